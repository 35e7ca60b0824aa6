"""The example estate as map layers, and as a GeoPackage."""

from __future__ import annotations

import os
from pathlib import Path

import geopandas as gpd
import shapely

from stopsfirst.example.blocks import divide_land
from stopsfirst.example.lots import cut_lots
from stopsfirst.example.sketch import ENTRY
from stopsfirst.example.streets import Bend, lay_streets, split_into_links
from stopsfirst.read.formats.scratch import plain_for_writing, working_folder

_LOTS = 485
_CRS = "EPSG:7850"  # GDA2020 / MGA zone 50
_SOUTH_WEST = (398_000.0, 6_488_000.0)  # on the northern fringe of Perth

_CONTENTS = {
    "parcels": "House lots",
    "roads": "Street centrelines and footpaths",
    "entry": "Where the bus comes in",
    "parks": "Public open space",
}
_ORIGIN = "Generated, not a real place: it stands in for the unpublished site of Taplin and Sun (2020)."


def estate_layers(seed: int = 1) -> dict[str, gpd.GeoDataFrame]:
    """Generate the `parcels`, `roads`, `entry` and `parks` of an estate of 485 lots and 43 junctions.

    The seed bends the streets, and so reshapes every lot. Which streets meet is the same for all seeds.
    """
    bend = Bend.from_seed(seed)
    streets = lay_streets(bend)
    rows, parks = divide_land(streets, bend)
    owners, links = zip(*split_into_links(streets), strict=True)
    return {
        "parcels": _layer(cut_lots(rows, _LOTS), lot_id=range(1, _LOTS + 1), dwellings=[1] * _LOTS),
        "roads": _layer(
            list(links),
            name=[street.name for street in owners],
            highway=[street.highway for street in owners],
        ),
        "entry": _layer([shapely.transform(shapely.Point(ENTRY), bend)]),
        "parks": _layer(list(parks.values()), name=list(parks)),
    }


def write_estate(path: str | os.PathLike[str]) -> None:
    """Write the example estate as a GeoPackage, in place of any file at `path`."""
    with working_folder(Path(path).parent, ".stopsfirst-") as folder:
        with plain_for_writing(folder / "estate.gpkg") as draft:
            for name, layer in estate_layers().items():
                layer.to_file(
                    draft,
                    layer=name,
                    engine="pyogrio",
                    dataset_options={"VERSION": "1.2"},
                    layer_options={"DESCRIPTION": f"{_CONTENTS[name]}. {_ORIGIN}"},
                )
        (folder / "estate.gpkg").replace(path)


def _layer(shapes: list[shapely.Geometry], **fields: object) -> gpd.GeoDataFrame:
    placed = shapely.transform(shapes, lambda points: (points + _SOUTH_WEST).round(2))
    return gpd.GeoDataFrame(fields, geometry=placed, crs=_CRS)
