"""The lots, the roads and the lesser layers of an input, brought onto one map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read import roles
from stopsfirst.read.coordinates import Extent, Grid
from stopsfirst.read.cut import MARGIN_M, extent_of
from stopsfirst.read.given import NAME_FIELDS, read_area, read_entries
from stopsfirst.read.homes import read_homes
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.roads import read_roads
from stopsfirst.read.settle import grid_beside, settle
from stopsfirst.read.shapes import (
    Bounds,
    inner_points,
    kinds_of,
    mended,
    moved_lines,
    shapes_of,
    single_parts,
    with_shapes,
)
from stopsfirst.read.site import Restriction, Source, no_features
from stopsfirst.read.values import first_field, texts
from stopsfirst.settings.site import SiteOptions

Part = Dataset | Callable[[Bounds | None], Source]
"""Layers to choose from, or a way to get OpenStreetMap's features within some bounds."""


@dataclass(frozen=True)
class _Map:
    """The map that everything is moved to, and the part of it that is wanted."""

    extent: Extent
    wanted: Geometry | None = None

    @property
    def grid(self) -> Grid:
        """The grid of the source: the input's, but in its coordinate system's own unit and order."""
        own = self.extent.grid
        return Grid(own.crs, 1.0 if own.crs else own.scale)

    def read(self, layer: Layer, grid: Grid) -> gpd.GeoDataFrame:
        if self.wanted is None:
            return layer.read()
        return layer.read(self.grid.window(self.wanted, grid, MARGIN_M))

    def moved(self, frame: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
        return with_shapes(frame, grid.move(shapes_of(frame), self.grid), self.grid.crs)

    def moved_roads(self, roads: gpd.GeoDataFrame, grid: Grid, height_m: float) -> gpd.GeoDataFrame:
        lines = moved_lines(shapes_of(roads), partial(grid.move, target=self.grid), height_m)
        return with_shapes(roads, lines, self.grid.crs)[np.isfinite(shapely.length(lines))]

    def moved_notes(self, notes: Sequence[Note], grid: Grid) -> list[Note]:
        points = grid.move(np.array([note.point for note in notes], dtype=object), self.grid)
        return [replace(note, point=point) for note, point in zip(notes, points, strict=True)]


def assemble(homes: Part, roads: Part, datasets: Sequence[Dataset], options: SiteOptions) -> Source:
    """Return a source in the coordinates of its lots, or of its roads if the lots are typed in a table."""
    notes: list[Note] = []
    layers: dict[str, Layer] = {}
    for name, part, role in (("parcels", homes, roles.HOMES), ("roads", roads, roles.ROADS)):
        if isinstance(part, Dataset):
            layers[name], why = roles.choose(part, role, getattr(options, f"{name}_layer"))
            notes.append(why)
    _refuse_unusable(layers)
    ready = _from_osm({"parcels": homes, "roads": roads}, layers, options)
    known = next((extent_of(source) for source in ready.values()), None)
    settled, why_crs = settle(list(layers.values()), options, known)
    grids = dict(zip(layers, settled, strict=True))
    notes += dict.fromkeys(why_crs)
    lead = min(layers, key=lambda name: layers[name].typed, default=None)
    map_ = _Map(known if "parcels" in ready or lead is None else _extent(layers, grids, lead))  # type: ignore[arg-type]
    lesser = partial(_lesser, datasets, list(layers.values()), notes)
    entries = _points(lesser(roles.ENTRIES, map_))
    map_ = replace(map_, wanted=_wanted(options, entries, replace(map_.extent, trusted=bool(ready))))

    frames, provenance, noded = {}, {}, False
    for name, layer in layers.items():
        grid, frame = grids[name], map_.read(layer, grids[name])
        if name == "parcels":
            reading = read_homes(frame, layer, grid.unit_m, options)
            frames[name] = map_.moved(reading.frame, grid)
        else:
            reading = read_roads(frame, layer, options)
            frames[name], noded = map_.moved_roads(reading.frame, grid, grid.height_m), reading.noded
        notes += map_.moved_notes(reading.notes, grid)
        provenance |= reading.fields | {f"{name}_layer": "" if layer.name == layer.label else layer.name}
    obstacles = [lesser(role, map_).assign(name=name) for name, role in roles.OBSTACLES.items()]
    turnarounds, bus_stops = [_points(lesser(roles.TURNAROUNDS, map_))], [lesser(roles.BUS_STOPS, map_)]
    restrictions: tuple[Restriction, ...] = ()
    for name, source in ready.items():
        grid = Grid(source.crs)
        notes += map_.moved_notes(source.notes, grid)
        if name == "parcels":
            frames[name] = map_.moved(source.homes, grid)
        else:
            frames[name], noded = map_.moved_roads(source.roads, grid, 1.0), source.noded
            restrictions = tuple(
                replace(rule, via_point=grid.move(rule.via_point, map_.grid)) for rule in source.restrictions
            )
            turnarounds.append(map_.moved(source.turnarounds, grid))
        if name == "roads" or "roads" not in ready:
            bus_stops.append(map_.moved(source.bus_stops, grid))
            obstacles.append(map_.moved(source.obstacles, grid))
    paths = _paths(datasets, list(layers.values()), map_, options, notes)
    return Source(
        homes=frames["parcels"],
        roads=_stacked([frames["roads"], *paths]),
        noded=noded and not paths,
        restrictions=restrictions,
        turnarounds=_stacked(turnarounds),
        bus_stops=_stacked(bus_stops),
        obstacles=_stacked(obstacles),
        entries=entries,
        notes=tuple(notes),
        provenance=provenance,
        credit=next((source.credit for source in ready.values()), ""),
        crs=map_.grid.crs,
        unit_m=map_.grid.scale,
        from_osm="parcels" in ready,
    )


def _refuse_unusable(layers: dict[str, Layer]) -> None:
    for name, layer in layers.items():
        if not layer.kinds:
            what = "homes" if name == "parcels" else "roads"
            raise InputError(f"There are no {what}: {layer.label} is empty. Give them with --{name}.")
    if len(layers) == 2 and layers["parcels"] is layers["roads"]:
        layer = layers["roads"]
        raise InputError(
            f"{layer.label} cannot be both the lots and the road centrelines: it holds {layer.contents()}. "
            "Give the other with --roads or --parcels."
        )


def _from_osm(parts: dict[str, Part], layers: dict[str, Layer], options: SiteOptions) -> dict[str, Source]:
    return {name: part(None) for name, part in parts.items() if not isinstance(part, Dataset)}


def _extent(layers: dict[str, Layer], grids: dict[str, Grid], lead: str) -> Extent:
    """Return the extent of the layers together, in the grid of one of them."""
    boxes = [grids[name].move(shapely.box(*layer.bounds), grids[lead]) for name, layer in layers.items()]
    west, south, east, north = shapely.total_bounds([box for box in boxes if np.isfinite(box.bounds).all()])
    return Extent(grids[lead], (west, south, east, north))


def _wanted(options: SiteOptions, entries: gpd.GeoDataFrame, extent: Extent) -> Geometry | None:
    """Return the area and its entry, outside whose margin nothing need be read."""
    if options.area is None:
        return None
    grid = _Map(extent).grid
    bounds = extent.grid.move(shapely.box(*extent.bounds), grid).bounds
    extent = replace(extent, grid=grid, bounds=bounds, also=(*extent.also, extent.grid))
    area = read_area(options.area, extent, [], options.encoding)
    points = shapes_of(entries)
    if options.entry is not None:
        points = read_entries(options.entry, extent, [], options.encoding)
    gaps = shapely.distance(area, points)
    # Degrees do not measure which is nearest, so all that might be are taken.
    return shapely.GeometryCollection([area, *points[gaps <= 3 * gaps.min(initial=np.inf)]])


def _found(
    datasets: Sequence[Dataset], taken: Sequence[Layer], role: roles.Role, notes: list[Note]
) -> list[Layer]:
    layers = [layer for dataset in datasets for layer in roles.named(dataset, role, taken)]
    layers = list({layer.label: layer for layer in layers}.values())
    for layer in layers:
        notes.append(Note("info", "layer", f"{layer.label} is read as the {role.what}, because of its name."))
    return layers


def _lesser(
    datasets: Sequence[Dataset], taken: Sequence[Layer], notes: list[Note], role: roles.Role, map_: _Map
) -> gpd.GeoDataFrame:
    """Return the single features, with `name`, of the layers that are named for a lesser role."""
    frames = [no_features().set_crs(map_.grid.crs)]
    for layer in _found(datasets, taken, role, notes):
        grid = grid_beside(layer, map_.extent)
        frame = map_.read(layer, grid)
        field = first_field(frame, NAME_FIELDS)
        names = texts(frame[field]).to_numpy() if field else np.full(len(frame), "")
        parts, owner = single_parts(mended(shapes_of(frame)))
        fits = np.isin(kinds_of(parts), role.kinds)
        frames.append(map_.moved(gpd.GeoDataFrame({"name": names[owner[fits]]}, geometry=parts[fits]), grid))
    return _stacked(frames)


def _paths(
    datasets: Sequence[Dataset], taken: Sequence[Layer], map_: _Map, options: SiteOptions, notes: list[Note]
) -> list[gpd.GeoDataFrame]:
    frames = []
    for layer in _found(datasets, taken, roles.PATHS, notes):
        grid = grid_beside(layer, map_.extent)
        reading = read_roads(map_.read(layer, grid), layer, options, paths=True)
        notes += map_.moved_notes(reading.notes, grid)
        frames.append(map_.moved_roads(reading.frame, grid, grid.height_m))
    return frames


def _points(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return with_shapes(frame, inner_points(shapes_of(frame)), frame.crs)


def _stacked(frames: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
