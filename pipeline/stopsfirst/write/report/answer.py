"""The answer, the reasons for it, and the plans that a reader will want beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.study.measures import meets
from stopsfirst.study.recommend import choose, eligible, merit
from stopsfirst.study.record import StudyData
from stopsfirst.study.summary import complies
from stopsfirst.write.report.tables import Table
from stopsfirst.write.report.wording import coverage, km, number, role


@dataclass(frozen=True)
class Pair:
    """Two plans to show side by side, by their labels."""

    title: str
    plans: dict[str, int]


def verdicts(study: StudyData) -> list[tuple[bool, str]]:
    """Say whether the chosen plan passes each test, and what to call the outcome."""
    plan = study.plan()
    if plan.kind == "given":
        return [(complies(study), "Complies" if complies(study) else "Does not comply")]
    met = bool(meets(plan.coverage, study.number("standard")))
    standard = (met, "Meets the standard" if met else "Does not meet the standard")
    proof = (bool(plan.proven), "Proven optimal" if plan.proven else "Not proven")
    return [standard, proof] if plan.kind == "front" else [standard]


def reasons(study: StudyData) -> list[str]:
    """Say how the recommended plan was picked, and under which of the planner's own conditions."""
    plans, standard = study.layers["plans"], study.number("standard")
    front, pool = plans[plans.kind == "front"], eligible(plans, standard)
    low, high = front.n_stops.min(), front.n_stops.max()
    counts = counted(low, "stop") if low == high else f"{low} to {high} stops"
    if meets(pool.coverage, standard).any():
        fit = f"The standard is met by {len(pool):,}."
    else:
        fit = f"None meets the standard, so only the {len(pool):,} within a point of the best coverage were weighed."
    lines = [
        f"The search kept {counted(len(front), 'plan')} of {counts}, each a different trade between a shorter walk "
        f"and a shorter ride. {fit} Of those, plan {_recommended(study).plan_id} has the highest score: the most "
        f"patronage, once each further stop has to add {study.number('min_gain'):g}%."
    ]
    if fixed := _conditions(study):
        lines.append(f"Fixed before the search: {'; '.join(fixed)}.")
    return lines


def shortlist(study: StudyData) -> Table:
    """List the chosen and recommended plans, the best of every other count, and the two extremes."""
    plans, standard = study.layers["plans"].set_index("plan_id", drop=False), study.number("standard")
    score, pool, recommended = merit(plans, study.number("min_gain")), eligible(plans, standard), _recommended(study)
    labels = {study.plan().plan_id: role(study.plan()), recommended.plan_id: "Recommended"}
    for n_stops, alike in pool.groupby("n_stops"):
        labels.setdefault(score[alike.index].idxmax(), f"Best score with {counted(n_stops, 'stop')}")
    labels.setdefault(choose(plans, "best-access", standard), "Best access")
    labels.setdefault(choose(plans, "shortest", standard), "Shortest of those weighed")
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
        "Proven": ["Yes" if proven else "No" for proven in rows.proven],
    }
    remark = "The score is patronage after the charge for each stop, with the recommended plan at 100."
    return Table.of("The shortlist", columns, remark, plans=list(labels))


def pairs(study: StudyData) -> list[Pair]:
    """Set the chosen plan beside the best-access one, and a drawn route beside its stops-first rival."""
    plans, plan, found = study.layers["plans"], study.plan(), []
    front = plans[plans.kind == "front"]
    best = front[front.best_access & (front.n_stops == plan.n_stops) & (front.plan_id != plan.plan_id)]
    if len(best):
        title = "the given stops" if plan.kind == "given" else f"plan {plan.plan_id}"
        sides = {role(plan): plan.plan_id, "Best access": best.plan_id.iloc[0]}
        found.append(Pair(f"Against {title}: the best access with as many stops", sides))
    along = plans[plans.kind == "along"]
    if len(along):
        drawn = along.loc[(along.n_stops - plan.n_stops).abs().idxmin()]
        rivals = front[(front.n_stops == drawn.n_stops) & (front.length_m <= drawn.length_m + 0.001)]
        sides = {"Route first": drawn.plan_id}
        if len(rivals):
            sides["Stops first"] = rivals.plan_id[rivals.utility.idxmax()]
        found.append(Pair("The drawn route, and stops first in no greater length", sides))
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
