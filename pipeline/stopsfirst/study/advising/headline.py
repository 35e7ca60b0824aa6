"""One plan in one line."""

from __future__ import annotations

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.study.advising.findings import best_access_plan
from stopsfirst.study.advising.phrases import compared, percent, share_near, works_in_words
from stopsfirst.study.record import StudyData


def headline(study: StudyData, plan_id: int | None = None) -> str:
    """Say what a plan is, and then what it buys against the best-access plan with as many stops."""
    plan, routes = study.plan(plan_id), study.routes(plan_id)
    if len(routes) == 1:
        size = f"{counted(plan.n_stops, 'stop')}, {counted(round(plan.minutes), 'minute')}"
    else:
        size = (
            f"{len(routes)} routes, {plan.n_stops} stops, up to {counted(round(routes.minutes.max()), 'minute')} each"
        )
    works = "" if study.fits_anywhere else f", {works_in_words(study, plan.plan_id) or 'no works'}"
    whole = " in all" if len(routes) > 1 else " each way" if study.is_through else ""
    size += f", {plan.length_m / 1000:.1f} km{whole}"
    return f"{size}: {share_near(study, plan.coverage)}{works}{_against_best(study, plan)}"


def _against_best(study: StudyData, plan: pd.Series) -> str:
    best = best_access_plan(study, plan.n_stops)
    if best is None or plan.kind in ("routes", "with-works"):
        return ""
    if best.plan_id == plan.plan_id:
        return "; the best-access route"
    if plan.kind == "standard" and plan.cost_m >= best.cost_m:
        return f"; the best-access route covers only {percent(study, best.coverage)}"
    walk = compared(plan.utility, best.utility, "{:.1%} less", "{:.1%} more", "about the same")
    if not study.fits_anywhere:
        ride = compared(plan.minutes, best.minutes, "{:.0%} quicker than", "{:.0%} slower than", "as quick as")
        return f"; {ride} the best-access route, for {walk} access"
    ride = compared(plan.length_m, best.length_m, "{:.0%} shorter than", "{:.0%} longer than", "as long as")
    saved = best.u_turns - plan.u_turns
    turns = f"; {counted(saved, 'U-turn')} fewer" if saved > 0 and study.number("u_turn_cost") else ""
    return f"; {ride} the best-access route, for {walk} access{turns}"
