"""The map: the part of the ground that it shows, and all on it that is the same for every plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.network.graphs import Floats
from stopsfirst.study.record import StudyData
from stopsfirst.write.classes import home_shapes, street_classes
from stopsfirst.write.scheme import Street, scale_bar_m
from stopsfirst.write.shown import existing_in_use

UNITS_PER_M = 10
"""Shapes are written in whole decimetres, which keeps the page small."""
_SIMPLIFY_M = 0.2
_ASPECTS = (1.0, 1.45)
_MARGIN = 1.08
_LEAST_M = 300.0
_MOST_GROWTH = 1.7
"""A stem to a distant entry may run off the map, so that the homes stay large enough to see."""
_NAMES = 14
_LETTER_SHARE = 0.0095
"""The width of a letter in a street's name, as a share of the map's."""


@dataclass(frozen=True)
class Sheet:
    """A rectangle of the ground, in metres."""

    west: float
    north: float
    width_m: float
    height_m: float

    @classmethod
    def around(cls, study: StudyData) -> Sheet:
        """Frame the homes and the chosen stops, with their lots and the route if there is room."""
        measured, served = study.ground.to_metres, study.walks.link >= 0
        points = [*shapely.points(study.walks.xy[served]), *measured(study.layers["stops"].geometry.to_numpy())]
        more = (home_shapes(study)[served], study.layers["route"], existing_in_use(study))
        return cls.framing(points, [measured(layer.geometry.to_numpy()) for layer in more])

    @classmethod
    def framing(cls, points: Sequence[shapely.Point], more: Iterable[np.ndarray]) -> Sheet:
        """Frame some points of the ground, and each further set of shapes that leaves them large enough to see."""
        bounds = shapely.total_bounds(points).reshape(2, 2)
        most_m = _MOST_GROWTH * max(np.ptp(bounds, axis=0).max(), _LEAST_M)
        for shapes in more:
            grown = shapely.total_bounds([*shapely.points(bounds), *shapes]).reshape(2, 2)
            if np.ptp(grown, axis=0).max() <= most_m:
                bounds = grown
        width, height = np.maximum(np.ptp(bounds, axis=0) * _MARGIN, _LEAST_M)
        width, height = max(width, height * _ASPECTS[0]), max(height, width / _ASPECTS[1])
        x, y = bounds.mean(axis=0)
        return cls(float(x - width / 2), float(y + height / 2), float(width), float(height))

    @property
    def view_box(self) -> str:
        """The sheet in the units of `path`."""
        return f"0 0 {self.width_m * UNITS_PER_M:.0f} {self.height_m * UNITS_PER_M:.0f}"

    @property
    def scale_m(self) -> float:
        """The longest round distance that is at most a fifth of the width."""
        return scale_bar_m(self.width_m / 5)

    def percent(self, xy: Floats) -> Any:
        """Place points in percent of the sheet. A mark that is placed so keeps its size at any zoom."""
        return np.round((xy - (self.west, self.north)) / (self.width_m, -self.height_m) * 100, 2).tolist()

    def path(self, shapes: Iterable[shapely.Geometry]) -> str:
        """Write lines as SVG path data."""
        return "".join(self._subpath(line) for line in shapely.simplify(np.array(list(shapes), object), _SIMPLIFY_M))

    def outline(self, area: shapely.Geometry) -> str:
        """Write a polygon as SVG path data; nothing for a point."""
        return self.path(shapely.get_rings(shapely.get_parts(area)))

    def dot(self, xy: Floats, radius_m: float) -> str:
        """Write a disc as SVG path data."""
        (x, y), r = self._units(xy), round(radius_m * UNITS_PER_M)
        return f"M{x - r} {y}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"

    def _units(self, xy: Floats) -> Any:
        return np.rint((xy - (self.west, self.north)) * (UNITS_PER_M, -UNITS_PER_M)).astype(np.int64)

    def _subpath(self, line: shapely.Geometry) -> str:
        units = self._units(shapely.get_coordinates(line))
        steps = " ".join(map(str, np.diff(units, axis=0).ravel().tolist())).replace(" -", "-")
        return f"M{units[0, 0]} {units[0, 1]}l{steps}"


def base_map(study: StudyData, sheet: Sheet) -> dict[str, Any]:
    """Draw what is the same for every plan: homes, streets, the ends, turnarounds, existing stops and new paths."""
    links, layers = study.links, study.layers
    paths = study.ground.measured(layers["new_paths"]) if "new_paths" in layers else None

    def places(name: str) -> Any:
        return sheet.percent(study.ground.measured(layers[name]).get_coordinates().to_numpy()) if name in layers else []

    existing = layers["existing_stops"].itertuples() if "existing_stops" in layers else ()
    return {
        "homes": home_paths(sheet, study.ground.to_metres(home_shapes(study).geometry.to_numpy())),
        "streets": street_paths(sheet, links.frame),
        "names": _street_names(study, sheet),
        **{name: places(name) for name in ("entry", "exit", "turnarounds", "platforms")},
        "existing": [
            ("existing", at, "") if stop.mode == "bus" else ("station", at, stop.name)
            for stop, at in zip(existing, places("existing_stops"), strict=True)
        ],
        "new_paths": [
            {"rank": rank, "path": sheet.path([line]), "at": sheet.percent(_at(line, line.length / 2))}
            for rank, line in ([] if paths is None else zip(paths["rank"], paths.geometry, strict=True))
        ],
    }


def street_paths(sheet: Sheet, roads: gpd.GeoDataFrame) -> list[tuple[Street, str]]:
    """Return the look and path data of each class of street, from roads in ground metres."""
    return [(street, sheet.path(own.geometry)) for _, street, own in street_classes(roads)]


def home_paths(sheet: Sheet, shapes: np.ndarray) -> list[str]:
    """Return each home's outline, or a dot if it has none."""
    radius_m = min(sheet.width_m / 150, math.sqrt(sheet.width_m * sheet.height_m / len(shapes)) / 4)
    return [sheet.outline(shape) or sheet.dot(np.array(shape.coords[0]), radius_m) for shape in shapes]


