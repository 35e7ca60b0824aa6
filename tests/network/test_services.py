"""Through routes against a search that knows nothing of arrivals."""

import heapq
import math
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from shapely import LineString, Point

import stopsfirst as sf
from stopsfirst.network.build import Decisions, build_network
from tests.sites import STEM, make_site, road


def through(roads, far_end, bus="standard"):
    site = make_site(roads, [(10, 10)])._read
    return site, build_network(site, Decisions(bus=bus, exit=Point(far_end)))


def random_network(rng, bus):
    """A crooked grid with one-way streets, three tiers, and banned runs of two and three links."""
    at = {
        (i, j): tuple(np.array([i, j]) * 200 + rng.integers(-50, 50, 2) * (i + j > 0))
        for i in range(4)
        for j in range(3)
    }
    roads = [road(*STEM, highway="tertiary"), road(at[3, 2], (800, 500), highway="tertiary")]
    for (i, j), start in at.items():
        for end in filter(None, (at.get((i + 1, j)), at.get((i, j + 1)))):
            kind = rng.choice(["tertiary", "residential", "living_street"], p=[0.4, 0.53, 0.07])
            roads.append(road(start, end, highway=kind, oneway=rng.choice(["no", "yes", "-1"], p=[0.8, 0.1, 0.1])))
    network = through(roads, (800, 500), bus)[1]
    links, banned = network.links, set()
    for size in (2, 2, 3, 3):
        run = [int(rng.integers(len(links.tail)))]
        while len(run) < size:
            run.append(int(rng.choice(links.leaving[links.head[run[-1]]])))
        banned.add(tuple(run))
    return replace(network, banned=frozenset(banned))


def slow_cost(turns, start, stops, end):
    """The cheapest drive past some stops in order, remembering its last two links."""
    links, open_turns = turns.links, set(zip(*replace(turns, banned=frozenset()).turn_table()[:2], strict=True))

    def served(count, node):
        return count + (count < len(stops) and node in stops[count].nodes)

    queue, seen = [(0.0, served(0, start), ())], set()
    while queue:
        cost, count, last = heapq.heappop(queue)
        node = links.head[last[-1]] if last else start
        if count == len(stops) and node == end:
            return cost
        if (count, last) not in seen:
            seen.add((count, last))
            for arc in links.leaving[node].tolist():
                run = (*last, arc)
                may = (last[-1], arc) in open_turns if last else links.drivable[arc] and not turns.works([arc])
                if may and not {run, run[-2:]} & turns.banned:
                    more = turns.cost_m(run[-2:]) - turns.cost_m(last[-1:])
                    heapq.heappush(queue, (cost + more, served(count, links.head[arc]), run[-2:]))
    return math.inf


@pytest.mark.parametrize(("bus", "u_turn_cost"), [("standard", math.inf), ("any", math.inf), ("any", 150.0)])
@pytest.mark.parametrize("seed", range(3))
def test_a_through_route_costs_the_mean_of_its_cheapest_two_ways(seed, bus, u_turn_cost):
    rng = np.random.default_rng(seed)
    network = random_network(rng, bus)
    turns = network.turn_graph(u_turn_cost)
    service, ends = network.service(turns), (network.entry, network.exit)
    rides, possible = service.arrivals(network.candidates), 0
    for order in permutations(rng.choice(len(network.candidates), 3, replace=False)):
        stops = [network.candidates[i] for i in order]
        slow = (slow_cost(turns, ends[0], stops, ends[1]) + slow_cost(turns, ends[1], stops[::-1], ends[0])) / 2
        a, b, c = np.ix_(*(np.flatnonzero(rides.candidate == i) for i in order))
        costs = rides.first[a] + rides.step[a, b] + rides.step[b, c] + rides.last[c]
        assert costs.min(initial=math.inf) == pytest.approx(slow, abs=1e-3)
        if math.isfinite(slow):
            best = [
                among.ravel()[i]
                for among, i in zip((a, b, c), np.unravel_index(costs.argmin(), costs.shape), strict=True)
            ]
            out, back = trip = service.drive(rides.states[best])
            assert service.cost_m(trip) == pytest.approx(slow, abs=1e-3)
            assert (network.links.tail[[out[0], back[0]]] == ends).all()
            assert all(network.links.head[one] == network.links.tail[other] for one, other in pairwise(out + back))
            assert all(service.passes(trip, stop) for stop in stops)
            possible += 1
    assert possible


def test_a_through_route_needs_no_loop():
    _, network = through([STEM, [(0, 0), (0, 500)], [(0, 200), (150, 200)]], (0, 400))
    service = network.service(network.turn_graph())
    assert not service.turns.passable.any()
    assert [service.serves(candidate) for candidate in network.candidates] == [True]
    assert service.cost_m(service.quickest()) == pytest.approx(500)


def test_a_drawn_through_route_comes_back_beside_a_one_way_street():
    roads = [STEM, [(0, 0), (0, 400), (0, 500)], [(0, 0), (300, 0)], [(0, 400), (300, 400)]]
    roads += [road((300, 0), (300, 400), oneway="yes"), road((300, 400), (400, 400), (400, 0), (300, 0), oneway="yes")]
    site, network = through(roads, (0, 500))
    drawn = LineString([(0, 0), (300, 0), (300, 400), (0, 400)])
    trip = network.service(network.turn_graph()).follow(np.array([drawn]), site.ground)
    assert [network.links.line(arcs).length for arcs in trip] == pytest.approx([1200, 1400])


@pytest.mark.parametrize(("far_end", "message"), [((0, -110), "at the entry"), ((900, 0), "900 m from")])
def test_an_exit_that_is_no_far_end_is_refused(far_end, message):
    with pytest.raises(sf.InputError, match=message):
        through([STEM], far_end)
