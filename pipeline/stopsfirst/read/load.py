"""An input, read whole: its format told, its layers and fields found, and its coordinates settled."""

from __future__ import annotations

from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, Progress, quietly
from stopsfirst.read.coordinates import Extent, Grid, unit_name, utm_zone
from stopsfirst.read.files import opened
from stopsfirst.read.formats.paths import format_of, is_path, local_path, name_and_hash
from stopsfirst.read.georeference.merge import Part, merge_layers
from stopsfirst.read.georeference.option_files import read_area, read_ends
from stopsfirst.read.identify.homes import selected
from stopsfirst.read.identify.mixed_layers import unmixed
from stopsfirst.read.identify.oneway import all_two_way
from stopsfirst.read.identify.roads import with_road_options
from stopsfirst.read.layer import Dataset
from stopsfirst.read.shapes import Bounds
from stopsfirst.read.site import STATION_WALK_M, Source, no_features
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions

_RESOLVED = (
    "input input_sha256 parcels parcels_sha256 roads roads_sha256 place parcels_layer roads_layer where "
    "dwellings id roads_where road_class oneway crs units encoding proposed"
)


_IN_MEMORY = {"input": "<frame>", "parcels": "<homes frame>", "roads": "<roads frame>"}
_ROUND_LOTS_M = 3_000.0
"""OpenStreetMap is read this far round another file, whose entry layer may lie well outside it."""


def load_source(
    path: str | PathLike[str] | None, options: SiteOptions, progress: Progress = quietly, one_site: bool = True
) -> Source:
    """Read INPUT, or the files and frames in the options, or else download from OpenStreetMap.

    `one_site` is False if many sites will be cut from it, so that it may hold any number of homes.
    """
    given = {"input": path, "parcels": options.parcels, "roads": options.roads}
    given = {name: value for name, value in given.items() if value is not None}
    if not given:
        source = _with_osm_options(_download(options, progress), options, homes=True, roads=True)
        return _recorded(source, given, options)
    if options.place:
        raise InputError("--place downloads a site, so it cannot be used with files. Use --area to cut one.")
    homes, roads = given.get("parcels", path), given.get("roads", path)
    if homes is None:
        raise InputError("Nothing holds the homes. Give them with --parcels, or give an INPUT with both.")
    if roads is None and _is_osm(homes):
        raise InputError("Nothing holds the roads. Give them with --roads, or give an INPUT with both.")
    progress("Reading " + (", ".join(local_path(file).name for file in given.values() if is_path(file)) or "frames"))
    if _is_osm(homes) and _is_osm(roads) and local_path(homes) == local_path(roads):
        source = _read_osm(homes, options, one_site, None)
    else:
        source = _read_layers(given, options, one_site)
    return _recorded(_with_osm_options(source, options, _is_osm(homes), _is_osm(roads)), given, options)


def _read_layers(given: dict[str, Any], options: SiteOptions, one_site: bool) -> Source:
    with ExitStack() as stack:
        parts: dict[str, Part] = {}
        for name, value in given.items():
            if _is_osm(value):
                parts[name] = partial(_read_osm, value, options, one_site)
            else:
                parts[name] = unmixed(stack.enter_context(opened(value, _IN_MEMORY[name], options.encoding)))
        datasets = [part for part in parts.values() if isinstance(part, Dataset)]
        # A file of lots that is given alone may also hold the roads, or what shows where they lie.
        holders = {name: parts.get(name) or parts.get("input") or parts["parcels"] for name in ("parcels", "roads")}
        return merge_layers(holders, datasets, options, one_site)


def load_graph(graph: Any, options: SiteOptions) -> Source:
    """Read an OSMnx graph as the roads, with the homes in `options.parcels`."""
    from stopsfirst.read.osm import roads_from_graph

    if options.parcels is None:
        raise InputError("A graph holds no homes. Give them as homes=, in a GeoDataFrame or a file.")
    roads, notes = roads_from_graph(graph, proposed=options.proposed)
    if roads.crs is None:
        raise InputError("The graph has no coordinate system. Set graph.graph['crs'], as OSMnx does.")
    picked, more = with_road_options(roads, options, "the graph")
    ready = Source(homes=roads.iloc[:0], roads=picked, noded=True, notes=(*notes, *more), crs=roads.crs)
    with opened(options.parcels, _IN_MEMORY["parcels"], options.encoding) as dataset:
        homes = unmixed(dataset)
        source = merge_layers({"parcels": homes, "roads": lambda _: ready}, [homes], options)
    return _recorded(source, {"parcels": options.parcels, "roads": roads}, options)