def _street_names(study: StudyData, sheet: Sheet) -> list[dict[str, Any]]:
    """Name the longest streets, each on a straight stretch that is clear of the chosen stops and of other names."""
    links, letter_m = study.links, sheet.width_m * _LETTER_SHARE
    frame = shapely.box(sheet.west, sheet.north - sheet.height_m, sheet.west + sheet.width_m, sheet.north)
    inside = frame.buffer(-4 * letter_m)
    streets = links.frame[links.flag("street") & (links.frame["name"] != "") & links.frame.intersects(inside)]
    lines = {name: shapely.line_merge(own.union_all()) for name, own in streets.groupby("name")}
    marked = study.ground.to_metres(np.concatenate([study.layers[name].geometry for name in ("stops", "entry")]))
    taken = shapely.multipoints(marked).buffer(2 * letter_m)
    names: list[dict[str, Any]] = []
    for name in sorted(lines, key=lambda name: -lines[name].length):
        for chord in _straight_stretches(lines[name], len(name) * letter_m, letter_m):
            if len(names) < _NAMES and inside.contains(chord) and taken.distance(chord) > 2 * letter_m:
                ends = shapely.get_coordinates(chord)
                east, north = ends[1] - ends[0]
                degrees = round((90 - math.degrees(math.atan2(north, east))) % 180 - 90)
                names.append({"text": name, "at": sheet.percent(ends.mean(axis=0)), "degrees": degrees})
                taken = taken.union(chord.buffer(letter_m))
                break
    return names


def _straight_stretches(street: shapely.Geometry, length_m: float, bend_m: float) -> Iterable[shapely.LineString]:
    for line in shapely.get_parts(street):
        spare_m = line.length - length_m
        for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95) if spare_m > 0 else ():
            start_m = spare_m * share
            chord = shapely.LineString([_at(line, start_m), _at(line, start_m + length_m)])
            if chord.length > 0.9 * length_m and chord.distance(line.interpolate(start_m + length_m / 2)) < bend_m:
                yield chord


def _at(line: shapely.LineString, metres: float) -> Floats:
    return np.array(line.interpolate(metres).coords[0])
