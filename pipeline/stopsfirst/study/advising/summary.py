"""A study's answer in plain sentences, for the terminal, the report and Jupyter alike."""

from __future__ import annotations

import math

from stopsfirst.notes import counted
from stopsfirst.study.advising.findings import best_access_plan, drawn_and_rival, mean_propensity
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.advising.phrases import compared, percent, reach, share_near, works_in_words
from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.record import StudyData


def sentences(study: StudyData) -> list[str]:
    """Return the answer first, and then what else was asked."""
    plan = study.plan()
    label = "Recommended" if plan.recommended else "Given" if plan.kind == "given" else "Chosen"
    lines = [_before_and_after(study), f"{label} (plan {plan.plan_id}): {headline(study)}."]
    lines += _checked(study) if plan.kind == "given" else [_standard(study), _with_works(study), _proof(study)]
    lines += [_along(study), _paths(study), *_running(study)]
    if not plan.recommended:
        other = int(study.recommended.plan_id)
        lines.append(f"Recommended (plan {other}): {headline(study, other)}. {_gap_in_words(study)}".strip())
    return [line for line in lines if line]


def _gap_in_words(study: StudyData) -> str:
    """Say how good the recommendation is; '' for a result that has no gap."""
    gap = study.number("gap")
    if math.isnan(gap):
        return ""
    best, most = study.recommended, f"{math.ceil(gap * 1000) / 10:g}%"
    if best.kind == "routes":
        stops = f"the best {counted(best.n_stops, 'stop')}, chosen with no regard to routes"
        return (
            f"Its access is that of {stops}." if gap <= 1e-6 else f"No more than {most} more access comes from {stops}."
        )
    return f"No plan of these counts is {f'more than {most} ' if gap else ''}better."


def _before_and_after(study: StudyData) -> str:
    before, plan = study.number("coverage_before"), study.plan()
    if math.isnan(before):
        return ""
    text = (
        f"Existing stops cover {percent(study, before)} of dwellings; with plan {plan.plan_id} it is "
        f"{percent(study, plan.coverage)}."
    )
    needless = f" No new route is needed to meet the standard of {study.number('standard'):g}%."
    return text + needless * bool(meets(before, study.number("standard")))


def _standard(study: StudyData) -> str:
    plan, dwellings, standard = study.plan(), study.layers["homes"].dwellings.sum(), study.number("standard")
    beyond = round((1 - plan.coverage) * dwellings)
    verdict = "meets" if meets(plan.coverage, standard) else "does not meet"
    return (
        f"It {verdict} the standard of {standard:g}%: {beyond:,} of {counted(dwellings, 'dwelling')} "
        f"{'is' if beyond == 1 else 'are'} farther, and the mean walk is {plan.mean_walk_m:.0f} m."
    )


def _with_works(study: StudyData) -> str:
    plans = study.layers["plans"]
    if not (plans.kind == "with-works").any():
        return ""
    best, other = study.recommended, plans[plans.kind == "with-works"].iloc[0]
    start = f"With {works_in_words(study, best.plan_id)}" if best.n_works else "As built"
    return (
        f"{start}, {percent(study, best.coverage)} of dwellings are {reach(study)}. "
        f"{works_in_words(study, other.plan_id).capitalize()}{' in all' * bool(best.n_works)} would make it "
        f"{percent(study, other.coverage)} (plan {other.plan_id})."
    )


def _proof(study: StudyData) -> str:
    plan, gap = study.plan(), _gap_in_words(study)
    if plan.kind == "routes":
        routes = study.routes()
        proven = ", ".join(routes.route_no[routes.proven].astype(str))
        which = {0: "No route is", 1: f"Route {proven} is"}.get(routes.proven.sum(), f"Routes {proven} are")
        return f"The whole is not proven. {which} proven best given the others. {gap * bool(plan.recommended)}".strip()
    if plan.recommended and gap:
        return f"{'Not proven' if study.number('gap') else 'Proven'}. {gap}"
    if plan.kind != "front":
        return f"It is a plan of the kind {plan.kind}, for comparison with the front."
    if not plan.proven:
        return "Not proven: a better plan may exist."
    others = "" if study.proven else " Some other counts are not proven."
    rival = f"no other plan of {counted(plan.n_stops, 'stop')}"
    return f"Proven: {rival} has better access without a costlier route.{others}"


