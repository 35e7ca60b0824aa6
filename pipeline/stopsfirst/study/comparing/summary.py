"""A comparison in plain sentences."""

from __future__ import annotations

from stopsfirst.notes import counted
from stopsfirst.study.comparing.layers import SIDES
from stopsfirst.study.record import StudyData

SAME_WALK_M = 10.0
"""A walk that changes by no more than this is called the same."""


def comparison_sentences(comparison: StudyData) -> list[str]:
    """Say what each plan is, and then who gains and who loses."""
    run = comparison.run
    return [*(f"{side_name(comparison, side)}: {run[f'headline_{side}']}." for side in SIDES), *changes(comparison)]


def side_name(comparison: StudyData, side: str) -> str:
    """Return a name such as 'A (first.gpkg, plan 7)'. A study in memory has no file."""
    parts = (comparison.run[side], f"plan {comparison.run[f'plan_{side}']}")
    return f"{side.upper()} ({', '.join(filter(None, parts))})"


def changes(comparison: StudyData) -> list[str]:
    """Count the dwellings whose walk changes, those that cross the standard, and the homes in only one study."""
    tally = dwellings_affected(comparison)
    lines = []
    if tally["in_both"]:
        lines = [
            f"In B, {counted(tally['shorter_walk'], 'dwelling')} of the {tally['in_both']:,.0f} in both "
            f"{'has' if tally['shorter_walk'] == 1 else 'have'} a shorter walk, and {tally['longer_walk']:,.0f} a "
            f"longer one, by over {SAME_WALK_M:g} m.",
            f"B brings {counted(tally['newly_covered'], 'dwelling')} within the standard, and leaves out "
            f"{tally['no_longer_covered']:,.0f} that A covers.",
        ]
    only = homes_in_only_one(comparison)
    if any(only.values()):
        lines.append(f"Only in A: {counted(only['a'], 'home')}. Only in B: {counted(only['b'], 'home')}.")
    return lines


def dwellings_affected(comparison: StudyData) -> dict[str, float]:
    """Count dwellings among the homes that both have. A walk to no stop at all is longer than any."""
    homes = comparison.layers["homes"]
    both = homes[homes.found_in == "both"]
    before_m, after_m = (both[f"walk_{side}_m"].fillna(float("inf")) for side in SIDES)
    groups = {
        "in_both": both,
        "shorter_walk": both[after_m + SAME_WALK_M < before_m],
        "longer_walk": both[before_m + SAME_WALK_M < after_m],
        "newly_covered": both[both.covered_b & ~both.covered_a],
        "no_longer_covered": both[both.covered_a & ~both.covered_b],
    }
    return {name: float(own.dwellings.sum()) for name, own in groups.items()}


def homes_in_only_one(comparison: StudyData) -> dict[str, int]:
    """Count the homes that each study has and the other lacks."""
    return {side: int((comparison.layers["homes"].found_in == side.upper()).sum()) for side in SIDES}
