"""The streets that a road layer lacks: reserves that homes front, with no centreline in them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.ops import substring

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.finder import Layout, find_streets
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Bools, norms, rightward, runs, units
from stopsfirst.read.streets.street import Street, joined_streets
from stopsfirst.read.streets.walls import covered
from stopsfirst.read.streets.widths import FRONTS_ROAD_M, STREET_M, WIDEST_M

_STEP_M = 4.0
_ROUND_SUSPECTS_M = 120.0
_SHORTEST_M = 30.0
_FEWEST_HOMES = 3
_MANY_HOMES = 30
_NEEDY_SHARE = 0.3
_EVEN = 0.7
_VERY_EVEN = 0.9
_LOOSE = -1
"""In place of a node, where a missing street runs into a given one."""


@dataclass(frozen=True, eq=False)
class Missing:
    """Streets that meet one another, and are all missing."""

    streets: list[Street]
    homes: int
    """How many front them."""
    plain: bool
    """Whether so many homes need them that they are no chance gap."""

    @property
    def length_m(self) -> float:
        """Without the lanes and footpaths among them."""
        return float(sum(street.line.length for street in self.streets if street.width_m >= STREET_M))


def find_missing(land: Land, roads: Shapes) -> tuple[list[Missing], Layout | None]:
    """Return the missing streets, and all that was found round them. Land that roads plainly serve is not searched."""
    given = shapely.STRtree(roads)
    suspects = _suspects(land, given)
    if len(suspects) < _FEWEST_HOMES:
        return [], None
    window = shapely.union_all(shapely.buffer(suspects, _ROUND_SUSPECTS_M, quad_segs=2))
    land = land.near(window)
    # At the window's edge, lots would seem to front open land.
    inner = shapely.STRtree(suspects).query(land.homes, "dwithin", _ROUND_SUSPECTS_M - WIDEST_M)[0]
    land = replace(land, homes=land.homes[np.unique(inner)])
    if land.is_buildings:
        return [], None
    layout = find_streets(land, roads)
    pieces = [piece for street in layout.streets for piece in _undrawn(street, given)]
    homes = shapely.STRtree(land.lots[land.is_home])
    found = [missing for group in joined_streets(pieces) if (missing := _judged(group, homes, given))]
    # A layer of homes alone has a gap for every shop and school, and a few of so many will look like streets.
    lines = np.array([street.line for missing in found for street in missing.streets], dtype=object)
    explained = len(np.unique(shapely.STRtree(lines).query(suspects, "dwithin", WIDEST_M / 2)[0]))
    return [missing for missing in found if missing.plain or explained > len(suspects) / 2], layout


def _suspects(land: Land, given: shapely.STRtree) -> Shapes:
    """Return points just outside homes' lots that are in no parcel and on no road, but may be in a street."""
    homes = land.lots[land.is_home]
    xy, ring = shapely.get_coordinates(
        shapely.get_exterior_ring(shapely.orient_polygons(shapely.simplify(homes, 1.0))), return_index=True
    )
    sides = (xy[1:] - xy[:-1])[ring[1:] == ring[:-1]]
    middle, lot = xy[:-1][ring[1:] == ring[:-1]] + sides / 2, ring[1:][ring[1:] == ring[:-1]]
    long = norms(sides) > _STEP_M
    middle, lot, normal = middle[long], lot[long], rightward(units(sides[long]))
    solid = np.concatenate([land.lots, land.parks, land.barriers])
    free = ~covered(solid, middle + 2 * normal)
    free[free] = ~covered(solid, (middle + 0.9 * STREET_M * normal)[free])
    middle, lot, normal = middle[free], lot[free], normal[free]

    def sees(tree: shapely.STRtree, reach_m: float) -> Bools:
        sights = shapely.linestrings(np.stack([middle + 2 * normal, middle + reach_m * normal], axis=1))
        return np.isin(np.arange(len(middle)), tree.query(sights, "intersects")[0])

    on_road = sees(given, FRONTS_ROAD_M)
    # A lot's back may be on open land, so that counts only if the lot has no road.
    suspect = ~on_road & (sees(shapely.STRtree(solid), WIDEST_M) | ~np.isin(lot, lot[on_road]))
    points: Shapes = shapely.points((middle + STREET_M / 2 * normal)[suspect])
    return np.delete(points, given.query(points, "dwithin", FRONTS_ROAD_M / 2)[0])


def _undrawn(street: Street, given: shapely.STRtree) -> list[Street]:
    """Return the parts of a street that no given road runs along. One that only crosses it does not count."""
    length_m = street.line.length
    along_m = np.linspace(0, length_m, int(length_m / _STEP_M) + 2)
    points = shapely.line_interpolate_point(street.line, along_m)
    drawn = np.isin(np.arange(len(points)), given.query(points, "dwithin", street.width_m / 2 + 2)[0])
    for run in runs(drawn)[1:-1]:
        drawn[run] &= (run.stop - run.start) * _STEP_M > 1.5 * street.width_m + 2 * _STEP_M
    pieces = []
    for run in runs(drawn):
        if not drawn[run.start] and run.stop - run.start > 1:
            whole = run.start == 0, run.stop == len(drawn)
            first, last = (node if at_end else _LOOSE for node, at_end in zip(street.nodes, whole, strict=True))
            line = substring(street.line, along_m[run.start], along_m[run.stop - 1])
            pieces.append(replace(street, line=street.line if all(whole) else line, nodes=(first, last)))
    return pieces


def _judged(group: list[Street], homes: shapely.STRtree, given: shapely.STRtree) -> Missing | None:
    """Return a group as missing if it looks surveyed, and several homes need it or it links two roads past them."""
    wide = [street for street in group if street.width_m >= STREET_M]
    lines = np.array([street.line for street in wide], dtype=object)
    length_m = shapely.length(lines).sum()
    if length_m < _SHORTEST_M:
        return None
    even = np.average([street.even for street in wide], weights=shapely.length(lines))
    reach_m = np.array([0.7 * street.width_m + 5 for street in wide])
    lots = homes.geometries[np.unique(homes.query(lines, "dwithin", reach_m)[1])]
    road_m = given.query_nearest(lots, return_distance=True, all_matches=False)[1]
    street_m = shapely.distance(lots, shapely.multilinestrings(lines))
    needy = int((road_m > np.maximum(street_m + 2 * _STEP_M, FRONTS_ROAD_M / 2)).sum())
    if needy >= max(_FEWEST_HOMES, _NEEDY_SHARE * len(lots)) and (even > _EVEN or needy >= _MANY_HOMES):
        return Missing(group, needy, plain=needy >= 2 * _FEWEST_HOMES)
    links_roads = sum(street.nodes.count(_LOOSE) for street in wide) > 1
    if links_roads and len(lots) > _FEWEST_HOMES and even > _VERY_EVEN:
        return Missing(group, len(lots), plain=False)
    return None
