import geopandas as gpd
import pytest

import stopsfirst as sf
from tests.sites import STEM, codes, make_site, places, plan_any, points_frame, road, roads_frame

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
FORKED_DEAD_END = [[(400, 0), (1000, 0)], [(1000, -50), (1000, 50)]]


def route_through(site, stops, **options):
    study = plan_any(site, stops=len(stops), keep=points_frame(stops), **options)
    return study.plans.query("kind == 'front'").iloc[0]


def test_a_one_way_street_sends_the_bus_round_the_block():
    stop = [(100, 0)]
    free = {"u_turns": "allow", "u_turn_cost": 0}
    cross = [(200, 0), (200, 400)]
    assert route_through(make_site([STEM, RING, cross], stop), stop, **free).length_m == pytest.approx(600)
    one_way = [STEM, road(*RING[:2], oneway="yes"), RING[1:], cross]
    plan = route_through(make_site(one_way, stop), stop, **free)
    assert plan.length_m == pytest.approx(200 + 1200)
    assert list(plan.geometry.coords)[2] == (100, 0)
    assert not plan.reversible


def test_a_dead_end_costs_a_u_turn():
    site = make_site([STEM, RING, *FORKED_DEAD_END], [(990, 10)])
    plan = route_through(site, [(1000, 0)], u_turns="allow", u_turn_cost=300)
    assert (plan.length_m, plan.u_turns, plan.cost_m) == pytest.approx((2200, 1, 2500))


def test_without_u_turns_a_junction_in_a_dead_end_is_no_candidate():
    study = plan_any(make_site([STEM, RING, *FORKED_DEAD_END], [(990, 10)]), u_turns="never")
    assert set(places(study.candidates)) == {(0, 0), (400, 0)}
    assert not study.plans.query("kind == 'front'").u_turns.any()


@pytest.mark.parametrize(
    ("home", "stops", "mode"), [((990, 10), 1, "allow"), ((390, 10), 1, "never"), ((390, 10), 3, "allow")]
)
def test_auto_allows_u_turns_only_where_the_ban_does_harm(home, stops, mode):
    study = plan_any(make_site([STEM, RING, *FORKED_DEAD_END], [home]), stops=stops)
    assert study.run["u_turns"] == mode
    assert ("u_turns_allowed" in codes(study)) == (mode == "allow")


def test_auto_allows_u_turns_when_no_loop_links_stops_that_each_have_one():
    lobes = [[(0, 0), (300, side * 30)] for side in (1, -1)]
    lobes += [
        [(300, side * 30), (500, side * 30), (500, side * 200), (300, side * 200), (300, side * 30)] for side in (1, -1)
    ]
    site = make_site([[(-100, 0), (0, 0)], *lobes], [(400, 40), (400, -40)], entry=(-100, 0))
    assert route_through(site, [(300, 30), (300, -30)]).u_turns > 0
    with pytest.raises(sf.NoPlanError, match="--u-turns allow"):
        route_through(site, [(300, 30), (300, -30)], u_turns="never")


def test_a_bus_turns_for_nothing_at_a_turnaround(tmp_path):
    layers = {
        "roads": roads_frame([STEM, RING, *FORKED_DEAD_END]),
        "homes": points_frame([(990, 10)]),
        "entry": points_frame(STEM[:1]),
        "turnarounds": points_frame([(1002, 53)]),
    }
    for name, frame in layers.items():
        moved = frame.set_geometry(frame.translate(500_000, 5_000_000), crs=32631)
        moved.to_file(tmp_path / "site.gpkg", layer=name)
    study = plan_any(sf.read_site(tmp_path / "site.gpkg"), stops=1, u_turns="never")
    best = study.plans.query("best_access").iloc[0]
    assert (best.u_turns, best.cost_m) == (0, pytest.approx(2300 / 0.9996))
    study.to_file(tmp_path / "result.gpkg")
    assert places(gpd.read_file(tmp_path / "result.gpkg", layer="turnarounds")) == [(501_000, 5_000_050)]


