from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString
from shapely.ops import substring

import stopsfirst as sf
from tests.sites import STEM, codes, grid_homes, grid_roads, make_site, places, points_frame, road, roads_frame

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
HOMES = [(100, 10), (300, 390)]


def ring_with(*roads, **options):
    return make_site([STEM, RING, *roads], HOMES, **options)


def noted_at(site, code):
    return places(site.notes[site.notes.code == code])


def test_streets_that_cross_or_meet_with_no_shared_vertex_make_junctions():
    site = ring_with([(200, 0), (200, 400)], [(0, 200), (400, 200)])
    assert set(places(site.candidates)) == {(0, 0), (200, 0), (200, 400), (0, 200), (400, 200), (200, 200)}
    assert (200, 200) in noted_at(site, "roads_joined")


def test_a_clean_plan_needs_no_repair():
    site = make_site(grid_roads(), grid_homes())
    assert not codes(site) & {"roads_joined", "road_doubled", "end_trimmed", "end_joined", "road_gap"}
    assert site.roads.length_m.sum() == pytest.approx(100 + 24 * 200)


def test_one_multi_line_gives_the_same_junctions():
    whole = {"geometry": MultiLineString([item["geometry"] for item in grid_roads()])}
    assert places(make_site([whole], grid_homes()).candidates) == places(
        make_site(grid_roads(), grid_homes()).candidates
    )


def test_a_curve_of_segments_shorter_than_the_tolerance_keeps_its_length():
    curve = shapely.segmentize(LineString([(200, 0), (230, 200), (200, 400)]), 0.4)
    site = ring_with(*(curve.coords[i : i + 2] for i in range(len(curve.coords) - 1)))
    assert site.roads.length_m.sum() == pytest.approx(1700 + curve.length)
    assert len(site.roads) == 5


@pytest.mark.parametrize(("end", "code"), [(0.8, "end_joined"), (-0.8, "end_trimmed")])
def test_an_end_that_just_misses_is_mended(end, code):
    site = ring_with([(200, end), (200, 400)])
    assert (200, 0) in places(site.candidates)
    assert site.roads.length_m.sum() == pytest.approx(2100)
    assert noted_at(site, code) == [(200, round(end))]


@pytest.mark.parametrize("other", [{"bus": "none", "street": False}, {"bus": "forward"}, {"name": "Other Street"}])
def test_a_street_that_lands_on_another_road_just_short_of_a_junction_still_reaches_it(other):
    site = ring_with([(200, 400), (200, 0.2)], road((150, -100), (200, 0.4), **other))
    ends = site.roads[site.roads.length_m.between(399, 401) & (site.roads.bus == "both")]
    assert {(200, 0), (200, 400)} <= set(places(site.candidates))
    assert len(ends) == 1
    assert site.roads.length_m.min() > 99


@pytest.mark.parametrize("short_m", [(0.6, 0.6, 0.6, 0.6), (0.9, 0.1, 0.9, 0.1), (0.7, 0.7, 0.5, 0.7)])
def test_ends_that_each_just_miss_the_next_make_one_junction(short_m):
    ways = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    arms = [[(200 + x * m, 200 + y * m) for m in (200, gap)] for (x, y), gap in zip(ways, short_m, strict=True)]
    site = ring_with(*arms)
    meeting = site.roads[site.roads.distance(shapely.Point(*site.roads.total_bounds[2:] - 200)) < 2]
    assert np.bincount(meeting[["from_node", "to_node"]].to_numpy().ravel()).max() == len(meeting) == 4
    assert "road_gap" not in codes(site)


def test_a_wider_gap_is_pointed_out_and_closed_only_on_request():
    site = ring_with([(200, 3), (200, 400)])
    assert (200, 0) not in places(site.candidates)
    assert noted_at(site, "road_gap") == [(200, 3)]
    assert (200, 0) in places(ring_with([(200, 3), (200, 400)], snap=4).candidates)


@pytest.mark.parametrize(
    "copy",
    [
        [(200, 400), (200, 0)],
        [(200, 100), (200, 250)],
        [(200.3, 0), (200.4, 150), (200.3, 400)],
        [(199.8, 0), (200.3, 400)],
        [(200.3, 100), (200.3, 250)],
    ],
)
def test_a_doubled_line_is_one_link(copy):
    site = ring_with([(200, 0), (200, 400)], copy)
    assert len(site.candidates) == 3
    assert site.roads.length_m.sum() == pytest.approx(2100, abs=0.5)
    assert "road_doubled" in codes(site)


