"""Small sites on a local grid in metres, whose answers follow from their geometry."""

from functools import partial

import geopandas as gpd
from shapely import LineString, Point

import stopsfirst as sf

STEM = [(0, -100), (0, 0)]
# With a bus that fits anywhere, cost is plain length and U-turns, at 25 km/h.
plan_any, check_any = partial(sf.plan, bus="any"), partial(sf.check, bus="any")


def road(*points, **fields):
    return {"geometry": LineString(points), **fields}


def roads_frame(roads, crs=None):
    return gpd.GeoDataFrame([item if isinstance(item, dict) else road(*item) for item in roads], crs=crs)


def points_frame(points, crs=None, **fields):
    return gpd.GeoDataFrame(fields, geometry=[Point(p) if isinstance(p, tuple) else p for p in points], crs=crs)


def make_site(roads, homes, entry=STEM[0], dwellings=None, **options):
    homes = points_frame(homes, dwellings=dwellings or [1] * len(homes))
    return sf.Site.from_frames(homes, roads_frame(roads), entry and Point(entry), units="m", **options)


def grid_roads(blocks=3, block_m=200):
    """A square grid with a link for each side of a block, and a stem to its south-west corner."""
    ticks = [i * block_m for i in range(blocks + 1)]
    roads = [road(*STEM, name="Stem")]
    for i, across in enumerate(ticks):
        for along in ticks[:-1]:
            roads.append(road((along, across), (along + block_m, across), name=f"Street {i}"))
            roads.append(road((across, along), (across, along + block_m), name=f"Avenue {i}"))
    return roads


def grid_homes(blocks=3, block_m=200):
    """Two homes on the north side of each east-west link, unevenly placed so that few plans tie."""
    return [
        (x * block_m + offset + 3 * y + x, y * block_m + 10 + x)
        for x in range(blocks)
        for y in range(blocks + 1)
        for offset in (0.2 * block_m, 0.65 * block_m)
    ]


def grid_site(blocks=3, block_m=200, **options):
    return make_site(grid_roads(blocks, block_m), grid_homes(blocks, block_m), **options)


def places(frame):
    """The points of a layer, to the metre."""
    return [(round(x), round(y)) for x, y in frame.get_coordinates().to_numpy().tolist()]


def codes(site_or_study):
    return set(site_or_study.notes.code)
