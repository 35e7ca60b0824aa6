"""Find the link that each home fronts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.network.entry import NEAR_ROAD_M
from stopsfirst.network.graphs import Bools, Floats, Ints, components
from stopsfirst.network.links import Links
from stopsfirst.network.pavements import is_pavement, off_pavements, with_nearest
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData

_FRONTAGE_M = 30.0
"""The most verge and carriageway that lies between a lot and the centreline of a street that it fronts."""
_TRESPASS_M = 2.0
"""A walk may clip this much of another lot, as a drawing's slips can."""
_OFF_THE_GROUND_M = 50.0
"""How much nearer a bridge or tunnel has to be, for a home to front it."""


def front_homes(links: Links, site: SiteData, stop_nodes: Sequence[int]) -> tuple[Ints, list[Note]]:
    """[home]: the link that it fronts; -1 if none is near.

    That is the nearest walkable link, unless it leads to no candidate, is a pavement, or lies behind another lot.
    """
    points, walkable = site.homes.geometry.to_numpy(), links.flag("walk")
    part = components(links.ends[walkable], len(links.xy))
    connected = walkable & np.isin(part[links.ends[:, 0]], part[list(stop_nodes)])
    any_link, any_m = links.nearest(points, walkable)
    if (any_m > NEAR_ROAD_M).mean() > 0.5:
        raise InputError(_too_far(site, any_m <= NEAR_ROAD_M))
    link, gap_m = links.nearest(points, connected)
    level = connected & (links.frame.level == 0).to_numpy()
    level_link, level_m = links.nearest(points, level)
    grounded = level_m <= np.minimum(gap_m + _OFF_THE_GROUND_M, NEAR_ROAD_M)
    link = off_pavements(links, points, np.where(grounded, level_link, link), level)
    link = _around_other_lots(links, site, link, level)

    notes = [
        Note(
            "info",
            "stray_road",
            f"The nearest road to this home joins no other, so its walk starts {gap_m[i]:.0f} m away.",
            points[i],
        )
        for i in np.flatnonzero((gap_m <= NEAR_ROAD_M) & ~connected[any_link])
    ]
    message = "The only roads near this home lead to no candidate. Look for a gap between them and the others."
    notes += [
        Note("info", "island", message, point) for point in points[(gap_m > NEAR_ROAD_M) & (any_m <= NEAR_ROAD_M)]
    ]
    return np.select([gap_m <= NEAR_ROAD_M, any_m <= NEAR_ROAD_M], [link, any_link], -1), notes


def _too_far(site: SiteData, near: Bools) -> str:
    cause = f"{(~near).sum():,} of {len(near):,} homes are over {NEAR_ROAD_M:.0f} m from any road that can be walked."
    check = "in different coordinate systems (CRS) or units: check each file's, or give --crs or --units."
    if not near.any():
        return f"{cause} The homes and roads are probably {check} If the roads cover only a part, give --area."
    covered = shapely.multipoints(site.homes.geometry.to_numpy()[near]).buffer(1.0)
    bounds = site.ground.from_metres(covered, 4326 if site.ground.on_earth else None).bounds
    area = ",".join(f"{number:.6f}".rstrip("0").rstrip(".") for number in bounds)
    return (
        f"{cause} The roads seem to cover only a part of them: plan that part with --area={area}, or give roads for "
        f"the rest. Otherwise the two may be {check}"
    )


def _around_other_lots(links: Links, site: SiteData, link: Ints, among: Bools) -> Ints:
    """Where the way to a home's link crosses another lot, take the nearest clear link beside its own."""
    lots, points = site.lots.to_numpy(), site.homes.geometry.to_numpy()
    tree = shapely.STRtree(lots)

    def trespass_m(homes: Ints, to: Ints) -> Floats:
        ways = shapely.difference(shapely.shortest_line(points[homes], links.lines[to]), lots[homes])
        # A way starts on its neighbour's edge, where only rounding would tell crossing from lying within.
        way, lot = tree.query(ways, "intersects")
        crossed = shapely.length(shapely.intersection(ways[way], lots[lot]))
        return np.bincount(way, crossed, len(homes)).astype(float)

    homes = np.flatnonzero(~shapely.is_missing(lots) & (link >= 0))
    blocked = homes[trespass_m(homes, link[homes]) > _TRESPASS_M]
    ids = np.flatnonzero(among)
    home, beside = shapely.STRtree(links.lines[ids]).query(lots[blocked], "dwithin", _FRONTAGE_M)
    home, beside = blocked[home], ids[beside]
    gap_m = shapely.distance(points[home], links.lines[beside])
    clear = (trespass_m(home, beside) <= _TRESPASS_M) & (gap_m <= NEAR_ROAD_M)
    clear &= ~is_pavement(links, points[home], beside)
    return with_nearest(links, points, link, home[clear], beside[clear])
