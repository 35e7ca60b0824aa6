"""A small plan whose every measure follows from its geometry, and ways to read it."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from stopsfirst.errors import InputError
from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.load import load_source
from stopsfirst.settings.site import SiteOptions

# On the central meridian of New Zealand's Mount Eden circuit, where the scale is true to 0.01%.
CRS = "EPSG:2105"
EAST, NORTH = 400_000.0, 800_000.0
IDS = ["0041", "0042", "0043", "0044", "0045", "0046"]
DWELLINGS = [1, 2, 1, 1, 12, 1]
CENTRES = [(25 + 30 * number, 30) for number in range(6)]
STREETS = {
    "Rue Émile": [(0, 0), (200, 0)],
    "East Street": [(200, 0), (200, 100)],
    "Back Street": [(200, 100), (0, 100), (0, 0)],
    "Stem Road": [(0, 0), (0, -50)],
}


def placed(shapes, crs=CRS, **fields):
    """Return shapes, given in metres from the plan's corner, as a frame."""
    series = gpd.GeoSeries(list(shapes)).translate(EAST, NORTH)
    frame = gpd.GeoDataFrame(fields, geometry=series, crs=CRS)
    return frame.to_crs(crs) if crs else frame.set_crs(None, allow_override=True)


def lot_outlines():
    return [box(x - 15, y - 20, x + 15, y + 20) for x, y in CENTRES]


def lots(crs=CRS, **fields):
    return placed(lot_outlines(), crs, **({"lot_id": IDS, "dwellings": DWELLINGS} | fields))


def roads(crs=CRS, **fields):
    return placed(map(LineString, STREETS.values()), crs, **({"name": list(STREETS)} | fields))


def entry(crs=CRS):
    return placed([Point(0, -50)], crs)


def package(path, **layers):
    for name, frame in layers.items():
        frame.to_file(path, layer=name)
    return path


def read(path=None, **keywords):
    options = SiteOptions(**keywords)
    return cut_site(load_source(path, options), options)


def read_frames(**keywords):
    return read(**({"parcels": lots(), "roads": roads()} | keywords))


def refusal(reader, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        reader(*arguments, **keywords)
    return str(caught.value)


def noted(site, code):
    return [note for note in site.notes if note.code == code]


def from_corner(site, shapes):
    """Return the coordinates of shapes in metres from the start of the first road."""
    return shapely.get_coordinates(shapes) - shapely.get_coordinates(site.roads.geometry)[0]


def assert_is_the_plan(site, ids=IDS, dwellings=DWELLINGS):
    assert site.roads.length.tolist() == pytest.approx([200, 100, 300, 50], rel=1e-3)
    assert np.abs(from_corner(site, site.homes.geometry) - CENTRES).max() < 0.1
    assert ids is None or site.homes.source_id.tolist() == ids
    assert dwellings is None or site.homes.dwellings.tolist() == dwellings