def _is_osm(given: Any) -> bool:
    return is_path(given) and format_of(local_path(given)) == "osm"


def _read_osm(given: Any, options: SiteOptions, one_site: bool, near: Extent | None) -> Source:
    from stopsfirst.read.osm import read_osm_file
    from stopsfirst.read.osm.size import of_any_size

    with nullcontext() if one_site else of_any_size():
        return read_osm_file(local_path(given), bounds=_window(options, near), proposed=options.proposed)


def _window(options: SiteOptions, near: Extent | None) -> Bounds | None:
    """Return the part of an extract to read; None if that cannot be told before it is read."""
    if near:
        area = shapely.box(*near.bounds)
        if options.area is not None:
            area = read_area(options.area, near, [], options.encoding)
        return near.grid.window(area, Grid.lon_lat(), _ROUND_LOTS_M)
    try:
        area = _area_in_degrees(options)
    except InputError:
        # It may be in the coordinates of the result. If it is simply wrong, cutting the site says so.
        return None
    if area is None:
        return None
    wanted = shapely.GeometryCollection([area, _ends_in_degrees(options, area)])
    return Grid.lon_lat().window(wanted, Grid.lon_lat(), STATION_WALK_M)


def _area_in_degrees(options: SiteOptions) -> Geometry | None:
    return None if options.area is None else read_area(options.area, None, [], options.encoding)


def _ends_in_degrees(options: SiteOptions, area: Geometry | None) -> Geometry | None:
    """Return the entry and the exit, so far as they are given."""
    site = None
    if area is not None:
        site = Extent(Grid.lon_lat(), area.bounds, True, (Grid(utm_zone(*area.centroid.coords[0])),))
    ends = [
        points[0 if area is None else shapely.distance(area, points).argmin()]
        for end in ("entry", "exit")
        if len(points := read_ends(end, options, no_features(), site, []))
    ]
    return shapely.union_all(ends) if ends else None


def _download(options: SiteOptions, progress: Progress) -> Source:
    if options.place is None and options.area is None:
        raise InputError(
            "There is nothing to read. Give an INPUT file, or --parcels and --roads, "
            "or download from OpenStreetMap with --place or --area."
        )
    from stopsfirst.read.osm import download_osm

    area = _area_in_degrees(options)
    return download_osm(
        place=options.place,
        area=area,
        entry=_ends_in_degrees(options, area),
        margin_m=STATION_WALK_M,
        limit_s=options.download_limit,
        proposed=options.proposed,
        progress=progress,
    )


def _with_osm_options(source: Source, options: SiteOptions, homes: bool, roads: bool) -> Source:
    """Apply `--where` to homes from OpenStreetMap, and say which options it has no use for."""
    names = ["parcels_layer", "dwellings", "id"] * homes + ["roads_layer", "road_class"] * roads
    names += ["oneway"] * (roads and not all_two_way(options.oneway))
    names += ["crs", "units"] * (homes and roads)
    if unused := [flag(name) for name in names if getattr(options, name) is not None]:
        message = f"OpenStreetMap is read by its own tags and coordinates, without {' or '.join(unused)}."
        source = replace(source, notes=(*source.notes, Note("warning", "option_unused", message)))
    if roads:
        picked, notes = with_road_options(source.roads, options, "OpenStreetMap")
        source = replace(source, roads=picked, notes=(*source.notes, *notes))
    if homes and options.where:
        source = replace(
            source, homes=source.homes[selected(source.homes, options.where, "OpenStreetMap")].reset_index(drop=True)
        )
    return source


def _recorded(source: Source, given: dict[str, Any], options: SiteOptions) -> Source:
    rows = dict.fromkeys(_RESOLVED.split(), "") | dict(source.provenance)
    for name, value in given.items():
        rows[name], rows[f"{name}_sha256"] = name_and_hash(value)
    rows |= {name: getattr(options, name) or "" for name in ("place", "where", "roads_where", "encoding")}
    rows["units"] = options.units or ("" if source.crs else unit_name(source.unit_m))
    return replace(source, provenance=rows | {"proposed": str(options.proposed).lower()})
