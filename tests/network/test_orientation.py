"""No plan depends on which way is north, on the order of rows, or on the direction in which a street is drawn."""

import numpy as np
import pytest
import shapely

import stopsfirst as sf
from stopsfirst.network.build import Decisions, build_network
from tests.sites import make_site, road

CLASSES = ["tertiary", "residential", "residential", "living_street"]


def estate(rng):
    """A grid full of ties, with a staggered junction, a court, and homes that are as near to two streets."""
    lines = [[(0, -100), (0, 0)], [(0, 0), (0, 200)], [(0, 200), (0, 400)], [(400, 0), (400, 200), (400, 400)]]
    lines += [[(x, y), (x + 200, y)] for x in (0, 200) for y in (0, 200, 400)]
    lines += [[(190, 0), (190, 200)], [(210, 200), (210, 400)], [(400, 200), (520, 200)]]
    lines += [[(520, 200), (540, 220), (560, 200), (540, 180), (520, 200)], [(100, 400), (100, 520)]]
    classes = ["tertiary"] * 4 + list(rng.choice(CLASSES, len(lines) - 4))
    homes = [(int(x), int(y)) for x, y in rng.integers(0, 11, (14, 2)) * 50]
    return list(zip(lines, classes, strict=True)), homes


def turned_site(lines, homes, degrees, rng):
    """Return the site turned, moved and shuffled, and a function that puts a shape of it back."""
    turn, shift = np.exp(1j * np.radians(degrees)), complex(*rng.uniform(2000, 9000, 2))

    def moved(point):
        place = complex(*point) * turn + shift
        return place.real, place.imag

    def upright(shape):
        xy = (shapely.get_coordinates(shape) @ [1, 1j] - shift) / turn
        return list(zip(xy.real.round(2) + 0.0, xy.imag.round(2) + 0.0, strict=True))

    roads = [road(*map(moved, line[:: rng.choice([1, -1])]), highway=kind) for line, kind in lines]
    roads, homes = ([rows[i] for i in rng.permutation(len(rows))] for rows in (roads, homes))
    return make_site(roads, [moved(home) for home in homes], moved((0, -100))), upright


@pytest.mark.parametrize("seed", range(3))
def test_turning_and_shuffling_a_site_changes_no_plan(seed):
    rng = np.random.default_rng(seed)
    lines, homes = estate(rng)
    found = []
    for degrees in (0, 180, rng.uniform(0, 360)):
        site, upright = turned_site(lines, homes, degrees, rng)
        study = sf.plan(site, stops=(2, 3), threads=1)
        plans = study.plans
        found.append(
            (
                [upright(point) for point in study.candidates.geometry],
                [upright(line) for line in plans.geometry],
                study.plan_stops.candidate_id.tolist(),
                plans[["utility", "cost_m", "recommended"]].astype(float).round(3).to_numpy().tolist(),
            )
        )
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("bus", ["standard", "small"])
@pytest.mark.parametrize("seed", range(3))
def test_turning_and_shuffling_a_site_changes_no_price_or_work(seed, bus):
    rng = np.random.default_rng(seed)
    lines, homes = estate(rng)
    found = []
    for degrees in (0, 90, rng.uniform(0, 360)):
        site, upright = turned_site(lines, homes, degrees, rng)
        network = build_network(site._read, Decisions(bus=bus))
        turns = network.turn_graph(300.0)
        found.append(
            (
                turns.link_cost.round(2).tolist(),
                np.round(turns.turn_table(), 2).tolist(),
                [(work.kind, upright(work.point)) for work in network.works],
            )
        )
    assert found[0] == found[1] == found[2]