def test_opposite_one_way_copies_are_a_two_way_street():
    site = ring_with(road((200, 0), (200, 400), oneway="yes"), road((200, 400), (200, 0), oneway="yes"))
    assert set(site.roads.bus) == {"both"}


@pytest.mark.parametrize("middle", [[], [(200, 200)]])
@pytest.mark.parametrize("fields", [{"bridge": "yes"}, {"tunnel": "yes"}, {"level": 1}])
def test_bridge_does_not_join_the_road_below(fields, middle):
    site = ring_with(road((200, 0), *middle, (200, 400), **fields), [(0, 200), *middle, (400, 200)])
    assert set(places(site.candidates)) == {(0, 0), (200, 0), (200, 400), (0, 200), (400, 200)}
    assert noted_at(site, "roads_not_joined") == [(200, 200)]


@pytest.mark.parametrize(("deck", "joined"), [(26, False), (20.5, True)])
def test_heights_tell_a_bridge_from_a_crossing(deck, joined):
    flat = [[(x, y, 20) for x, y in line] for line in (STEM, RING, [(0, 200), (400, 200)])]
    site = make_site([*flat, [(200, 0, 20), (200, 150, deck), (200, 250, deck), (200, 400, 20)]], HOMES)
    assert ((200, 200) in places(site.candidates)) == joined


def spoiled(lines, rng):
    """Split, reverse, double, nudge and shuffle some lines."""
    pieces = []
    for line in lines:
        cuts = [0, *np.sort(rng.uniform(0.2, 0.8, rng.integers(2))), 1]
        pieces += [substring(line, a, b, normalized=True) for a, b in pairwise(cuts)]
    pieces += [piece for piece in pieces if rng.random() < 0.2]
    nudged = []
    for piece in pieces:
        xy = shapely.get_coordinates(piece)[:: rng.choice([1, -1])].copy()
        xy[[0, -1]] += rng.uniform(-0.3, 0.3, (2, 2)) * (rng.random((2, 1)) < 0.5)
        nudged.append(LineString(xy))
    return [nudged[i] for i in rng.permutation(len(nudged))]


@pytest.fixture(scope="module")
def clean(example_file):
    layers = {name: gpd.read_file(example_file, layer=name) for name in ("parcels", "roads", "entry")}
    layers["roads"] = layers["roads"].query("highway != 'footway'")[["geometry"]]
    return layers, {
        bus: sf.plan(sf.Site.from_frames(*layers.values()), stops=4, bus=bus) for bus in ("any", "standard")
    }


# A nudged end changes the angle of a turn, and with it what a standard bus pays, so that bus is held to its length.
@pytest.mark.parametrize(("bus", "ride"), [("any", "cost_m"), ("standard", "length_m")])
@pytest.mark.parametrize(("seed", "crs"), list(enumerate([7850, 4326, 3857, 32750, 3577, 4326])))
def test_a_spoiled_plan_gives_the_same_answer(clean, seed, crs, bus, ride):
    layers, expected = clean[0], clean[1][bus]
    roads = gpd.GeoDataFrame(geometry=spoiled(layers["roads"].geometry, np.random.default_rng(seed)), crs=7850)
    parcels = layers["parcels"].sample(frac=1, random_state=seed)
    study = sf.plan(sf.Site.from_frames(parcels.to_crs(crs), roads.to_crs(crs), layers["entry"]), stops=4, bus=bus)

    assert len(study.candidates) == 43
    assert study.roads.length_m.sum() == pytest.approx(expected.roads.length_m.sum(), rel=0.001)
    best, true_best = (found.plans.query("best_access").iloc[0] for found in (study, expected))
    assert best.utility == pytest.approx(true_best.utility, rel=0.002)
    assert best[ride] == pytest.approx(true_best[ride], rel=0.002)
    stops, true_stops = (found.choose("best-access").chosen.stops.to_crs(7850) for found in (study, expected))
    assert stops.union_all().hausdorff_distance(true_stops.union_all()) < 1


@pytest.mark.parametrize("seed", range(20))
def test_a_spoiled_grid_keeps_its_junctions(seed):
    lines = [line for at in range(0, 601, 200) for line in ([(at, 0), (at, 600)], [(0, at), (600, at)])]
    roads = [{"geometry": line} for line in spoiled(roads_frame([STEM, *lines]).geometry, np.random.default_rng(seed))]
    site = sf.Site.from_frames(points_frame(grid_homes()), roads_frame(roads), shapely.Point(STEM[0]), units="m")
    assert len(site.candidates) == 13
    assert site.roads.length_m.sum() == pytest.approx(4900, abs=8)
