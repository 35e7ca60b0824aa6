"""What became of an area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from stopsfirst.batch.areas import Area
from stopsfirst.study.advising.summary import complies, note_lines
from stopsfirst.study.record import StudyData

_OF_THE_PLAN = ("coverage", "patronage", "n_stops", "length_m", "u_turns", "mean_walk_m", "utility")


@dataclass(frozen=True)
class Outcome:
    """An area's figures, or the cause of its failure. It is small, so that thousands can be held."""

    area: Area
    figures: Mapping[str, Any] = field(default_factory=dict)
    cause: str = ""
    skipped: bool = False
    """Its result is an earlier run's."""


def outcome_of(area: Area, study: StudyData, *, skipped: bool = False) -> Outcome:
    """Sum up a study by its chosen plan."""
    plan, homes, notes = study.plan(), study.layers["homes"], study.layers["notes"]
    figures = {
        **{name: plan[name] for name in _OF_THE_PLAN},
        "meets_standard": complies(study),
        "proven": study.proven,
        "homes": len(homes),
        "dwellings": homes.dwellings.sum(),
        "entry_guessed": bool((notes.code == "entry_guessed").any()),
        "file": area.file,
        "warnings": " | ".join(line for _, line in note_lines(notes[notes.level == "warning"])),
    }
    return Outcome(area, figures, skipped=skipped)
