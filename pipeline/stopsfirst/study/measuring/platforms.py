"""Put each stop at the kerb."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.study.measures import minutes
from stopsfirst.study.record import StudyData, serving_nodes
from stopsfirst.study.routes import first_passed

_FAR_SIDE_M = 20.0
_KERB_M = 5.0


def driving_side(study: StudyData) -> str:
    """The side of the road that was given or read from roundabouts; else the right, as in most countries."""
    return study.run["drive_on"] or "right"


def platforms(study: StudyData, arcs: Sequence[int], stops: pd.DataFrame) -> gpd.GeoDataFrame:
    """Place stops along a drive, in ground metres and in the order that it passes them.

    A stop at a junction goes on its far side. One between junctions stays where it is. `minutes` is when the bus
    arrives.
    """
    links, serving = study.links, serving_nodes(stops)
    driven_m = links.driven_m(arcs)
    at_junction = links.arms(links.flag("street") | links.drivable[::2]) > 2
    line, along_m = links.line(arcs), []
    for step, nodes in zip(first_passed(links, arcs, serving), serving, strict=True):
        last = step
        for later in range(step, len(arcs)):
            if links.head[arcs[later]] in nodes and driven_m[later + 1] - driven_m[last] < 3 * _FAR_SIDE_M:
                last = later + 1
        along_m.append(min(driven_m[last] + _FAR_SIDE_M * at_junction[list(nodes)].any(), line.length))

    metres = np.array(along_m)
    here, ahead = (shapely.get_coordinates(shapely.line_interpolate_point(line, metres + m)) for m in (0, 0.1))
    behind = shapely.get_coordinates(shapely.line_interpolate_point(line, np.maximum(metres - 0.1, 0)))
    east, north = np.where((metres < 0.1)[:, None], ahead - here, here - behind).T
    side = driving_side(study)
    offset = np.column_stack([north, -east]) / np.maximum(np.hypot(east, north), 1e-9)[:, None] * _KERB_M
    fields = pd.DataFrame(stops[["seq", "candidate_id", "name"]]).assign(side=side, along_m=metres)
    frame = gpd.GeoDataFrame(fields, geometry=shapely.points(here + (offset if side == "right" else -offset)))
    frame = frame.sort_values("along_m", kind="stable", ignore_index=True)
    # A turn is paid for at its node, and a link along its length.
    link_m = study.link_cost[np.asarray(arcs) >> 1]
    on = np.clip(np.searchsorted(driven_m, frame.along_m) - 1, 0, len(arcs) - 1)
    cost_m = study.cost_along(arcs)[on + 1] - link_m[on] * (driven_m[on + 1] - frame.along_m) / np.diff(driven_m)[on]
    return frame.assign(minutes=minutes(cost_m, np.arange(len(frame)), study.speed_kmh))
