"""One site, cut from an input that may be a whole town, and moved to ground metres."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry, Point

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.notes import Note, counted
from stopsfirst.read.clip.lots import clean_homes
from stopsfirst.read.clip.points import read_candidates, within_a_walk
from stopsfirst.read.clip.roads import roads_near, with_streets
from stopsfirst.read.clip.uses import use_notes
from stopsfirst.read.coordinates import Extent, utm_zone
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import fingerprint, read_area, read_ends
from stopsfirst.read.shapes import (
    Shapes,
    centres,
    hull,
    inner_points,
    mended,
    moved_lines,
    reaching_into,
    shapes_of,
    with_shapes,
)
from stopsfirst.read.site import (
    FEATURE_LAYERS,
    MARGIN_M,
    STATION_WALK_M,
    Features,
    Restriction,
    SiteData,
    Source,
    moved_restrictions,
    stacked,
    with_road_defaults,
    with_stop_defaults,
)
from stopsfirst.read.values import listed
from stopsfirst.settings.site import MAX_HOMES, SiteOptions

_FARTHEST_M = 50_000.0
_BEYOND_HOMES_M = 2_000.0
_MANY_ROADS = 1_000

_Move = Callable[[Any], Any]


def cut_site(source: Source, options: SiteOptions) -> SiteData:
    """Return the site that `--area`, `--entry` and `--exit` pick out of a source."""
    extent = extent_of(source)
    notes: list[Note] = []
    area = source.area if options.area is None else read_area(options.area, extent, notes, options.encoding)
    homes = _homes_in(source, area, extent)
    own = _ground(source, homes)
    to_ground: _Move = own.to_metres
    ground = replace(own, crs=utm_zone(*own.centre)) if source.from_osm else own
    homes = with_shapes(homes, to_ground(shapes_of(homes)))
    settled = _settled_part(homes)
    outline = settled if area is None else to_ground(area)
    ends = {}
    for end, in_layer in (("entry", source.entries), ("exit", source.exits)):
        points = to_ground(read_ends(end, options, in_layer, extent, notes))
        ends[end] = _nearest(end, points, outline, area is not None, notes)
    stops = with_stop_defaults(with_shapes(source.bus_stops, to_ground(shapes_of(source.bus_stops))))

    reach = _reach(settled, outline, list(ends.values()), stops)
    window = own.from_metres(shapely.segmentize(reach, 200))
    roads = roads_near(source, window)
    limit = None if area is None else outline
    from_result = bool(source.earlier_run) and source.noded and not source.cadastral
    if limit is None and not from_result and len(source.roads) - len(roads) > _MANY_ROADS:
        limit = settled.buffer(MARGIN_M / 3)
        message = "The roads reach far beyond the homes, so only those near them are used. --area sets a limit."
        notes.append(Note("info", "area_assumed", message))
    roads = source.roads if limit is None else roads
    if limit is None and source.limit is not None:
        limit = to_ground(source.limit)
    roads = with_shapes(roads, moved_lines(shapes_of(roads), to_ground))
    roads = with_road_defaults(roads[np.isfinite(roads.length)].reset_index(drop=True))
    beside = {name: _moved_in(getattr(source, name), window, to_ground) for name in FEATURE_LAYERS}
    beside["bus_stops"] = with_stop_defaults(beside["bus_stops"])
    found = with_streets(Features(homes=homes, roads=roads, noded=source.noded, **beside), source.roadless, options)
    beside |= {name: stacked([beside[name], getattr(found, name)]) for name in ("turnarounds", "turning_places")}
    notes += [*found.notes, *use_notes(homes, options.where, source.provenance.get("dwellings", ""))]
    homes, lots = clean_homes(homes, found.roads, source.cadastral, notes)
    site = SiteData(
        homes=homes,
        lots=lots,
        roads=found.roads,
        noded=found.noded,
        restrictions=_restrictions(source.restrictions, roads, to_ground),
        **beside,
        provenance={**source.provenance, **_resolved(options, ground, ends)},
        credit=source.credit,
        earlier_run=source.earlier_run,
        ground=ground,
        entry=ends["entry"],
        likely_entry=found.entry,
        exit=ends["exit"],
        area=limit,
        snap_m=options.snap,
        encoding=options.encoding,
    )
    if options.candidates is not None:
        site = replace(site, candidates=read_candidates(options.candidates, site, notes))
    elif source.candidates is not None:
        recorded = with_shapes(source.candidates, to_ground(shapes_of(source.candidates)))
        site = replace(site, candidates=recorded if area is None else reaching_into(recorded, outline))
    return replace(site, notes=(*_notes_in(source.notes, area, to_ground), *notes))


def _reach(settled: Geometry, outline: Geometry, ends: Sequence[Point | None], stops: gpd.GeoDataFrame) -> Geometry:
    """Return where roads can matter: to a bus between the site and its ends, or to a walk to a station."""
    # An area may be drawn round half a county, where only the roads near its homes can matter.
    inhabited = outline.buffer(0).intersection(settled.buffer(_BEYOND_HOMES_M))
    far_reaching = stops[within_a_walk(stops, settled, None) & (stops["within"] > STATION_WALK_M)]
    driven = hull([settled, inhabited, *ends, *far_reaching.geometry]).buffer(MARGIN_M)
    # A buffer's corners are cut, and so fall a little short.
    return driven.union(settled.buffer(1.01 * STATION_WALK_M))


def _homes_in(source: Source, area: Geometry | None, extent: Extent) -> gpd.GeoDataFrame:
    homes = source.homes
    if area is not None:
        homes = homes.iloc[np.sort(homes.sindex.query(area))]
        if len(homes) <= 4 * MAX_HOMES:
            shapes = mended(shapes_of(homes))
            shapes = np.where(shapely.is_empty(shapes), shapely.envelope(shapes_of(homes)), shapes)
            shapely.prepare(area)
            homes = homes[shapely.intersects(area, inner_points(shapes, north_up=not source.cadastral))]
    if len(homes) > MAX_HOMES:
        raise InputError(
            f"There are {len(homes):,} homes, and one study takes up to {MAX_HOMES:,}. Plan a part with "
            f"{'--area' if area is None else 'a smaller --area'}, or each estate with stopsfirst batch."
        )
    if homes.empty and area is None:
        raise InputError("The input has no homes. Give lots, buildings or address points with --parcels.")
    if homes.empty:
        bounds = ",".join(f"{number:.8g}" for number in extent.bounds)
        raise InputError(f"There are no homes in the area. Give an --area with homes in it, within {bounds}.")
    return homes.reset_index(drop=True)


def _ground(source: Source, homes: gpd.GeoDataFrame) -> Ground:
    if source.crs is None:
        return Ground(None, unit_m=source.unit_m)
    x, y = np.quantile(centres(shapes_of(homes)), 0.5, axis=0, method="lower")
    return Ground.around(source.crs, x, y)


def _settled_part(homes: gpd.GeoDataFrame) -> Geometry:
    """Return the hull of the homes, without any whose coordinates have put them in another district."""
    xy = centres(shapes_of(homes))
    distance_m = np.hypot(*(xy - np.nanmedian(xy, axis=0)).T)
    near = distance_m < _FARTHEST_M
    if near.mean() < 0.5 or not np.isfinite(distance_m).all():
        raise InputError(
            f"{counted((~near).sum(), 'home')} of {len(homes):,} would be over {_FARTHEST_M / 1000:g} km "
            f"from the rest: {listed(homes.source_id[~near])}. Correct their coordinates, check the CRS with "
            "--crs and --units, or choose the site with --area."
        )
    return hull(shapes_of(homes)[near])


def _nearest(end: str, points: Shapes, outline: Geometry, by_area: bool, notes: list[Note]) -> Point | None:
    if len(points) < 2:
        return points[0] if len(points) else None
    gaps = np.column_stack([shapely.distance(outline, points), shapely.distance(outline.centroid, points)])
    point = points[np.lexsort(gaps.T[::-1])[0]]
    message = f"Of {len(points)} {end} points, the one nearest the site is used. --{end} chooses another."
    notes.append(Note("info" if by_area else "warning", f"{end}_chosen", message, point))
    return point


def _moved_in(frame: gpd.GeoDataFrame, window: Geometry, move: _Move) -> gpd.GeoDataFrame:
    frame = reaching_into(frame, window)
    return with_shapes(frame, move(shapes_of(frame)))


def _restrictions(rules: Sequence[Restriction], roads: gpd.GeoDataFrame, move: _Move) -> tuple[Restriction, ...]:
    ways = set(roads["way_id"].tolist())
    return moved_restrictions([rule for rule in rules if ways.issuperset(rule.ways)], move)


def _notes_in(notes: Sequence[Note], area: Geometry | None, move: _Move) -> list[Note]:
    points = np.array([note.point for note in notes], dtype=object)
    rows = np.arange(len(notes))
    if area is not None:
        rows = rows[shapely.is_missing(points) | shapely.intersects(area, points)]
    return [replace(notes[row], point=point) for row, point in zip(rows.tolist(), move(points[rows]), strict=True)]


def _resolved(options: SiteOptions, ground: Ground, ends: Mapping[str, Point | None]) -> dict[str, str]:
    """Return the rows of the `run` table that differ from site to site of one source."""
    rows = {
        end: "" if at is None else "{0.x:.10g},{0.y:.10g}".format(ground.from_metres(at)) for end, at in ends.items()
    }
    for name in ("area", "candidates"):
        given = getattr(options, name)
        rows[name] = "" if given is None else fingerprint(given)
    return rows | {"crs": ground.crs.to_string() if ground.crs else "", "snap": f"{options.snap:g}"}
