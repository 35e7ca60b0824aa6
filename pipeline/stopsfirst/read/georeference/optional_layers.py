"""The layers that an input may have beside its lots and roads, found by name alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import geopandas as gpd
import shapely

from stopsfirst.notes import Note
from stopsfirst.read.coordinates import Grid, unknown_shifts
from stopsfirst.read.georeference.common_map import CommonMap
from stopsfirst.read.georeference.crs import grid_beside
from stopsfirst.read.identify.layers import named, names_of
from stopsfirst.read.identify.roads import read_paths
from stopsfirst.read.identify.stops import read_stops
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import inner_points, mended, shapes_of, single_parts, with_shapes
from stopsfirst.read.site import no_features, stacked
from stopsfirst.read.values import first_field, numbers
from stopsfirst.read.vocabulary.layers import DIAMETER_FIELDS, LAND, OBSTACLES, PATHS, STOPS_BY_MODE, TURNAROUNDS, Role


@dataclass(frozen=True)
class OptionalLayers:
    """Reads an input's other layers on the common map, and adds to `notes` which it took."""

    datasets: Sequence[Dataset]
    taken: Sequence[Layer]
    notes: list[Note]

    def points(self, role: Role, common: CommonMap) -> gpd.GeoDataFrame:
        """Return a point, with `name`, for each feature that plays a role."""
        frame = self._features(role, common)
        return with_shapes(frame, inner_points(shapes_of(frame)), frame.crs)

    def turnarounds(self, common: CommonMap) -> list[gpd.GeoDataFrame]:
        """Return each layer of turnarounds, as points with `name` and `diameter_m`."""
        frames = []
        for layer, grid in self._found(TURNAROUNDS, common):
            frame = common.read(layer, grid)
            parts, owner = single_parts(mended(shapes_of(frame)))
            field = first_field(frame, DIAMETER_FIELDS)
            diameter_m = numbers(frame[field]).to_numpy()[owner] if field else math.nan
            fields = {"name": names_of(frame)[owner], "diameter_m": diameter_m}
            frames.append(common.moved(gpd.GeoDataFrame(fields, geometry=inner_points(parts)), grid))
        return frames

    def stops(self, common: CommonMap) -> list[gpd.GeoDataFrame]:
        """Return each layer of stops or stations, as points with `name`, `mode` and `within`."""
        frames = {}
        for role in STOPS_BY_MODE.values():
            for layer, grid in self._found(role, common):
                stops = read_stops(layer.read(), layer, self.notes)
                parts, owner = single_parts(shapes_of(stops))
                frames[layer.label] = common.moved(with_shapes(stops.iloc[owner], inner_points(parts)), grid)
        return list(frames.values())

    def obstacles(self, common: CommonMap) -> list[gpd.GeoDataFrame]:
        """Return the buildings, the water and the railways, each named for what it is."""
        return [self._features(role, common).assign(name=name) for name, role in OBSTACLES.items()]

    def land(self, common: CommonMap) -> list[gpd.GeoDataFrame]:
        """Return the road reserves, kerbs, parks and boundaries, each named for what it is."""
        land = {name: self._features(role, common, every=True).assign(name=name) for name, role in LAND.items()}
        # CAD has no areas but closed lines.
        parks = shapely.build_area(shapes_of(land["park"]))
        land["park"] = with_shapes(land["park"], parks, common.grid.crs)[shapely.area(parks) > 0]
        return list(land.values())

    def paths(self, common: CommonMap) -> list[gpd.GeoDataFrame]:
        """Return each layer of footpaths as roads."""
        frames = []
        for layer, grid in self._found(PATHS, common):
            reading = read_paths(common.read(layer, grid), layer)
            self.notes.extend(common.moved_notes(reading.notes, grid))
            frames.append(common.moved_roads(reading.frame, grid))
        return frames

    def _found(self, role: Role, common: CommonMap, every: bool = False) -> Iterator[tuple[Layer, Grid]]:
        taken = () if role is OBSTACLES["building"] else self.taken
        layers = {la.label: la for dataset in self.datasets for la in named(dataset, role, taken, every)}
        for label, layer in layers.items():
            self.notes.append(Note("info", "layer", f"{label} is read as the {role.what}, because of its name."))
            grid = grid_beside(layer, common.drawn, self.notes)
            self.notes.extend(note for note in unknown_shifts([grid], common.grid) if note not in self.notes)
            yield layer, grid

    def _features(self, role: Role, common: CommonMap, every: bool = False) -> gpd.GeoDataFrame:
        frames = [no_features().set_crs(common.grid.crs)]
        for layer, grid in self._found(role, common, every):
            frame = common.read(layer, grid)
            parts, owner = single_parts(mended(shapes_of(frame)))
            frames.append(common.moved(gpd.GeoDataFrame({"name": names_of(frame)[owner]}, geometry=parts), grid))
        return stacked(frames)
