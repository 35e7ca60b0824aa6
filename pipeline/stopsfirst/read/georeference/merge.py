"""The lots, the roads and the optional layers of an input, brought together as one source."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import Extent, Grid, unknown_shifts
from stopsfirst.read.georeference.common_map import CommonMap, extent_of
from stopsfirst.read.georeference.crs import resolve_grids
from stopsfirst.read.georeference.earlier_result import with_recorded_homes, with_recorded_roads
from stopsfirst.read.georeference.option_files import read_area, read_ends
from stopsfirst.read.georeference.optional_layers import OptionalLayers
from stopsfirst.read.georeference.questions import with_other_questions
from stopsfirst.read.identify.homes import read_homes
from stopsfirst.read.identify.layers import choose_both
from stopsfirst.read.identify.results import without_answer
from stopsfirst.read.identify.roads import read_roads
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import LINE, POLYGON, shapes_of
from stopsfirst.read.site import FEATURE_LAYERS, Source, moved_restrictions, no_features, no_roads, stacked
from stopsfirst.read.vocabulary.layers import ENTRIES, EXITS
from stopsfirst.settings.site import MAX_HOMES, SiteOptions

Part = Dataset | Callable[[Extent | None], Source]
"""Layers to choose from, or a way to get OpenStreetMap's features near some place."""


def merge_layers(
    parts: Mapping[str, Part], datasets: Sequence[Dataset], options: SiteOptions, one_site: bool = True
) -> Source:
    """Return a source in the coordinates of its lots, or of its roads if the lots are typed in a table.

    Args:
        parts: where the 'parcels' are, and where the 'roads' are.
        datasets: everything that was given, in which optional layers are looked for.
        options: the site options.
        one_site: False if many sites will be cut from it.
    """
    try:
        return _merged(parts, datasets, options, one_site)
    except InputError as error:
        layered = {name: part for name, part in parts.items() if isinstance(part, Dataset)}
        raise with_other_questions(error, layered, options, alone=len(layered) == len(parts)) from error.__cause__


def _merged(parts: Mapping[str, Part], datasets: Sequence[Dataset], options: SiteOptions, one_site: bool) -> Source:
    notes: list[Note] = []
    files = {name: part for name, part in parts.items() if isinstance(part, Dataset)}
    layers = choose_both(files, options, notes)
    if one_site and "parcels" in layers:
        _refuse_a_town(layers["parcels"], options)
    ready = {name: part(_roughly(layers, options)) for name, part in parts.items() if callable(part)}
    known = next(map(extent_of, ready.values()), None)
    settled, why = resolve_grids(list(layers.values()), options, known)
    grids = dict(zip(layers, settled, strict=True))
    common = CommonMap(known if known and "parcels" in ready else _extent(layers, grids, trusted=bool(ready)))
    notes += why + unknown_shifts([*settled, *([known.grid] if known else [])], common.grid)
    optional = OptionalLayers([without_answer(dataset) for dataset in datasets], list(layers.values()), notes)
    ends = {"entry": optional.points(ENTRIES, common), "exit": optional.points(EXITS, common)}
    common = replace(common, wanted=_wanted(options, ends, common.extent))

    if "parcels" in ready:
        homes = _moved(ready["parcels"], Grid(ready["parcels"].crs), common)
    else:
        homes = _homes(layers["parcels"], files["parcels"], grids["parcels"], common, options)
    if "roads" in ready:
        roads = _moved(ready["roads"], Grid(ready["roads"].crs), common)
    else:
        roads = _roads(layers.get("roads"), grids.get("roads", common.grid), common, options)
    osm = roads if "roads" in ready else homes
    paths = optional.paths(common)
    land = [homes.land, roads.land, *(optional.land(common) if len(homes.land) or roads.roadless else [])]
    source = Source(
        homes=homes.homes,
        roads=stacked([roads.roads, *paths]),
        noded=roads.noded and not paths,
        restrictions=roads.restrictions,
        turnarounds=stacked([*optional.turnarounds(common), roads.turnarounds]),
        turning_places=roads.turning_places,
        bus_stops=stacked([*optional.stops(common), osm.bus_stops]),
        obstacles=stacked([*optional.obstacles(common), osm.obstacles]),
        land=stacked(land),
        entries=ends["entry"],
        exits=ends["exit"],
        notes=(*notes, *homes.notes, *roads.notes),
        provenance={**homes.provenance, **roads.provenance},
        credit=osm.credit,
        crs=common.grid.crs,
        unit_m=common.grid.scale,
        from_osm="parcels" in ready,
        cadastral=homes.cadastral,
        roadless=roads.roadless,
    )
    for name, with_record in (("roads", with_recorded_roads), ("parcels", with_recorded_homes)):
        if name in layers and files[name].run:
            source = with_record(source, files[name], grids[name], common)
    return source


def _refuse_a_town(layer: Layer, options: SiteOptions) -> None:
    """Refuse, unread, a layer that would be too many homes even if most of its rows were none."""
    count = layer.rest.count if layer.rest else len(layer.frame)
    if options.area is None and not options.where and not layer.drawn and count > 4 * MAX_HOMES:
        raise InputError(
            f"{layer.label} has {count:,} rows, and one study takes up to {MAX_HOMES:,} homes. Plan a part with "
            "--area or --where, or each estate with stopsfirst batch."
        )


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


def _homes(layer: Layer, file: Dataset, grid: Grid, common: CommonMap, options: SiteOptions) -> Source:
    """Return the homes of a layer, on the common map."""
    reading = read_homes(common.read(layer, grid), layer, grid.unit_m, options, file.layers)
    found = Source(
        homes=reading.frame,
        roads=no_roads(),
        land=reading.land,
        cadastral=reading.cadastral,
        notes=tuple(reading.notes),
        provenance=reading.fields | {"parcels_layer": _name_in_file(layer)},
        crs=grid.crs,
    )
    return _moved(found, grid, common)


def _roads(layer: Layer | None, grid: Grid, common: CommonMap, options: SiteOptions) -> Source:
    """Return the roads of a layer on the common map, or the land that it shows to be road."""
    found = Source(homes=no_features(), roads=no_roads(), roadless=True, crs=grid.crs)
    if layer is None:
        return found
    frame = common.read(layer, grid)
    found = replace(found, provenance={"roads_layer": _name_in_file(layer)})
    if LINE not in layer.kinds and POLYGON in layer.kinds:
        return _moved(
            replace(found, land=gpd.GeoDataFrame({"name": "road"}, frame.index, geometry=shapes_of(frame))),
            grid,
            common,
        )
    reading = read_roads(frame, layer, options)
    found = replace(
        found,
        roads=reading.frame,
        roadless=False,
        noded=reading.noded,
        restrictions=reading.restrictions,
        notes=tuple(reading.notes),
        provenance={**reading.fields, **found.provenance},
    )
    return _moved(found, grid, common)


def _name_in_file(layer: Layer) -> str:
    return "" if layer.name == layer.label else layer.name


def _moved(source: Source, grid: Grid, common: CommonMap) -> Source:
    """Return one part's features, which are in `grid`, on the common map."""
    return replace(
        source,
        homes=common.moved(source.homes, grid),
        roads=common.moved_roads(source.roads, grid),
        restrictions=moved_restrictions(source.restrictions, partial(grid.move, target=common.grid)),
        **{name: common.moved(getattr(source, name), grid) for name in FEATURE_LAYERS},
        notes=tuple(common.moved_notes(source.notes, grid)),
    )
