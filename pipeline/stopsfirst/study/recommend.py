"""Which plan to take."""

from __future__ import annotations

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.settings.study import checked_choice
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import least_eligible

SEARCHED = ("front", "standard", "routes")
"""The kinds of plan that can be recommended. The others are for comparison."""


def eligible(plans: pd.DataFrame, standard: float) -> pd.DataFrame:
    """Return the searched plans that meet the standard, or, if none does, come nearest to it."""
    pool = plans[plans.kind.isin(SEARCHED)]
    return pool[pool.coverage >= least_eligible(pool.coverage.max(), standard)]


def merit(plans: pd.DataFrame, min_gain: float) -> pd.Series:
    """Return each plan's patronage, once every stop has paid `min_gain` percent of it."""
    return plans.patronage / (1 + min_gain / 100) ** plans.n_stops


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
