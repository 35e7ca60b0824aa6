"""Joining derived streets to the roads that were given."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from shapely import LineString, Point

from stopsfirst.read.shapes import Shapes, shapes_of, with_shapes
from stopsfirst.read.streets.ends import End
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Floats, beyond_start, norms, units
from stopsfirst.read.streets.street import Street
from stopsfirst.read.streets.widths import STREET_M

_ACROSS_VERGE_M = 80.0
_ACROSS_FIELD_M = 300.0
"""Streets that would otherwise join nothing are carried this far over open land."""
_BESIDE_M = 30.0
_SAME_JUNCTION_M = 5.0
_ON_LINE_M = 0.01


class Joiner:
    """Carries the ends of derived streets on to given roads, and never through a lot."""

    def __init__(self, roads: gpd.GeoDataFrame, land: Land) -> None:
        lines = shapely.force_2d(shapes_of(roads))
        walkable = (roads["walk"] & (roads["level"] == 0)).to_numpy()
        self._paths = shapely.STRtree(lines[walkable])
        self._streets = shapely.STRtree(lines[walkable & (roads["street"] | (roads["bus"] != "none")).to_numpy()])
        self._solid = shapely.STRtree(shapely.buffer(np.concatenate([land.lots, land.barriers]), -1.0))
        self._junctions = list(shapely.get_coordinates([shapely.get_point(lines[walkable], end) for end in (0, -1)]))

    def joined(self, streets: list[Street], ends: list[End]) -> tuple[list[Street], bool]:
        """Return streets that meet one another with their ends carried on, and whether a bus can now reach them."""
        arms = [node for street in streets for node in street.nodes]
        bulbs = {end.node for end in ends if end.bulb_m}
        loose = [
            (row, side)
            for row, street in enumerate(streets)
            for side, node in enumerate(street.nodes)
            if node < 0 or (arms.count(node) == 1 and node not in bulbs)
        ]
        targets = {
            end: xy for end in loose if (xy := self._target(streets[end[0]], end[1], _ACROSS_VERGE_M)) is not None
        }
        if not any(streets[row].width_m >= STREET_M for row, _ in targets):
            far = {
                end: xy
                for end in loose
                if streets[end[0]].width_m >= STREET_M
                and (xy := self._target(streets[end[0]], end[1], _ACROSS_FIELD_M)) is not None
            }
            nearest = sorted(far, key=lambda end: streets[end[0]].line.distance(Point(far[end])))[:1]
            targets |= {end: far[end] for end in nearest}
        streets = list(streets)
        for (row, side), xy in targets.items():
            line = shapely.get_coordinates(streets[row].line)
            junction = self._junction(xy)
            streets[row] = replace(streets[row], line=LineString([*line, junction] if side else [junction, *line]))
        return streets, any(streets[row].width_m >= STREET_M for row, _ in targets)

    def _target(self, street: Street, side: int, reach_m: float) -> Floats | None:
        """Return the point of a road that is straight ahead, unless another is much nearer."""
        xy = shapely.get_coordinates(street.line)[:: -1 if side else 1]
        outward, end = beyond_start(xy), Point(xy[0])
        tree = self._streets if street.width_m >= STREET_M else self._paths
        near = tree.geometries[tree.query(end, "dwithin", reach_m)]
        ahead = shapely.get_coordinates(shapely.intersection(near, LineString([xy[0], xy[0] + reach_m * outward])))
        nearest = shapely.get_coordinates(shapely.shortest_line(end, near))[1::2]
        # A street may end beside a road, but does not turn aside to look for one.
        aim = np.where(norms(nearest - xy[0]) < _BESIDE_M, -0.2, 0.6)
        nearest = nearest[units(nearest - xy[0]) @ outward > aim]
        choices = np.vstack([ahead, nearest])
        cost = np.hypot(*(choices - xy[0]).T) * np.repeat([1.0, 1.6], [len(ahead), len(nearest)])
        for choice in choices[np.argsort(cost)]:
            if not len(self._solid.query(LineString([xy[0], choice]), "intersects")):
                return np.asarray(choice)
        return None

    def _junction(self, xy: Floats) -> Floats:
        """Use a junction that is already there, so that a crossroads stays one point."""
        away_m = np.hypot(*(np.array(self._junctions) - xy).T)
        if away_m.min() <= _SAME_JUNCTION_M:
            return np.asarray(self._junctions[away_m.argmin()])
        self._junctions.append(xy)
        return xy


def with_shared_vertices(roads: gpd.GeoDataFrame, streets: list[Street]) -> tuple[gpd.GeoDataFrame, list[Street]]:
    """Give both lines a vertex wherever a derived street meets a road on the ground, as OpenStreetMap has."""
    given, new = shapes_of(roads), np.array([street.line for street in streets], dtype=object)
    ground = np.flatnonzero((roads["level"] == 0) & roads["walk"])
    street, road = shapely.STRtree(given[ground]).query(new, "dwithin", _ON_LINE_M)
    for one, other in zip(street, ground[road], strict=True):
        tips = shapely.get_point(new[one], [0, -1])
        crossings = shapely.points(shapely.get_coordinates(shapely.intersection(new[one], given[other])))
        points = np.concatenate([tips[shapely.dwithin(tips, given[other], _ON_LINE_M)], crossings])
        given[other], new[one] = _through(given[other], points), _through(new[one], points)
    return with_shapes(roads, given), [replace(street, line=line) for street, line in zip(streets, new, strict=True)]


def _through(line: LineString, points: Shapes) -> LineString:
    """Return a line with a vertex at each of some points on it, and with its heights."""
    for point in points:
        xy = shapely.get_coordinates(line, include_z=line.has_z)
        if np.hypot(*(xy[:, :2] - point.coords[0]).T).min() > 1e-6:
            at_m = line.project(point)
            after = np.searchsorted(np.hypot(*np.diff(xy[:, :2], axis=0).T).cumsum()[:-1], at_m) + 1
            line = LineString(np.insert(xy, after, (*point.coords[0], *line.interpolate(at_m).coords[0][2:]), axis=0))
    return line
