"""Small plans of subdivision, in metres, and what is read from them."""

from collections import Counter

import geopandas as gpd
import numpy as np
import shapely
from shapely import LineString, box

from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.load import load_source
from stopsfirst.settings.site import SiteOptions

WEST_EAST = LineString([(-150, 0), (150, 0)])
SOUTH_NORTH = LineString([(0, -150), (0, 150)])
NORTH = LineString([(0, 0), (0, 150)])


def reserve_of(*streets, width_m=16):
    return shapely.union_all(shapely.buffer(streets, np.divide(width_m, 2), cap_style="flat"))


def lots_round(reserve, *streets):
    """Lots 20 m wide and about 30 m deep, on both sides of some streets."""
    land = reserve_of(*streets, width_m=80).difference(reserve)
    edge = reserve.buffer(4).boundary
    seeds = shapely.line_interpolate_point(edge, np.arange(0, edge.length - 10, 20))
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds[shapely.within(seeds, land)]), extend_to=land)
    return [lot for lot in shapely.get_parts(shapely.intersection(shapely.get_parts(cells), land)) if lot.area > 1]


def lots_along(*streets, width_m=16):
    return lots_round(reserve_of(*streets, width_m=width_m), *streets)


def row(west, east, south, north):
    return [box(x, south, x + 20, north) for x in range(west, east, 20)]


def frame(shapes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes))


def read(path=None, **options):
    """Return the site that is read. Lists of shapes are made frames."""
    options = {name: frame(value) if isinstance(value, list) else value for name, value in options.items()}
    checked = SiteOptions.from_keywords({"units": "m", **options})
    return cut_site(load_source(path, checked), checked)


def read_layers(folder, options=None, **layers):
    """Return the site that is read from a file of layers."""
    for name, shapes in layers.items():
        (frame(shapes) if isinstance(shapes, list) else shapes).to_file(folder / "plan.gpkg", layer=name)
    return read(folder / "plan.gpkg", **(options or {}))


def streets_of(site):
    return shapely.union_all(site.roads.geometry[site.roads["street"]])


def follows(site, *streets, within_m=1.0, short_m=12):
    """Whether the streets are those given and no others. Each may stop a little short of the plan's edge."""
    found, true = streets_of(site), shapely.union_all(streets)
    missed = shapely.get_parts(shapely.line_merge(true.difference(found.buffer(within_m))))
    return true.buffer(within_m).union(true.boundary.buffer(short_m)).covers(found) and all(
        shapely.length(missed) < short_m
    )


def junctions(site):
    """Return the number of arms at each junction of streets."""
    arms = Counter(line.coords[end] for line in site.roads.geometry[site.roads["street"]] for end in (0, -1))
    return {xy: count for xy, count in arms.items() if count > 2}


def noted(site, code):
    return [note for note in site.notes if note.code == code]
