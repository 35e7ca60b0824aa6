"""The few further candidates that reach the homes which junctions leave out."""

from __future__ import annotations

import numpy as np
import shapely

from stopsfirst.network.further_places import further_places
from stopsfirst.network.graphs import Bools, slices
from stopsfirst.network.point_walks import walks_to_points
from stopsfirst.study.measures import meets
from stopsfirst.study.model import Model
from stopsfirst.study.searching.works import with_all_works, with_worthwhile

_WORTH_ADDING = 0.01
"""Once the standard is within reach, a further candidate has to bring this much coverage."""
_MOST = 20


def further_candidates(model: Model, area: shapely.Geometry | None, banned: np.ndarray) -> tuple[shapely.Point, ...]:
    """Pick places on the streets as built, and only then on those that works would open."""
    demand, picked = model.demand, list[shapely.Point]()
    covered = demand.served
    for opened in (lambda now: now, with_worthwhile, with_all_works):
        now = opened(model)
        covered = covered | demand.covered(now.candidates)
        if meets(demand.share(covered), model.settings.standard):
            break
        places = further_places(now.service, model.network.candidates, area, banned)
        more, covered = _cover(model, np.array(places, object), covered)
        picked += more
    return tuple(picked)


def _cover(model: Model, places: np.ndarray, covered: Bools) -> tuple[list[shapely.Point], Bools]:
    """Take in turn the place that brings most dwellings inside the standard, and of equals the nearest to them."""
    demand, far = model.demand, np.flatnonzero(~covered)
    walk_m = np.empty((len(far), len(places)), np.float32)
    for part in slices(len(places), 4 * len(covered)):
        walk_m[:, part] = walks_to_points(demand.walks, places[part])[far]
    picked, covered = list[shapely.Point](), covered.copy()
    while len(places) and len(picked) < _MOST:
        left = demand.dwellings[far] * ~covered[far] / demand.dwellings.sum()
        near = walk_m <= demand.within_m
        gain, access = left @ near, left @ (near * np.exp(-demand.decay * walk_m))
        best = np.lexsort((-access.round(6), -gain.round(9)))[0]
        if gain[best] <= _WORTH_ADDING * meets(demand.share(covered), model.settings.standard):
            break
        picked.append(places[best])
        covered[far[near[:, best]]] = True
    return picked, covered
