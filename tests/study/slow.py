"""A separate, slow model of a site whose links are straight: every set of stops, and every drive."""

import heapq
import itertools
import math

import networkx as nx
from shapely import LineString, Point

DECAY = 0.00304649


class SlowSite:
    def __init__(self, roads, homes, entry, u_turn_cost=math.inf, within=400):
        """Roads are (start, end, one_way), and meet only at their ends, at right angles."""
        self.entry, self.u_turn_cost, self.within = entry, u_turn_cost, within
        self.streets, self.bus = nx.Graph(), nx.DiGraph()
        for start, end, one_way in roads:
            self.streets.add_edge(start, end, weight=math.dist(start, end))
            self.bus.add_edges_from([(start, end)] if one_way else [(start, end), (end, start)])
        between = dict(nx.all_pairs_dijkstra_path_length(self.streets))
        self.walks = []
        for home in map(Point, homes):
            line = min(map(LineString, self.streets.edges), key=home.distance)
            foot = line.interpolate(line.project(home))
            self.walks.append(
                {
                    node: home.distance(foot)
                    + min(foot.distance(Point(end)) + between[end][node] for end in line.coords)
                    for node in self.streets
                }
            )
        self.candidates = [node for node, arms in self.streets.degree if arms > 2 and self.cost([node]) < math.inf]

    def utility(self, stops):
        return sum(math.exp(-DECAY * min(walk[stop] for stop in stops)) for walk in self.walks)

    def coverage(self, stops):
        return sum(min(walk[stop] for stop in stops) <= self.within for walk in self.walks) / len(self.walks)

    def cost(self, stops):
        """Dijkstra's method on (where the bus is, where it came from, the stops still to pass)."""
        queue, seen = [(0, self.entry, (), tuple(stops))], set()
        while queue:
            cost, *state = heapq.heappop(queue)
            node, came, left = state
            if node == self.entry and not left:
                return cost
            if tuple(state) in seen:
                continue
            seen.add(tuple(state))
            for onward in self.bus[node]:
                turning = self.u_turn_cost if self.streets.degree[node] != 2 else math.inf
                total = cost + math.dist(node, onward) + (turning if onward == came else 0)
                if total < math.inf:
                    heapq.heappush(queue, (total, onward, node, tuple(stop for stop in left if stop != onward)))
        return math.inf

    def front(self, n, allowed=lambda stops, cost: True):
        """(cost, utility) of each plan on the front, cheapest first."""
        plans = [(self.cost(stops), stops) for stops in itertools.combinations(self.candidates, n)]
        points = sorted(
            (cost, -self.utility(stops)) for cost, stops in plans if cost < math.inf and allowed(stops, cost)
        )
        front = []
        for cost, loss in points:
            if not front or -loss > front[-1][1] + 1e-9:
                front.append((cost, -loss))
        return front
