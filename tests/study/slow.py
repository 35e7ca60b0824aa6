"""A separate, slow model of a site whose links are straight: every set of stops, and every drive."""

import heapq
import itertools
import math

import networkx as nx
import numpy as np
from shapely import LineString, Point

from tests.sites import make_site, road

DECAY = 0.00304649


class SlowSite:
    def __init__(self, roads, homes, entry, u_turn_cost=math.inf, within=400, end=None, existing=()):
        """Roads are (start, end, one_way), and meet only at their ends, at right angles."""
        self.entry, self.u_turn_cost, self.within, self.exit = entry, u_turn_cost, within, end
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
        self.floors = [min((walk[stop] for stop in existing), default=math.inf) for walk in self.walks]
        self.candidates = [node for node, arms in self.streets.degree if arms > 2 and self.cost([node]) < math.inf]

    def _walks(self, stops):
        return [
            min([floor, *(walk[stop] for stop in stops)]) for walk, floor in zip(self.walks, self.floors, strict=True)
        ]

    def utility(self, stops):
        pairs = zip(self._walks(stops), self.floors, strict=True)
        return sum(math.exp(-DECAY * walk) - math.exp(-DECAY * floor) for walk, floor in pairs)

    def coverage(self, stops):
        return sum(walk <= self.within for walk in self._walks(stops)) / len(self.walks)

    def cost(self, stops):
        """The cheapest loop; or the least mean of a way out through the stops in some order, and back in reverse."""
        if self.exit is None:
            return self._drive(self.entry, self.entry, tuple(stops), in_order=False)
        return min(
            (self._drive(self.entry, self.exit, order) + self._drive(self.exit, self.entry, order[::-1])) / 2
            for order in itertools.permutations(stops)
        )

    def step_cost(self, came, node, onward):
        turning = self.u_turn_cost if self.streets.degree[node] != 2 else math.inf
        return math.dist(node, onward) + (turning if onward == came else 0)

    def _drive(self, start, end, stops, in_order=True):
        """Dijkstra's method on (where the bus is, where it came from, the stops still to pass)."""

        def after(left, node):
            return left[left[:1] == (node,) :] if in_order else tuple(stop for stop in left if stop != node)

        queue, seen = [(0, start, (), after(stops, start) if in_order else stops)], set()
        while queue:
            cost, *state = heapq.heappop(queue)
            node, came, left = state
            if node == end and not left:
                return cost
            if tuple(state) in seen:
                continue
            seen.add(tuple(state))
            for onward in self.bus[node]:
                if (total := cost + self.step_cost(came, node, onward)) < math.inf:
                    heapq.heappush(queue, (total, onward, node, after(left, onward)))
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


ENTRY = (0, -100)


def random_layout(seed):
    """An uneven grid with some one-way streets, and a dead end that forks."""
    rng = np.random.default_rng(seed)
    xs, ys = ([0, *rng.integers(120, 300, 3).cumsum().tolist()] for _ in range(2))
    ys = ys[:3]
    sides = [((a, y), (b, y)) for a, b in itertools.pairwise(xs) for y in ys]
    sides += [((x, a), (x, b)) for a, b in itertools.pairwise(ys) for x in xs]
    roads = [(*side[:: rng.choice([1, -1])], rng.random() < 0.15) for side in sides]
    fork = (xs[-1] + 200, ys[1])
    ends = [(xs[-1], ys[1]), (fork[0], ys[1] + 60), (fork[0], ys[1] - 60)]
    roads += [(ENTRY, (0, 0), False), *((fork, end, False) for end in ends)]
    return roads, [tuple(xy) for xy in rng.uniform(0, [fork[0], ys[-1]], (30, 2))]


def random_sites(seed, model=SlowSite, **slow_options):
    roads, homes = random_layout(seed)
    drawn = [road(start, end, oneway="yes" if one_way else "no") for start, end, one_way in roads]
    return make_site(drawn, homes, ENTRY, exit=slow_options.get("end")), model(roads, homes, ENTRY, **slow_options)


def front_of(study, n):
    plans = study.plans.query("kind == 'front' and n_stops == @n").sort_values("cost_m")
    assert plans.proven.all()
    return plans[["cost_m", "utility"]].to_numpy()
