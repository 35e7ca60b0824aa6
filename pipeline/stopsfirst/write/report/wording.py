"""How the report writes its figures."""

from __future__ import annotations

import math

import pandas as pd

from stopsfirst.study.measures import ROUNDING, meets

NONE = "–"


def number(value: float, spec: str = ",.0f", unit: str = "") -> str:
    """Write a figure that may be missing.

    >>> number(1234.5, unit="m"), number(-0.031, "+.1%"), number(math.nan)
    ('1,234 m', '−3.1%', '–')
    """
    return NONE if pd.isna(value) else f"{value:{spec}} {unit}".strip().replace("-", "−")


def km(metres: float) -> str:
    """Write a route's length."""
    return number(metres / 1000, ",.2f", "km")


def coverage(share: float, standard: float) -> str:
    """Write a coverage, never rounded up to the standard or to all.

    >>> coverage(0.9629, 95), coverage(0.9499, 95)
    ('96.3%', '94.9%')
    """
    tenths = round(share * 1000)
    if any(meets(tenths / 1000, mark) and not meets(share, mark) for mark in (standard, 100)):
        tenths = math.floor(share * 1000 + ROUNDING)
    return f"{tenths / 10:.1f}%"


def proof(plan: pd.Series) -> str:
    """Say whether a plan is proven. One that is only for comparison makes no claim to be best."""
    return NONE if plan.kind != "front" else "Yes" if plan.proven else "No"
