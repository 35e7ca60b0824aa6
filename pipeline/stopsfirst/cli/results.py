"""Show a study or an inspected site."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd

from stopsfirst.cli.terminal import print_json, print_lines, print_notes, print_table
from stopsfirst.study.advising.facts import note_lines, site_facts
from stopsfirst.study.advising.findings import complies
from stopsfirst.study.advising.summary import sentences
from stopsfirst.study.measures import coverage_text
from stopsfirst.study.record import StudyData

_LONG_FIELDS = ["geometry", "roads", "reverse_roads", "u_turn_steps"]
_HOW_IT_WAS_READ = ("layer", "field", "crs")


def show_study(study: StudyData, written: list[Path], *, as_json: bool, quiet: bool) -> None:
    """Print the notes, a table of the counts, and the answer."""
    notes, plans = study.layers["notes"], study.layers["plans"]
    print_notes(note_lines(notes[(notes.level == "warning") | ~notes.code.isin(_HOW_IT_WAS_READ)]), quiet=quiet)
    if as_json:
        print_json(
            {
                **_of_site(study, written[0]),
                "summary": sentences(study),
                "complies": complies(study),
                "proven": study.proven,
                "gap": study.number("gap"),
                "works": _records(study.layers["works"]),
                "routes": _records(study.layers["route"]),
                "chosen": _records(plans[plans.chosen])[0],
                "stops": _records(study.layers["stops"]),
                "plans": _records(plans),
            }
        )
        return
    print_table(
        "The best-access plan of each count",
        [
            "stops",
            "plan",
            "access",
            "minutes",
            "length\nkm",
            "U-turns" if study.fits_anywhere else "works",
            "mean\nwalk m",
            "coverage",
            "plans\non front",
            "proven",
        ],
        (
            [
                str(plan.n_stops),
                str(plan.plan_id),
                f"{plan.utility:.1f}",
                f"{plan.minutes:.1f}",
                f"{plan.length_m / 1000:.2f}",
                str(plan.u_turns if study.fits_anywhere else plan.n_works),
                f"{plan.mean_walk_m:.0f}",
                coverage_text(plan.coverage, study.number("standard")),
                str(((plans.kind == "front") & (plans.n_stops == plan.n_stops)).sum()),
                "yes" if plan.proven else "stops" if plan.stops_proven else "no",
            ]
            for plan in plans[plans.best_access].itertuples()
        ),
    )
    print_lines([*sentences(study), *(f"Wrote {path}" for path in written)])


def show_site(site: StudyData, output: Path | None, *, as_json: bool) -> None:
    """Print what was read, guessed, mended and left out."""
    if as_json:
        print_json(_of_site(site, output))
        return
    lines = note_lines(site.layers["notes"])
    print_lines(f"{label + ':':<14}{fact}" for label, fact in site_facts(site).items())
    print_lines(["", *(f"{'Warning' if level == 'warning' else 'Note'}: {line}" for level, line in lines)])
    print_lines([f"Wrote {output}. Its notes layer shows each place."] if output else [])


def _of_site(study: StudyData, output: Path | None) -> dict[str, Any]:
    homes, notes = study.layers["homes"], study.layers["notes"]
    kinds = notes.groupby(["level", "code"], sort=False).message.agg(count="size", message="first")
    measures = pd.DataFrame([{name: study.number(name) for name in ("ringness", "straightness")}])
    return {
        "output": output and str(output),
        "homes": len(homes),
        "dwellings": float(homes.dwellings.sum()),
        "candidates": len(study.layers["candidates"]),
        "entry": study.layers["entry"].geometry.iloc[0].coords[0],
        **_records(measures)[0],
        "notes": _records(kinds.reset_index()),
        "run": dict(study.run),
    }


def _records(frame: pd.DataFrame) -> Any:
    """Pandas turns NaN to null, which JSON has."""
    fields = pd.DataFrame(frame.drop(columns=_LONG_FIELDS, errors="ignore"))
    return json.loads(fields.to_json(orient="records", double_precision=15))
