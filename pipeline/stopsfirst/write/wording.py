"""How pages and tables write their figures, with one name for each measure."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from stopsfirst.study.measures import coverage_text
from stopsfirst.study.recommend import SEARCHED
from stopsfirst.study.record import StudyData

NONE = "–"


def number(value: float, spec: str = ",.0f", unit: str = "") -> str:
    """Write a figure that may be missing.

    >>> number(1234.5, unit="m"), number(-0.031, "+.1%"), number(float("nan"))
    ('1,234 m', '−3.1%', '–')
    """
    return NONE if pd.isna(value) else f"{value:{spec}} {unit}".strip().replace("-", "−")


def numbers(values: Iterable[float], spec: str = ",.0f") -> list[str]:
    """Write a column of figures."""
    return [number(value, spec) for value in values]


def metres(values: Iterable[float]) -> list[str]:
    """Write a column of distances."""
    return [number(value, unit="m") for value in values]


def km(length_m: float) -> str:
    """Write a route's length."""
    return number(length_m / 1000, ",.2f", "km")


def proof(plan: pd.Series) -> str:
    """Say whether a plan is proven. One that is only for comparison makes no claim to be best."""
    return NONE if plan.kind not in SEARCHED else "Yes" if plan.proven else "Stops only" if plan.stops_proven else "No"


def leading_figures(study: StudyData, plan: pd.Series) -> dict[str, str]:
    """Return what a planner asks of a plan first. A bus that fits anywhere needs no works, so its U-turns stand in."""
    figures = {
        "Stops": str(plan.n_stops),
        "Minutes": number(plan.minutes, ",.1f"),
        "Length": km(plan.length_m),
        "Coverage": coverage_text(plan.coverage, study.number("standard")),
    }
    return figures | ({"U-turns": str(plan.u_turns)} if study.fits_anywhere else {"Works": str(plan.n_works)})


def plan_columns(study: StudyData, plans: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns of a table that has a row for each of some plans."""
    rows = [
        leading_figures(study, plan)
        | {
            "Mean walk": number(plan.mean_walk_m, unit="m"),
            "Access": number(plan.utility, ",.1f"),
            "Proven": proof(plan),
        }
        for _, plan in plans.iterrows()
    ]
    return {label: [row[label] for row in rows] for label in rows[0]}
