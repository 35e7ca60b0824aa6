"""An input, read whole: its format told, its layers and fields found, and its coordinates settled."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from typing import Any

import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, Progress, quietly
from stopsfirst.read.assemble import assemble
from stopsfirst.read.coordinates import Extent, Grid, unit_name
from stopsfirst.read.cut import MARGIN_M
from stopsfirst.read.files import format_of, is_path, local_path, name_and_hash, opened
from stopsfirst.read.given import read_area, read_entries
from stopsfirst.read.homes import selected
from stopsfirst.read.shapes import Bounds
from stopsfirst.read.site import Source
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions

_RESOLVED = (
    "input input_sha256 parcels parcels_sha256 roads roads_sha256 place parcels_layer roads_layer where "
    "dwellings id oneway crs units encoding proposed"
)


def load_source(
    path: str | PathLike[str] | None, options: SiteOptions, progress: Progress = quietly
) -> Source:
    """Read INPUT, or the files and frames in the options, or else download from OpenStreetMap."""
    given = {"input": path, "parcels": options.parcels, "roads": options.roads}
    given = {name: value for name, value in given.items() if value is not None}
    if not given:
        return _recorded(_osm_homes(_download(options, progress), options), given, options)
    if options.place:
        raise InputError("--place downloads a site, so it cannot be used with files. Use --area to cut one.")
    homes_from, roads_from = given.get("parcels", path), given.get("roads", path)
    for missing, option, what in ((homes_from, "--parcels", "homes"), (roads_from, "--roads", "roads")):
        if missing is None:
            raise InputError(
                f"Nothing holds the {what}. Give them with {option}, or give an INPUT with both."
            )
    for value in filter(is_path, given.values()):
        progress(f"Reading {local_path(value).name}")
    if _is_osm(homes_from) and _is_osm(roads_from) and local_path(homes_from) == local_path(roads_from):
        return _recorded(_osm_homes(_read_osm(homes_from, options, None), options), given, options)
    with ExitStack() as stack:
        datasets = {
            name: stack.enter_context(opened(value, f"the {name} frame", options.encoding))
            for name, value in given.items()
            if not _is_osm(value)
        }

        def part(name: str) -> Any:
            chosen = name if name in given else "input"
            return datasets.get(chosen) or (lambda near: _osm_part(name, given[chosen], options, near))

        source = assemble(part("parcels"), part("roads"), list(datasets.values()), options)
    return _recorded(source, given, options)


def load_graph(graph: Any, options: SiteOptions) -> Source:
    """Read an OSMnx graph as the roads, with the homes in `options.parcels`."""
    from stopsfirst.read.osm import roads_from_graph

    if options.parcels is None:
        raise InputError("A graph holds no homes. Give them as homes=, in a GeoDataFrame or a file.")
    roads, notes = roads_from_graph(graph, proposed=options.proposed)
    if roads.crs is None:
        raise InputError("The graph has no coordinate system. Set graph.graph['crs'], as OSMnx does.")
    ready = Source(homes=roads.iloc[:0], roads=roads, noded=True, notes=tuple(notes), crs=roads.crs)
    with opened(options.parcels, "the homes frame", options.encoding) as homes:
        source = assemble(homes, lambda _: ready, [homes], options)
    return _recorded(source, {"parcels": options.parcels, "roads": roads}, options)


def _is_osm(given: Any) -> bool:
    return is_path(given) and format_of(local_path(given)) == "osm"


def _osm_part(name: str, given: Any, options: SiteOptions, near: Bounds | None) -> Source:
    source = _read_osm(given, options, near)
    return _osm_homes(source, options) if name == "parcels" else source


def _read_osm(given: Any, options: SiteOptions, bounds: Bounds | None) -> Source:
    from stopsfirst.read.osm import read_osm_file

    path = local_path(given)
    if bounds is None and (bounds := _lon_lat_window(options)):
        try:
            source = read_osm_file(path, bounds=bounds, proposed=options.proposed)
            if len(source.roads):
                return source
        except InputError:
            pass
        # The area misses the extract. Only the whole of it can show how, and what to give instead.
        bounds = None
    return read_osm_file(path, bounds=bounds, proposed=options.proposed)


def _lon_lat_window(options: SiteOptions) -> Bounds | None:
    """Return the part of an extract to read; None if that cannot be told before it is read."""
    if options.area is None:
        return None
    try:
        area, entry = _lon_lat(options)
    except InputError:
        return None
    return Grid.lon_lat().window(shapely.GeometryCollection([area, entry]), Grid.lon_lat(), MARGIN_M)


def _lon_lat(options: SiteOptions) -> tuple[Geometry | None, Geometry | None]:
    area = None if options.area is None else read_area(options.area, None, [], options.encoding)
    if options.entry is None:
        return area, None
    near = None if area is None else Extent(Grid.lon_lat(), area.bounds, trusted=True)
    entries = read_entries(options.entry, near, [], options.encoding)
    return area, entries[0 if area is None else shapely.distance(area, entries).argmin()]


def _download(options: SiteOptions, progress: Progress) -> Source:
    if options.place is None and options.area is None:
        raise InputError(
            "There is nothing to read. Give an INPUT file, or --parcels and --roads, "
            "or download from OpenStreetMap with --place or --area."
        )
    from stopsfirst.read.osm import download_osm

    area, entry = _lon_lat(options)
    return download_osm(
        place=options.place,
        area=area,
        entry=entry,
        margin_m=MARGIN_M,
        proposed=options.proposed,
        progress=progress,
    )


def _osm_homes(source: Source, options: SiteOptions) -> Source:
    """Apply the options about fields to OpenStreetMap's homes."""
    homes = source.homes
    if options.where:
        homes = selected(homes, options.where, "OpenStreetMap's homes").reset_index(drop=True)
    unused = [flag(name) for name in ("parcels_layer", "dwellings", "id") if getattr(options, name)]
    message = f"{' and '.join(unused)} cannot apply to OpenStreetMap, whose own tags are used."
    notes = (Note("warning", "option-unused", message),) if unused else ()
    return replace(source, homes=homes, notes=source.notes + notes)


def _recorded(source: Source, given: dict[str, Any], options: SiteOptions) -> Source:
    rows = dict.fromkeys(_RESOLVED.split(), "") | dict(source.provenance)
    for name, value in given.items():
        rows[name], rows[f"{name}_sha256"] = name_and_hash(value)
    rows |= {name: getattr(options, name) or "" for name in ("place", "where", "encoding")}
    rows["crs"] = source.crs.to_string() if source.crs else ""
    rows["units"] = options.units or ("" if source.crs else unit_name(source.unit_m))
    return replace(source, provenance=rows | {"proposed": str(options.proposed).lower()})