def test_a_hairpin_in_one_street_is_no_u_turn():
    roads = [STEM, road((0, 0), (400, 0), name="Out"), road((400, 0), (0, 60), (-50, 60), (0, 0), name="Back")]
    study = plan_any(make_site(roads, [(100, -10)]), stops=1, u_turns="never")
    assert study.chosen.route.u_turns[0] == 0
    assert "sharp_turn" in codes(study)


def test_a_stop_at_the_entry_still_needs_a_loop():
    study = plan_any(make_site([STEM, RING], [(10, 10)], entry=(0, 0)), stops=1)
    assert study.chosen.route.length_m[0] == pytest.approx(1600)
    assert study.chosen.legs.length_m.tolist() == pytest.approx([0, 1600])


# Node 1 is the entry. The west block is 2-3-6-5, and the east block 3-4-7-6.
NODES = {1: (0, -1), 2: (0, 0), 3: (1, 0), 4: (2, 0), 5: (0, 1), 6: (1, 1), 7: (2, 1)}
WAYS = [(1, 2), (2, 3), (3, 4), (4, 7), (7, 6), (6, 5), (5, 2), (3, 6)]
SIDE_M = 110.9


def loop_sides(tmp_path, *restrictions):
    """The sides of blocks that a bus drives, anticlockwise, to pass node 3."""
    xml = [f'<node id="{i}" lon="{x * 0.000996}" lat="{y * 0.001003}"/>' for i, (x, y) in NODES.items()]
    xml.append('<node id="9" lon="0.001" lat="-0.0001"><tag k="building" v="house"/></node>')
    for a, b in WAYS:
        one_way = '<tag k="oneway" v="yes"/>' * (a != 1)
        xml.append(f'<way id="{a}{b}"><nd ref="{a}"/><nd ref="{b}"/><tag k="highway" v="residential"/>{one_way}</way>')
    for i, (kind, start, via, end) in enumerate(restrictions, 1):
        members = [("way", start, "from"), ("node" if via < 10 else "way", via, "via"), ("way", end, "to")]
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        xml.append(
            f'<relation id="{i}">{listed}<tag k="type" v="restriction"/><tag k="restriction" v="{kind}"/></relation>'
        )
    (tmp_path / "site.osm").write_text(f'<osm version="0.6">{"".join(xml)}</osm>', encoding="utf-8")
    study = plan_any(sf.read_site(tmp_path / "site.osm", entry=(0, -0.001003)), stops=1, u_turns="never")
    assert study.run["turn_restrictions"] == str(len(restrictions))
    return round(study.plans.query("best_access").length_m.item() / SIDE_M)


@pytest.mark.parametrize(
    ("restrictions", "sides"),
    [
        ([], 6),
        ([("no_left_turn", 23, 3, 36)], 8),
        ([("only_straight_on", 23, 3, 34)], 8),
        ([("only_left_turn", 23, 3, 36)], 6),
        ([("no_u_turn", 23, 36, 65)], 8),
        ([("no_u_turn", 52, 23, 36)], 6),
        ([("only_straight_on", 12, 23, 34)], 8),
    ],
)
def test_the_bus_keeps_to_turn_restrictions(tmp_path, restrictions, sides):
    assert loop_sides(tmp_path, *restrictions) == sides


def test_a_long_way_round_between_stops_is_noted():
    ring = road((0, 0), (800, 0), (800, 80), (0, 80), (0, 0), oneway="yes")
    study = plan_any(make_site([STEM, ring], [(50, 10)]), stops=2, keep=[(50, 0), (50, 80)])
    assert "1,580 m from stop 1 to stop 2" in study.notes.query("code == 'long_way_round'").message.item()


@pytest.mark.parametrize(("side", "noted"), [(25, True), (40, False)])
def test_circling_a_small_court_is_noted(side, noted):
    court = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    assert ("tight_loop" in codes(plan_any(make_site([STEM, court], [(10, -50)]), stops=1))) == noted