def _checked(study: StudyData) -> list[str]:
    plan, least, mean = study.plan(), study.number("min_propensity"), mean_propensity(study)
    verdict = (
        "" if math.isnan(least) else f", {'below' if mean < least - ROUNDING else 'meeting'} the minimum of {least:g}"
    )
    lines = [_standard(study), f"The mean propensity is {mean:.3f}{verdict}."]
    best = best_access_plan(study, plan.n_stops)
    if best is not None:
        gap = compared(plan.utility, best.utility, "{:.1%} below", "{:.1%} above", "level with")
        limited = any(study.run.get(key) for key in ("keep", "max_length", "max_minutes", "require_standard"))
        stops = counted(plan.n_stops, "stop") + " within your limits" * limited
        lines.append(
            f"Its access is {gap} the {'proven optimum' if best.stops_proven else 'best found'} for "
            f"{stops} (plan {best.plan_id}), which has {share_near(study, best.coverage)}."
        )
    return lines


def _along(study: StudyData) -> str:
    pair = [study.plan(plan_id) for plan_id in drawn_and_rival(study)]
    if not pair:
        return ""
    drawn, rival = pair[0], pair[-1]
    start = (
        f"Along the drawn route (plan {drawn.plan_id}): {counted(drawn.n_stops, 'stop')}, "
        f"{drawn.length_m / 1000:.1f} km, {share_near(study, drawn.coverage)}."
    )
    if rival is drawn:
        return f"{start} No stops-first plan in this study has as many stops and is as short."
    gain = compared(rival.utility, drawn.utility, "{:.1%} less", "{:.1%} more", "about the same")
    return f"{start} Stops first, plan {rival.plan_id} gives {gain} access in {rival.length_m / 1000:.1f} km."


def _paths(study: StudyData) -> str:
    paths = study.layers.get("new_paths")
    if paths is None or paths.empty or paths.plan_id.iloc[0] != study.plan().plan_id or not study.plan().utility:
        return ""
    return (
        f"{counted(len(paths), 'new footpath')}, {paths.length_m.sum():.0f} m in all, would add "
        f"{paths.utility_gain.sum() / study.plan().utility:.1%} to access and bring "
        f"{counted(paths.dwellings_gained.sum(), 'dwelling')} inside the standard."
    )


def _running(study: StudyData) -> list[str]:
    plan, routes = study.plan(), study.routes()
    several, through = len(routes) > 1, study.is_through
    lines = []
    for route in routes.itertuples():
        start = f"Route {route.route_no} has {counted(route.n_stops, 'stop')}, and takes" if several else ""
        if through:
            quickest = study.number("quickest_min")
            text = (
                f"{start or 'A trip takes'} {route.minutes:.0f} minutes each way: {route.minutes - quickest:.1f} "
                f"minutes more than the quickest drive from the entry to the exit, which takes {quickest:.1f}."
            )
        else:
            reverse = f", and {'can also' if route.reversible else 'cannot'} be driven in reverse"
            text = f"{start or 'A loop takes'} {route.minutes:.0f} minutes{reverse * (not several)}."
        if "buses" in routes:
            text += (
                f" Every {study.number('headway'):g} minutes, that is a cycle of {route.cycle_min:.1f} minutes with "
                f"layover, {counted(route.buses, 'bus', 'buses')} and {route.bus_km_per_hour:.1f} bus-km an hour."
            )
        lines.append(text)
    if several or through:
        lines.append(f"The mean ride to the entry and back from it is {plan.mean_ride_min:.1f} minutes.")
    return lines
