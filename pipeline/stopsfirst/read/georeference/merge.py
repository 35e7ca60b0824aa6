"""The lots, the roads and the optional layers of an input, brought together as one source."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import Extent, Grid
from stopsfirst.read.georeference.common_map import CommonMap, extent_of
from stopsfirst.read.georeference.crs import resolve_grids
from stopsfirst.read.georeference.option_files import read_area, read_ends
from stopsfirst.read.georeference.optional_layers import OptionalLayers, stacked
from stopsfirst.read.identify.homes import read_homes
from stopsfirst.read.identify.layers import choose
from stopsfirst.read.identify.roads import read_roads
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.site import FEATURE_LAYERS, Features, Source, no_features
from stopsfirst.read.vocabulary.layers import ENTRIES, EXITS, HOMES, ROADS, TURNAROUNDS
from stopsfirst.settings.site import SiteOptions

Part = Dataset | Callable[[Extent | None], Source]
"""Layers to choose from, or a way to get OpenStreetMap's features near some place."""


def merge_layers(parts: Mapping[str, Part], datasets: Sequence[Dataset], options: SiteOptions) -> Source:
    """Return a source in the coordinates of its lots, or of its roads if the lots are typed in a table.

    Args:
        parts: where the 'parcels' are, and where the 'roads' are.
        datasets: everything that was given, in which optional layers are looked for.
        options: the site options.
    """
    notes: list[Note] = []
    layers = _chosen(parts, options, notes)
    ready = {name: part(_roughly(layers, options)) for name, part in parts.items() if callable(part)}
    known = next(map(extent_of, ready.values()), None)
    settled, why = resolve_grids(list(layers.values()), options, known)
    grids = dict(zip(layers, settled, strict=True))
    notes += why
    common = CommonMap(known if known and "parcels" in ready else _extent(layers, grids, trusted=bool(ready)))
    optional = OptionalLayers(datasets, list(layers.values()), notes)
    ends = {"entry": optional.points(ENTRIES, common), "exit": optional.points(EXITS, common)}
    common = replace(common, wanted=_wanted(options, ends, common.extent))

    homes, roads = (
        _moved(ready[name], common) if name in ready else _read(name, layers[name], grids[name], common, options)
        for name in ("parcels", "roads")
    )
    osm = roads if "roads" in ready else homes
    paths = optional.paths(common)
    return Source(
        homes=homes.homes,
        roads=stacked([roads.roads, *paths]),
        noded=roads.noded and not paths,
        restrictions=roads.restrictions,
        turnarounds=stacked([optional.points(TURNAROUNDS, common), roads.turnarounds]),
        turning_places=roads.turning_places,
        bus_stops=stacked([*optional.stops(common), osm.bus_stops]),
        obstacles=stacked([*optional.obstacles(common), osm.obstacles]),
        entries=ends["entry"],
        exits=ends["exit"],
        notes=(*notes, *homes.notes, *roads.notes),
        provenance={**homes.provenance, **roads.provenance},
        credit=osm.credit,
        crs=common.grid.crs,
        unit_m=common.grid.scale,
        from_osm="parcels" in ready,
    )


def _chosen(parts: Mapping[str, Part], options: SiteOptions, notes: list[Note]) -> dict[str, Layer]:
    layers = {}
    for name, role, what in (("parcels", HOMES, "homes"), ("roads", ROADS, "roads")):
        if isinstance(part := parts[name], Dataset):
            layers[name], why = choose(part, role, getattr(options, f"{name}_layer"))
            notes.append(why)
            if not layers[name].kinds:
                raise InputError(f"There are no {what}: {layers[name].label} has no geometry. Give them with --{name}.")
    if len(layers) == 2 and (layer := layers["parcels"]) is layers["roads"]:
        raise InputError(
            f"{layer.label} cannot be both the lots and the road centrelines: it has only "
            f"{layer.contents()}. Put each on its own layer, or give the other with --roads or --parcels."
        )
    return layers


def _roughly(layers: Mapping[str, Layer], options: SiteOptions) -> Extent | None:
    """Return where the layers are on Earth, if that can be told without OpenStreetMap's part."""
    try:
        grids, _ = resolve_grids(list(layers.values()), options)
    except InputError:
        return None
    on_earth = bool(grids) and all(grid.crs for grid in grids)
    return _extent(layers, dict(zip(layers, grids, strict=True)), trusted=True) if on_earth else None


def _extent(layers: Mapping[str, Layer], grids: Mapping[str, Grid], trusted: bool) -> Extent:
    """Return the extent of the layers together, in the grid of the first that is not a table."""
    grid = grids[min(layers, key=lambda name: layers[name].typed)]
    boxes = [grids[name].move(shapely.box(*layer.bounds), grid) for name, layer in layers.items()]
    west, south, east, north = shapely.total_bounds([box for box in boxes if np.isfinite(box.bounds).all()])
    return Extent(grid, (west, south, east, north), trusted)


def _wanted(options: SiteOptions, ends: Mapping[str, gpd.GeoDataFrame], extent: Extent) -> Geometry | None:
    """Return the area, its entry and its exit."""
    if options.area is None:
        return None
    area = read_area(options.area, extent, [], options.encoding)
    wanted = [area]
    for end, in_layer in ends.items():
        points = read_ends(end, options, in_layer, extent, [])
        gaps = shapely.distance(area, points)
        # Degrees do not measure which is nearest, so all that might be are taken.
        wanted += list(points[gaps <= 3 * gaps.min(initial=np.inf)])
    return shapely.GeometryCollection(wanted)


def _read(name: str, layer: Layer, grid: Grid, common: CommonMap, options: SiteOptions) -> Features:
    """Return the homes or the roads of a layer, on the common map."""
    homes = roads = no_features()
    if name == "parcels":
        reading = read_homes(common.read(layer, grid), layer, grid.unit_m, options)
        homes = common.moved(reading.frame, grid)
    else:
        reading = read_roads(common.read(layer, grid), layer, options)
        roads = common.moved_roads(reading.frame, grid)
    return Features(
        homes=homes,
        roads=roads,
        noded=reading.noded,
        notes=tuple(common.moved_notes(reading.notes, grid)),
        provenance=reading.fields | {f"{name}_layer": "" if layer.name == layer.label else layer.name},
    )


def _moved(source: Source, common: CommonMap) -> Features:
    """Return OpenStreetMap's features on the common map."""
    grid = Grid(source.crs)
    points = grid.move(np.array([rule.via_point for rule in source.restrictions], dtype=object), common.grid)
    return replace(
        source,
        homes=common.moved(source.homes, grid),
        roads=common.moved_roads(source.roads, grid),
        restrictions=tuple(replace(r, via_point=at) for r, at in zip(source.restrictions, points, strict=True)),
        **{name: common.moved(getattr(source, name), grid) for name in FEATURE_LAYERS},
        notes=tuple(common.moved_notes(source.notes, grid)),
    )
