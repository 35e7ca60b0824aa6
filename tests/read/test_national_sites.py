"""Real sites in national formats. Each route is held against its source, which is read here without stopsfirst."""

import json
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pyarrow.parquet as pq
import pytest
import shapely
from shapely.ops import substring

import stopsfirst as sf

TIGER = {"area": (-76.485, 36.172, -76.455, 36.195), "entry": (-76.467093, 36.195)}
WAVERLY = {"area": (-84.2773, 30.4701, -84.2528, 30.5), "entry": (-84.266598, 30.470062)}
BOULDER = {"area": (-105.2900, 40.0130, -105.2740, 40.0240), "entry": (-105.278194, 40.012902)}
LIVERPOOL = {"entry": (-2.990913, 53.405109)}
STREETS = {"motorway", "trunk", "primary", "secondary", "tertiary", "residential", "living_street", "unclassified"}


def homes_along(streets, area):
    """A home 12 m to the left of every 40 m of street."""
    streets = streets.to_crs(4326).clip(area).explode()
    streets = streets.to_crs(streets.estimate_utm_crs())
    sides = [line.offset_curve(12) for line in streets.geometry]
    points = [side.interpolate(at) for side in sides for at in np.arange(20, side.length, 40)]
    return gpd.GeoDataFrame(geometry=points, crs=streets.crs)


def tiger_drives(lines):
    """Every way that a bus may drive, as a line drawn that way."""
    public = lines.geometry[lines.MTFCC.isin(["S1100", "S1200", "S1400", "S1630", "S1640"])].explode()
    return [*public, *public.reverse()]


def overture_rules(row, at):
    for rule in row["access_restrictions"] or []:
        start, end = rule["between"] or (0, 1)
        when = rule["when"] or {}
        if start <= at <= end and {"bus", "motor_vehicle", "vehicle"} & set(when.get("mode") or ["bus"]):
            yield rule["access_type"], when


def overture_may_drive(row, at, heading):
    rules = [(kind, when) for kind, when in overture_rules(row, at) if not when.get("vehicle")]
    if any(kind == "denied" and when.get("heading") == heading for kind, when in rules):
        return False
    if any(kind != "denied" and "bus" in (when.get("mode") or []) for kind, when in rules):
        return True
    shut = any(kind == "denied" and not when.get("heading") for kind, when in rules)
    private = any(when.get("recognized") or when.get("using") not in (None, ["at_destination"]) for _, when in rules)
    return row["class"] in {*STREETS, "unknown"} and row["subtype"] == "road" and not shut and not private


def overture_drives(rows, lines):
    drives = []
    for row, line in zip(rows, lines, strict=True):
        first, last = row.get("split_from") or 0, row.get("split_to") or 1
        edges = {edge for rule in row["access_restrictions"] or [] for edge in rule["between"] or ()}
        cuts = sorted({first, last} | {edge for edge in edges if first < edge < last})
        for start, end in pairwise(cuts):
            part = substring(line, (start - first) / (last - first), (end - first) / (last - first), normalized=True)
            ways = {"forward": part, "backward": part.reverse()}
            drives += [way for heading, way in ways.items() if overture_may_drive(row, (start + end) / 2, heading)]
    return [drive for drive in drives if drive.length]


def metres_astray(route, drives):
    """Count the metres of a route that have no drive within a metre of them that leads the same way."""
    along = np.arange(0.5, route.length - 0.2)
    here, ahead = (shapely.line_interpolate_point(route, at) for at in (along, along + 0.2))
    drives = np.array(drives, dtype=object)
    step, drive = shapely.STRtree(drives).query(here, "dwithin", 1)
    gained = shapely.line_locate_point(drives[drive], ahead[step]) - shapely.line_locate_point(
        drives[drive], here[step]
    )
    return len(along) - len(set(step[gained > 0]))


def tiger(data):
    lines = gpd.read_file(data / "tiger-edges.zip")
    homes = homes_along(lines[lines.MTFCC == "S1400"], TIGER["area"])
    return (
        {"parcels": homes, "roads": data / "tiger-edges.zip", **TIGER},
        tiger_drives(lines.to_crs(homes.crs)),
        homes.crs,
    )


def waverly(data):
    files = {"parcels": data / "waverly/CensusBlocks_Leon_FL_2010.zip", "roads": data / "waverly/WAVERLY.shp"}
    return files | WAVERLY, tiger_drives(gpd.read_file(files["roads"]).to_crs(32616)), 32616


def boulder(data):
    rows = [row for row in pq.read_table(data / "boulder.parquet").to_pylist() if row["type"] == "segment"]
    lines = gpd.GeoSeries.from_wkb([row["geometry"] for row in rows], crs=4326)
    homes = homes_along(lines[[row["class"] == "residential" for row in rows]], BOULDER["area"])
    given = {"parcels": homes, "roads": data / "boulder.parquet", **BOULDER}
    return given, overture_drives(rows, lines.to_crs(homes.crs)), homes.crs


def liverpool(data):
    files = {"parcels": data / "liverpool/buildings.geojson", "roads": data / "liverpool/segments.geojson"}
    features = json.loads(files["roads"].read_text(encoding="utf-8"))["features"]
    lines = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    return files | LIVERPOOL, overture_drives([feature["properties"] for feature in features], lines), 27700


@pytest.mark.parametrize("place", [tiger, waverly, boulder, liverpool])
def test_no_metre_of_the_route_is_closed_to_a_bus_or_against_its_direction(place, real_data):
    given, drives, crs = place(real_data)
    study = sf.plan(sf.read_site(**given), stops=4, threads=1, time_limit=5)
    route = study.chosen.route.to_crs(crs).geometry.item()
    assert route.length > 300
    assert metres_astray(route, drives) == 0


def test_the_check_sees_a_wrong_way_and_a_closed_line():
    drives = [shapely.LineString([(0, 0), (100, 0)])]
    assert metres_astray(shapely.LineString([(0, 0), (100, 0), (60, 0), (60, 31)]), drives) == 71
