"""The rows of the `run` table that say what was searched, and how good the answer is."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from stopsfirst.network.services import ThroughRoute
from stopsfirst.study.measures import minutes
from stopsfirst.study.model import Model
from stopsfirst.study.recommend import SEARCHED, merit
from stopsfirst.study.searching.fronts import Searched

_LEAST_GAP = 1e-6
"""A gap of 0 says that the recommendation is proven, so one that is not has at least this."""


def search_rows(model: Model, plans: pd.DataFrame, searched: Searched) -> dict[str, str]:
    """Return the counts of stops and the gap, and what the recommendation is compared with."""
    best = plans[plans.recommended]
    if isinstance(searched.bound, Mapping):
        bound, reached = searched.bound[best.n_stops.item()], best.utility.item()
    else:
        bound, reached = searched.bound, merit(best, model.settings.min_gain).item()
    gap = 0 if searched.proven else max(bound / reached - 1 if reached else 0, _LEAST_GAP)
    counts = sorted(set(plans.n_stops[plans.kind.isin(SEARCHED)]))
    rows = {"stops": ",".join(map(str, counts)), "gap": str(gap)}
    if model.demand.existing is not None:
        rows["coverage_before"] = str(model.demand.coverage(()))
    if isinstance(model.service, ThroughRoute) and (quickest := model.service.quickest()):
        rows["quickest_min"] = str(minutes(model.service.cost_m(quickest), 0, model.speed_kmh))
    return rows
