import math
import random

import pytest
from shapely import LineString, Point, affinity, box

from tests.sites import grid_roads, make_site, places, road

STREETS = [street | {"type": "Local"} for street in grid_roads()[1:]]
"""A 600 m square."""
HOMES = [(10, 10), (590, 10), (590, 590), (10, 590), (150, 390), (330, 210), (70, 410)]


def guessed(*roads, **options):
    return places(make_site([*STREETS, *roads], HOMES, entry=None, **options).entry)[0]


def test_a_main_road_is_preferred_to_a_longer_dead_end():
    assert guessed(road((600, 400), (700, 400), type="Collector"), road((0, 0), (0, -200), type="Local")) == (700, 400)


def test_a_long_road_is_entered_at_the_edge_and_not_at_its_far_end():
    assert guessed(road((200, 0), (200, -4000), type="Local"), area=box(-50, -50, 650, 650)) == (200, -50)
    x, y = guessed(road((200, 0), (200, -4000), type="Local"))
    assert x == 200
    assert -100 < y < 0


def test_an_arterial_that_passes_by_is_entered_where_the_estate_meets_it():
    passing = [road((-900, 750), (400, 750), (1500, 750), type="Arterial"), road((400, 600), (400, 750), type="Local")]
    assert guessed(*passing, road((0, 0), (0, -200), type="Collector")) == (400, 750)


@pytest.mark.parametrize("kind", ["Motorway", "Footpath"])
def test_no_entry_is_guessed_where_nobody_could_board(kind):
    assert guessed(road((600, 400), (700, 400), type=kind), road((0, 0), (0, -100), type="Local")) == (0, -100)


def test_a_one_way_road_is_entered_where_a_bus_can_also_go_out():
    one_way = road((200, 0), (200, -900), (1500, -900), (1500, 400), (600, 400), type="Arterial", oneway="yes")
    assert guessed(one_way, road((0, 600), (0, 700), type="Collector")) in [(600, 400), (200, 0)]


def test_a_divided_road_is_entered_at_a_junction_and_not_on_one_carriageway():
    sides = [[(600, 400), (640, 410), (4000, 410), (4040, 400)], [(4040, 400), (4000, 390), (640, 390), (600, 400)]]
    assert guessed(*(road(*side, type="Arterial", oneway="yes") for side in sides)) == (600, 400)


@pytest.mark.parametrize("seed", range(6))
def test_neither_north_nor_the_order_of_rows_moves_the_guess(seed):
    chance = random.Random(seed)
    ends = [((0, 200), (-300, 200)), ((600, 400), (900, 400)), ((200, 0), (200, -300)), ((400, 600), (400, 900))]
    roads = [*STREETS, *(road(*line, type=chance.choice(["Local", "Collector"])) for line in ends)]
    upright = make_site(roads, HOMES, entry=None).entry.geometry[0]
    degrees = chance.uniform(0, 360)

    def turn(shape):
        return affinity.rotate(shape, degrees, (0, 0))

    turned = [
        row | {"geometry": turn(LineString(row["geometry"].coords[::-1]))} for row in chance.sample(roads, len(roads))
    ]
    site = make_site(turned, [turn(Point(home)) for home in HOMES], entry=None)
    assert math.dist(site.entry.geometry[0].coords[0], turn(upright).coords[0]) < 0.5
