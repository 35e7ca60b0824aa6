"""The streets of a plan, from its land alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.axis import Axis, arms_of, medial_axis
from stopsfirst.read.streets.crossings import with_crossings
from stopsfirst.read.streets.ends import End, leaves_the_plan, street_ends
from stopsfirst.read.streets.flanks import gap_beside
from stopsfirst.read.streets.frontage import Frontages, find_frontages, landlocked_lots
from stopsfirst.read.streets.gaps import Gap, measure_gaps, usual_reserve_m
from stopsfirst.read.streets.junctions import draw_streets
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Bools
from stopsfirst.read.streets.sifting import Sifted, sift
from stopsfirst.read.streets.street import Street, from_the_middle
from stopsfirst.read.streets.walls import Walls, block_walls, covered, edge_walls
from stopsfirst.read.streets.widths import FRONTS_ROAD_M, LANE_M, WIDEST_M

_BEYOND_STRIP_M = 4.0
_FEWEST_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class Layout:
    """What was found, and what could not be told."""

    streets: list[Street]
    ends: list[End]
    exits: list[End]
    """Where a street leaves the plan, or meets one that is assumed along its edge."""
    usual_m: float
    """The width of an ordinary reserve."""
    doubtful: Shapes
    """Lines along the gaps that might be streets, and are left out."""
    landlocked: Shapes
    """The lots of homes that have no street."""
    one_sided: Shapes
    """The reserves that are assumed along a frontage."""


@dataclass(frozen=True, eq=False)
class _Survey:
    axis: Axis
    sifted: Sifted
    usual_m: float

    @property
    def streets(self) -> list[Gap]:
        """The gaps that a lot can be driven to by."""
        return [gap for gap in self.sifted.kept if gap.width_m >= LANE_M and gap not in self.sifted.open_land]

    def beside_a_street(self, walls: Walls) -> Bools:
        return gap_beside(self.axis, self.streets, walls.xy) >= 0


def find_streets(land: Land, given: Shapes | None = None) -> Layout:
    """Find the streets between lots, and then those that lots must front if they have no other, `given` or found."""
    blocks, survey = _between_lots(land)
    served = survey.beside_a_street(blocks) | _facing(blocks, given)
    if (unmarked := _road_parcels(land, landlocked_lots(blocks, served, len(land.lots)))).any():
        land = land.opened(unmarked)
        blocks, survey = _between_lots(land)
        served = survey.beside_a_street(blocks) | _facing(blocks, given)
    frontages = find_frontages(blocks, served, land, survey.usual_m)
    mouths = []
    if len(frontages.reserves):
        mouths = _mouths(survey, land)
        survey = _surveyed(blocks.plus(_assumed_walls(frontages, survey, land, blocks)), land, survey.usual_m)
    axis = survey.axis
    doubtful = [shapely.MultiLineString([axis.xy[gap.path] for gap in run]) for run in survey.sifted.doubtful]
    streets = from_the_middle(with_crossings(draw_streets(axis, survey.sifted.kept), axis, land))
    ends = street_ends(streets, axis, land)
    return Layout(
        streets,
        ends,
        [*mouths, *leaves_the_plan(ends, land)],
        survey.usual_m,
        np.array(doubtful, dtype=object),
        land.lots[frontages.landlocked],
        frontages.reserves,
    )


def _mouths(survey: _Survey, land: Land) -> list[End]:
    """Return where the streets between lots leave the plan."""
    arms = arms_of([gap.path for gap in survey.sifted.kept])
    outer = [gap for gap in survey.sifted.kept if min(arms[end] for end in gap.ends) == 1]
    ends = street_ends(draw_streets(survey.axis, outer), survey.axis, land)
    return leaves_the_plan([end for end in ends if arms[end.node] == 1], land)


def _facing(walls: Walls, roads: Shapes | None) -> Bools:
    """Mark the points of walls that have a road in front of them."""
    facing = np.zeros(len(walls.xy), dtype=bool)
    if roads is not None and len(facing):
        sights = shapely.linestrings(np.stack([walls.xy, walls.xy + FRONTS_ROAD_M * walls.normal], axis=1))
        facing[shapely.STRtree(sights).query(roads, "intersects")[1]] = True
    return facing


def _assumed_walls(frontages: Frontages, survey: _Survey, land: Land, blocks: Walls) -> Walls:
    """Return the far sides of the assumed reserves where they bar no street, and the rest of the plan's edge."""
    sides = edge_walls(frontages.reserves, land, blocks, _BEYOND_STRIP_M)
    kept = covered(shapely.buffer(frontages.far_sides, 2.5), sides.xy)
    axis = survey.axis
    bodies = [replace(gap, path=gap.path[axis.radius_m[gap.path] < 0.55 * gap.width_m]) for gap in survey.streets]
    edges = edge_walls(np.concatenate([land.extents, land.reserves]), land, blocks)
    edges = edges.only(~covered(shapely.buffer(frontages.reserves, 2.5), edges.xy))
    return edges.plus(sides.only(kept & (gap_beside(axis, bodies, sides.xy, 0.0) < 0)))


def _between_lots(land: Land) -> tuple[Walls, _Survey]:
    blocks = block_walls(land)
    edges = edge_walls(np.concatenate([land.extents, land.reserves]), land, blocks)
    return blocks, _surveyed(blocks.plus(edges), land, None)


def _surveyed(walls: Walls, land: Land, usual_m: float | None) -> _Survey:
    axis, paths = medial_axis(walls, land.blocks)
    usual_m = usual_m or usual_reserve_m(axis, paths)
    return _Survey(axis, sift(axis, measure_gaps(axis, paths, usual_m), walls, land, usual_m), usual_m)


def _road_parcels(land: Land, landlocked: Bools) -> Bools:
    """Mark the parcels that nothing calls road, but that are thin and the only way in to most lots beside them."""
    found, junction = np.zeros((2, len(land.lots)), dtype=bool)
    if landlocked.sum() < _FEWEST_NEIGHBOURS:
        return np.asarray(found)
    area, round_m = shapely.area(land.lots), shapely.length(land.lots)
    thin = np.flatnonzero((round_m**2 > 24 * area) & (area > 1.5 * np.median(area)))
    tree = shapely.STRtree(land.lots)
    parcel, lot = tree.query(land.lots[thin], "dwithin", 0.5)
    needy = np.bincount(parcel, landlocked[lot] & (area[lot] < area[thin[parcel]]), len(thin))
    found[thin[(needy >= _FEWEST_NEIGHBOURS) & (needy > 0.6 * np.bincount(parcel, minlength=len(thin)))]] = True
    # A road may be cut into a parcel for each length and one for each junction.
    road, lot = tree.query(land.lots[found], "dwithin", 0.5)
    for row in np.flatnonzero(np.bincount(lot, minlength=len(found)) >= 3):
        beside = shapely.union_all(land.lots[found][road[lot == row]]).buffer(0.5)
        junction[row] = (
            area[row] < WIDEST_M**2 and land.lots[row].boundary.intersection(beside).length > 0.7 * round_m[row]
        )
    return np.asarray(found | junction)
