"""The answer, the reasons for it, and the plans that a reader will want beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.study.advising.summary import complies, drawn_and_rival
from stopsfirst.study.measures import meets
from stopsfirst.study.recommend import choose, eligible, merit
from stopsfirst.study.record import StudyData
from stopsfirst.write.report.tables import Table
from stopsfirst.write.report.wording import coverage, km, number, proof


@dataclass(frozen=True)
class Pair:
    """Two plans to show side by side, by their ids."""

    title: str
    plans: list[int]


def verdicts(study: StudyData) -> list[tuple[bool, str]]:
    """Say whether the chosen plan passes each test, and what to call the outcome."""
    plan = study.plan()
    if plan.kind == "given":
        return [(complies(study), "Complies" if complies(study) else "Does not comply")]
    met = bool(meets(plan.coverage, study.number("standard")))
    standard = (met, "Meets the standard" if met else "Does not meet the standard")
    proven = (bool(plan.proven), f"Proven for {counted(plan.n_stops, 'stop')}" if plan.proven else "Not proven")
    return [standard, proven] if plan.kind == "front" else [standard]


def reasons(study: StudyData) -> str:
    """Say how the recommended plan was picked, and under which of the planner's own conditions."""
    plans, standard = study.layers["plans"], study.number("standard")
    front, pool = plans[plans.kind == "front"], eligible(plans, standard)
    low, high = front.n_stops.min(), front.n_stops.max()
    counts = counted(low, "stop") if low == high else f"{low} to {high} stops"
    met, name = meets(pool.coverage, standard).any(), f"plan {_recommended(study).plan_id}"
    charge = f", once each further stop has to add {study.number('min_gain'):g}%" if low < high else ""
    lines = [f"The search found {counted(len(front), 'plan')} of {counts}, trading the walk against the ride."]
    lines += [] if met else ["None meets the standard."]
    if len(pool) == 1:
        lines.append(f"Only {name} {'meets the standard' if met else 'is within a point of the best coverage'}.")
    else:
        weighed = "that meet the standard" if met else "within a point of the best coverage"
        lines.append(f"Of the {len(pool):,} {weighed}, {name} promises the most patronage{charge}.")
    if fixed := _conditions(study):
        lines.append(f"Fixed before the search: {'; '.join(fixed)}.")
    return " ".join(lines)


def shortlist(study: StudyData) -> Table:
    """List the chosen and recommended plans, the best of every other count, and the two extremes."""
    plans, standard = study.layers["plans"].set_index("plan_id", drop=False), study.number("standard")
    score, pool, recommended = merit(plans, study.number("min_gain")), eligible(plans, standard), _recommended(study)
    labels = {
        study.plan().plan_id: "Given" if study.plan().kind == "given" else "Chosen",
        recommended.plan_id: "Recommended",
    }
    for n_stops, alike in pool.groupby("n_stops"):
        labels.setdefault(score[alike.index].idxmax(), f"Best score with {counted(n_stops, 'stop')}")
    labels.setdefault(choose(plans, "best-access", standard), "Best access")
    labels.setdefault(choose(plans, "shortest", standard), "Shortest that was weighed")
    rows = plans.loc[list(labels)]
    columns = {
        "": list(labels.values()),
        "Stops": rows.n_stops.map(str),
        "Route": rows.length_m.map(km),
        "U-turns": rows.u_turns.map(str),
        "Mean walk": [number(metres, unit="m") for metres in rows.mean_walk_m],
        f"Within {study.number('within'):g} m": [coverage(share, standard) for share in rows.coverage],
        "Access": [number(utility, ",.1f") for utility in rows.utility],
        "Score": [number(share, ".1f") for share in 100 * score[rows.index] / score[recommended.plan_id]],
        "Proven": rows.apply(proof, axis=1),
    }
    remark = "The score is patronage after the charge for each stop, with the recommended plan at 100."
    return Table.of("The shortlist", columns, remark, plans=list(labels))


def pairs(study: StudyData) -> list[Pair]:
    """Set the chosen plan beside the best-access one, and a drawn route beside its stops-first rival."""
    plans, plan, found = study.layers["plans"], study.plan(), []
    front = plans[plans.kind == "front"]
    best = front[front.best_access & (front.n_stops == plan.n_stops) & (front.plan_id != plan.plan_id)]
    if len(best):
        found.append(Pair("Beside the best access with as many stops", [plan.plan_id, best.plan_id.iloc[0]]))
    if drawn := drawn_and_rival(study):
        found.append(Pair("The drawn route" + ", beside stops first in no greater length" * (len(drawn) > 1), drawn))
    return found


def hills(study: StudyData) -> str:
    """Say what the slopes do to the chosen plan's walks; nothing if the study has no heights."""
    homes = study.layers["homes"]
    if "effort_m" not in homes:
        return ""
    served, within_m = homes.dropna(subset="walk_m"), study.number("within")
    plan, weight = study.plan(), served.dwellings.sum()
    effort_m = served.dwellings @ served.effort_m / weight if weight else math.nan
    harder = served.dwellings[(served.walk_m <= within_m) & (served.effort_m > within_m)].sum()
    low, high = (number(height, unit="m") for height in (homes.height_m.min(), homes.height_m.max()))
    return (
        f"The homes lie at heights from {low} to {high}, and access allows for the slopes. The mean walk of "
        f"{number(plan.mean_walk_m, unit='m')} takes as long as {number(effort_m, unit='m')} on the level. The "
        f"standard is judged on true distance: for {counted(harder, 'dwelling')} within it, the walk takes longer "
        f"than a level {within_m:g} m."
    )


def _recommended(study: StudyData) -> pd.Series:
    plans = study.layers["plans"]
    return plans[plans.recommended].iloc[0]


def _conditions(study: StudyData) -> list[str]:
    run = study.run
    conditions = {
        "keep": "some stops are kept",
        "ban": "some places or roads are closed to the bus",
        "max_length": f"a route may cost at most {study.number('max_length'):,g} m",
        "require_standard": "every plan has to meet the standard",
        "candidates": "stops are chosen from given points",
        "mid_block": f"stops may stand between junctions, about every {run['mid_block']} m",
    }
    return [words for key, words in conditions.items() if run.get(key)]
