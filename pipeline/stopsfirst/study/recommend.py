"""Which plan to take."""

from __future__ import annotations

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.settings.study import checked_choice
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import ROUNDING, meets, patronage

NEARLY_THE_BEST = 0.01
"""Where the standard is out of reach, coverage within one point of the best will do."""


def eligible(plans: pd.DataFrame, standard: float) -> pd.DataFrame:
    """Return the plans on a front that meet the standard, or, if none does, come nearest to it."""
    front = plans[plans.kind == "front"]
    meeting = meets(front.coverage, standard)
    return front[meeting if meeting.any() else front.coverage >= front.coverage.max() - NEARLY_THE_BEST - ROUNDING]


def merit(plans: pd.DataFrame, min_gain: float) -> pd.Series:
    """Return each plan's patronage, once every stop has paid `min_gain` percent of it."""
    return patronage(plans.utility, plans.cost_m, plans.n_stops) / (1 + min_gain / 100) ** plans.n_stops


def recommend(plans: pd.DataFrame, standard: float, min_gain: float) -> int:
    """Return the id of the eligible plan with the most merit."""
    return int(plans.plan_id[merit(eligible(plans, standard), min_gain).idxmax()])


def choose(plans: pd.DataFrame, choice: str | int, standard: float) -> int:
    """Return the id of the plan that `--choose` names."""
    choice = checked_choice(choice)
    recommended = plans[plans.recommended].iloc[0]
    if choice == "recommended":
        return int(recommended.plan_id)
    if choice == "best-access":
        return int(plans.plan_id[plans.best_access & (plans.n_stops == recommended.n_stops)].iloc[0])
    if choice == "shortest":
        pool = eligible(plans, standard)
        cheapest = pool[pool.cost_m <= pool.cost_m.min() + SAME_COST_M]
        return int(cheapest.plan_id[cheapest.utility.idxmax()])
    if choice not in set(plans.plan_id):
        raise InputError(f"There is no plan {choice} to choose. This study's plans are numbered 1 to {len(plans)}.")
    return int(choice)
