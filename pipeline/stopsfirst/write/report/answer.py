"""The answer, the reasons for it, and the plans that a reader will want beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from stopsfirst.notes import counted
from stopsfirst.study.advising.findings import complies, drawn_and_rival
from stopsfirst.study.measures import meets
from stopsfirst.study.recommend import SEARCHED, choose, eligible, merit
from stopsfirst.study.record import StudyData
from stopsfirst.write.report.tables import Table
from stopsfirst.write.wording import leading_figures, number, numbers, plan_columns


@dataclass(frozen=True)
class Pair:
    """Two plans to show side by side, by their ids."""

    title: str
    plans: list[int]


def leading(study: StudyData) -> dict[str, str]:
    """Return the figures that the page opens with. Of several routes, a rider cares for one's minutes, not the sum."""
    figures, routes = leading_figures(study, study.plan()), study.routes()
    if len(routes) == 1:
        return figures
    span = " to ".join(dict.fromkeys(numbers([routes.minutes.min(), routes.minutes.max()])))
    return {"Routes": str(len(routes)), **figures, "Minutes": span}


def verdicts(study: StudyData) -> list[tuple[str, str]]:
    """Return the outcome of each test of the chosen plan, as 'pass', 'fail' or 'caution' and its words."""
    plan, gap = study.plan(), study.number("gap")
    if plan.kind == "given":
        found = [("pass", "Complies") if complies(study) else ("fail", "Does not comply")]
    else:
        met = meets(plan.coverage, study.number("standard"))
        found = [("pass", "Meets the standard") if met else ("fail", "Does not meet the standard")]
    if plan.get("n_works"):
        found.append(("caution", f"Needs works in {counted(plan.n_works, 'place')}"))
    if plan.recommended and gap > 0 and plan.kind != "routes":
        found.append(("caution", f"Gap: no plan is over {math.ceil(gap * 1000) / 10:.1f}% better"))
    elif plan.recommended and gap == 0:
        found.append(("pass", "Proven best"))
    elif plan.kind in SEARCHED:
        found.append(("pass", f"Proven for {counted(plan.n_stops, 'stop')}") if plan.proven else ("fail", "Not proven"))
    return found


def reasons(study: StudyData) -> str:
    """Say how the recommended plan was picked, and under which of the planner's own conditions."""
    shared = study.recommended.kind == "routes"
    lines = (
        ["The stops were shared among the routes, and each route then improved with the others held."]
        if shared
        else _weighing(study)
    )
    if fixed := _conditions(study):
        lines.append(f"Fixed before the search: {'; '.join(fixed)}.")
    return " ".join(lines)


def shortlist(study: StudyData) -> Table:
    """List the chosen and recommended plans, any with works, the best of every other count, and the two extremes."""
    plans, standard = study.layers["plans"].set_index("plan_id", drop=False), study.number("standard")
    score, pool, recommended = merit(plans, study.number("min_gain")), eligible(plans, standard), study.recommended
    labels = {
        study.plan().plan_id: "Given" if study.plan().kind == "given" else "Chosen",
        recommended.plan_id: "Recommended",
        **dict.fromkeys(plans.plan_id[plans.kind == "with-works"], "Meets the standard with works"),
    }
    for n_stops, alike in pool.groupby("n_stops"):
        labels.setdefault(score[alike.index].idxmax(), f"Best score with {counted(n_stops, 'stop')}")
    for plan_id in plans.plan_id[plans.best_access & (plans.n_stops == recommended.n_stops)]:
        labels.setdefault(plan_id, "Best access")
    labels.setdefault(choose(plans, "shortest", standard), "Shortest that was weighed")
    rows = plans.loc[sorted(labels, key=lambda plan_id: not plans.chosen[plan_id])]
    columns = {
        "": [labels[plan_id] for plan_id in rows.index],
        **plan_columns(study, rows),
        "Score": numbers(100 * score[rows.index] / (score[recommended.plan_id] or math.nan), ".1f"),
    }
    remark = "The score is patronage after the charge for each stop, with the recommended plan at 100."
    return Table.of("The shortlist", columns, remark, plans=rows.plan_id.tolist())


def pairs(study: StudyData) -> list[Pair]:
    """Set the chosen plan beside those with works and with the best access, and a drawn route beside its rival."""
    plans, plan, found = study.layers["plans"], study.plan(), []
    front = plans[plans.kind == "front"]
    best = front[front.best_access & (front.n_stops == plan.n_stops) & (front.plan_id != plan.plan_id)]
    for with_works in plans.plan_id[(plans.kind == "with-works") & ~plans.chosen]:
        found.append(Pair("Beside the plan that meets the standard with works", [plan.plan_id, with_works]))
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


def _weighing(study: StudyData) -> list[str]:
    plans, standard = study.layers["plans"], study.number("standard")
    searched, pool = plans[plans.kind.isin(SEARCHED)], eligible(plans, standard)
    low, high = searched.n_stops.min(), searched.n_stops.max()
    counts = counted(low, "stop") if low == high else f"{low} to {high} stops"
    met, name = meets(pool.coverage, standard).any(), f"plan {study.recommended.plan_id}"
    charge = f", once each further stop has to add {study.number('min_gain'):g}%" if low < high else ""
    lines = [f"The search found {counted(len(searched), 'plan')} of {counts}, trading the walk against the ride."]
    if not met:
        lines.append(
            "None meets the standard" + " without more works" * (plans.kind == "with-works").any().item() + "."
        )
    if len(pool) == 1:
        return [*lines, f"Only {name} {'meets the standard' if met else 'is within a point of the best coverage'}."]
    weighed = "that meet the standard" if met else "within a point of the best coverage"
    return [*lines, f"Of the {len(pool):,} {weighed}, {name} promises the most patronage{charge}."]


def _conditions(study: StudyData) -> list[str]:
    run = study.run
    conditions = {
        "keep": "some stops are kept",
        "ban": "some places or roads are closed to the bus",
        "max_length": f"a route may cost at most {study.number('max_length'):,g} m",
        "max_minutes": f"a trip may take at most {study.number('max_minutes'):g} minutes",
        "require_standard": "every plan has to meet the standard",
        "candidates": "stops are chosen from given points",
        "mid_block": f"stops may stand between junctions, about every {run['mid_block']} m",
    }
    return [words for key, words in conditions.items() if run.get(key)]
