"""The phrases that a headline and a summary share."""

from __future__ import annotations

import math

from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.record import StudyData

_WORKS = {"turnaround": "turnaround", "widen": "widened street", "corner": "eased corner"}
_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


def percent(study: StudyData, share: float) -> str:
    """Round a coverage, but never across the standard, or up to all."""
    standard, whole = study.number("standard"), round(share * 100)
    roundable = meets(share, standard) == (whole >= standard) and (whole < 100 or meets(share, 100))
    return f"{whole}%" if roundable else f"{math.floor(share * 1000 + ROUNDING) / 10:.1f}%"


def share_near(study: StudyData, share: float) -> str:
    """Say a coverage in full: '96% of dwellings within 400 m'."""
    return f"{percent(study, share)} of dwellings {reach(study)}"


def reach(study: StudyData) -> str:
    """Say what the standard asks of a home. No one distance does, where existing stops have a reach of their own."""
    existing, within_m = study.layers.get("existing_stops"), study.number("within")
    return "covered" if existing is not None and (existing.within_m != within_m).any() else f"within {within_m:g} m"


def compared(value: float, base: float, less: str, more: str, same: str) -> str:
    """Fill in `less` or `more` with the change from `base`, or return `same` if that rounds to nothing."""
    text = (less if value < base else more).format(abs(value / base - 1) if base else 0)
    return same if text.startswith(("0%", "0.0%")) else text


def works_in_words(study: StudyData, plan_id: int) -> str:
    """Count a plan's works by kind; '' if it has none."""
    works = study.layers["plan_works"]
    kinds = works.kind[works.plan_id == plan_id].value_counts()
    parts = [
        f"{_NUMBERS[n] if n < len(_NUMBERS) else n} {noun}{'s' * (n > 1)}"
        for kind, noun in _WORKS.items()
        if (n := int(kinds.get(kind, 0)))
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
