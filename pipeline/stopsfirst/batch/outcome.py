"""What became of an area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stopsfirst.batch.areas import Area
from stopsfirst.study.advising.facts import note_lines
from stopsfirst.study.advising.findings import complies
from stopsfirst.study.record import StudyData

DIGEST, FIGURES = "batch_sha256", "batch_figures"
"""The rows of a result's `run` table that a later batch reads, so that it need not open the layers."""
_OF_THE_PLAN = [
    "coverage",
    "patronage",
    "n_stops",
    "minutes",
    "length_m",
    "u_turns",
    "n_works",
    "mean_walk_m",
    "utility",
]


@dataclass(frozen=True)
class Outcome:
    """An area's figures, or the cause of its failure. It is small, so that thousands can be held."""

    area: Area
    figures: Mapping[str, Any] = field(default_factory=dict)
    digest: str = ""
    cause: str = ""
    skipped: bool = False
    """Its result is an earlier run's."""
    lasting: bool = False
    """It would fail again, on the same input."""


def figures_of(study: StudyData) -> dict[str, Any]:
    """Sum up a study by its chosen plan, in plain values."""
    plan, homes, notes = study.plan(), study.layers["homes"], study.layers["notes"]
    return {
        **{name: np.asarray(plan[name]).item() for name in _OF_THE_PLAN},
        "meets_standard": complies(study),
        "proven": study.proven,
        "gap": study.number("gap"),
        "homes": len(homes),
        "dwellings": float(homes.dwellings.sum()),
        "entry_guessed": bool((notes.code == "entry_guessed").any()),
        "warnings": " | ".join(line for _, line in note_lines(notes[notes.level == "warning"])),
    }
