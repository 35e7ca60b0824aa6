"""A roads layer that is out of date, and derived streets that a planner has corrected."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, affinity

import stopsfirst as sf
from benchmarks.real_sites import SITES
from stopsfirst.network.mend import mend
from tests.read.streets.subdivisions import (
    NORTH,
    WEST_EAST,
    follows,
    frame,
    lots_along,
    noted,
    read,
    row,
)

LOTS = row(-150, 150, -38, -8) + row(-148, -8, 8, 38) + row(8, 148, 8, 38)
LOTS += [shapely.box(x, y, x + 30, y + 20) for x in (-38, 8) for y in range(38, 138, 20)]


def test_reserve_with_no_centreline_is_warned_of_with_its_length_and_homes():
    site = read(parcels=LOTS, roads=[WEST_EAST])
    (note,) = noted(site, "streets_missing")
    assert note.level == "warning"
    assert "10 homes" in note.message
    assert "--fill-streets" in note.message
    assert int(note.message.split()[0]) == pytest.approx(130, abs=12)
    assert not site.roads.derived.any()


def test_complete_roads_raise_no_warning_even_off_centre():
    site = read(parcels=LOTS, roads=[affinity.translate(line, 5, 5) for line in (WEST_EAST, NORTH)], fill_streets=True)
    assert not noted(site, "streets_missing") + noted(site, "streets_derived")
    assert len(site.roads) == 2


@pytest.mark.parametrize("drawn_m", [0, 50])
def test_filled_street_joins_the_given_one_straight(drawn_m):
    given = [WEST_EAST] + [LineString([(0, 0), (0, drawn_m)])] * bool(drawn_m)
    site = read(parcels=LOTS, roads=given, fill_streets=True)
    assert follows(site, WEST_EAST, NORTH, short_m=15)
    (added,) = site.roads.geometry[site.roads.derived]
    assert added.boundary.distance(Point(0, drawn_m)) < 0.3
    assert noted(site, "streets_derived")


def test_new_estate_is_joined_to_openstreetmap_across_the_verge(tmp_path):
    corners = gpd.GeoSeries.from_xy([499_700, 500_300], [5_699_960] * 2, crs=32631).to_crs(4326)
    nodes = "".join(f'<node id="{i}" lat="{at.y:.7f}" lon="{at.x:.7f}"/>' for i, at in enumerate(corners, 1))
    way = '<way id="9"><nd ref="1"/><nd ref="2"/><tag k="highway" v="tertiary"/></way>'
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}{way}</osm>', "utf-8")
    lots = frame(lots_along(NORTH, affinity.translate(WEST_EAST, 0, 150))).translate(500_000, 5_700_000)
    site = read(parcels=frame(lots).set_crs(32631), roads=tmp_path / "town.osm", fill_streets=True)
    assert site.noded
    segments, _ = mend(site.roads, noded=True, snap_m=1)
    junctions = site.ground.from_metres(shapely.points(segments.xy[segments.arms == 3]))
    assert sorted((round(at.x), round(at.y)) for at in junctions) == [(500_000, 5_699_960), (500_000, 5_700_150)]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_derived_streets_are_read_back_as_they_were_edited(tmp_path):
    lots = frame(lots_along(WEST_EAST, NORTH))
    sf.read_site(parcels=lots, units="m").to_file(tmp_path / "site.gpkg")
    roads = gpd.read_file(tmp_path / "site.gpkg", layer="roads")
    north = roads.distance(Point(0, 99)) < 1
    roads.loc[north, ["tier", "reserve_m", "width_m"]] = "main", 21.0, 7.5
    drawn = frame([LineString([(0, 100), (-100, 100), (-100, 0)])]).set_crs(roads.crs)
    pd.concat([roads, drawn]).to_file(tmp_path / "edited.gpkg", layer="roads")

    edited = sf.read_site(parcels=lots, roads=tmp_path / "edited.gpkg", units="m")
    assert "streets_derived" not in set(edited.notes.code)
    assert len(edited.roads) == 6
    links = edited.roads[edited.roads.centroid.x.abs() < 1]
    assert links[["tier", "reserve_m", "width_m", "derived"]].to_numpy().tolist() == [["main", 21, 7.5, True]] * 2


def test_gaps_in_a_layer_of_homes_alone_are_not_missing_streets(real_data):
    path, options = real_data / "cambridge.gpkg", SITES["Cambridge"][1]
    homes = gpd.read_file(path, layer="parcels", where=options["where"])
    for parcels in (path, homes):
        assert not noted(read(parcels=parcels, roads=path, **options, units=None), "streets_missing")
