"""Places for further candidates, where junctions alone leave homes too far from a stop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from stopsfirst.network.candidates import Candidate
from stopsfirst.network.graphs import Bools
from stopsfirst.network.junctions import ONE_JUNCTION_M, blocks
from stopsfirst.network.links import Links
from stopsfirst.network.services import Service

_SPACING_M = 100.0


def further_places(
    service: Service,
    known: Sequence[Candidate],
    area: shapely.Geometry | None,
    banned: np.ndarray | None = None,
) -> tuple[shapely.Point, ...]:
    """Offer places for a stop: first where a footpath, lane or closed street meets a bus street, then along blocks.

    Args:
        service: the trips that are open.
        known: the candidates that there are. No place is within 25 m of one, or of another place.
        area: where stops may be.
        banned: the shapes of `--ban`.
    """
    turns, links, driven = service.turns, service.turns.links, service.driven
    kerbside = driven & links.flag("walk") & (links.frame.level == 0).to_numpy() & ~turns.driving.on_roundabout
    kerbside &= (links.frame.road_class != "motorway").to_numpy()
    side_ways = links.arms(links.flag("walk") & ~driven)
    meeting = (links.arms(kerbside) > 0) & (side_ways > 0) & (links.arms(turns.driving.on_roundabout) == 0)
    xy = [links.xy[meeting], _along_blocks(links, kerbside)]
    # Of two places that are too close together, the one nearer to the entry stays, whichever way is north.
    xy = [part[np.argsort(np.hypot(*(part - links.xy[turns.entry]).T).round(3), kind="stable")] for part in xy]
    points = shapely.points(np.vstack(xy))
    if area is not None:
        points = points[shapely.intersects(area, points)]
    taken = [*shapely.points(links.xy[[node for candidate in known for node in candidate.nodes]])]
    if banned is not None:
        taken += [*banned[shapely.get_dimensions(banned) == 0]]
        points = np.delete(
            points, shapely.STRtree(points).query(banned[shapely.get_dimensions(banned) == 2], "covers")[1]
        )
    return _apart(points, np.array(taken, object))


def _along_blocks(links: Links, among: Bools) -> np.ndarray:
    points = []
    for block in blocks(links, among):
        along_m = block.marks(_SPACING_M)
        points += list(shapely.line_interpolate_point(links.line(block.arcs), along_m))
    return np.asarray(shapely.get_coordinates(points))


def _apart(points: np.ndarray, taken: np.ndarray) -> tuple[shapely.Point, ...]:
    """Keep each point that is clear of those taken, and of those kept before it."""
    tree = shapely.STRtree(points)
    crowded, kept = set(tree.query(taken, "dwithin", ONE_JUNCTION_M)[1].tolist()), []
    for i, point in enumerate(points):
        if i not in crowded:
            kept.append(point)
            crowded.update(tree.query(point, "dwithin", ONE_JUNCTION_M).tolist())
    return tuple(kept)
