"""What a study shows of its chosen plan: whether it complies, and the plans to set beside it."""

from __future__ import annotations

import pandas as pd

from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.record import StudyData


def complies(study: StudyData) -> bool:
    """Whether the chosen plan meets the standard, and any minimum of mean propensity."""
    plan = study.plan()
    too_low = mean_propensity(study) < study.number("min_propensity") - ROUNDING
    return bool(meets(plan.coverage, study.number("standard")) and not too_low)


def mean_propensity(study: StudyData) -> float:
    """The mean over dwellings under the chosen plan, with any existing stops."""
    homes = study.layers["homes"]
    return float((homes.propensity * homes.dwellings).sum() / homes.dwellings.sum())


def best_access_plan(study: StudyData, n_stops: int) -> pd.Series | None:
    """Return the plan with the best access for a count, if the study has one."""
    plans = study.layers["plans"]
    best = plans[plans.best_access & (plans.n_stops == n_stops)]
    return best.iloc[0] if len(best) else None


def drawn_and_rival(study: StudyData) -> list[int]:
    """Return the `along` plan nearest in count to the chosen one, and the best front plan that is no longer.

    Either is left out if there is none.
    """
    plans = study.layers["plans"]
    along = plans[plans.kind == "along"]
    if along.empty:
        return []
    drawn = along.loc[(along.n_stops - study.plan().n_stops).abs().idxmin()]
    front = plans[(plans.kind == "front") & (plans.n_stops == drawn.n_stops)]
    return [drawn.plan_id, *front[front.length_m <= drawn.length_m + SAME_COST_M].nlargest(1, "utility").plan_id]
