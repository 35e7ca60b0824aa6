"""A study's answer in plain sentences, for the terminal, the report and Jupyter alike."""

from __future__ import annotations

import math

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.record import StudyData

_WORKS = {"turnaround": "turnaround", "widen": "widened street", "corner": "eased corner"}
_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


def headline(study: StudyData, plan_id: int | None = None) -> str:
    """Say what a plan is, and then what it buys against the best-access plan with as many stops."""
    plan, routes = study.plan(plan_id), study.routes(plan_id)
    if len(routes) == 1:
        size = f"{counted(plan.n_stops, 'stop')}, {counted(round(plan.minutes), 'minute')}"
    else:
        size = (
            f"{len(routes)} routes, {plan.n_stops} stops, up to {counted(round(routes.minutes.max()), 'minute')} each"
        )
    works = "" if study.fits_anywhere else f", {_works(study, plan.plan_id) or 'no works'}"
    whole = " in all" if len(routes) > 1 else " each way" if study.is_through else ""
    size += f", {plan.length_m / 1000:.1f} km{whole}"
    return f"{size}: {_near(study, plan.coverage)}{works}{_against_best(study, plan)}"


def sentences(study: StudyData) -> list[str]:
    """Return the answer first, and then what else was asked."""
    plan = study.plan()
    label = "Recommended" if plan.recommended else "Given" if plan.kind == "given" else "Chosen"
    lines = [_before_and_after(study), f"{label} (plan {plan.plan_id}): {headline(study)}."]
    lines += _checked(study) if plan.kind == "given" else [_standard(study), _with_works(study), _proof(study)]
    if not plan.recommended:
        other = int(study.recommended.plan_id)
        lines.append(f"Recommended (plan {other}): {headline(study, other)}. {gap_in_words(study)}".strip())
    return [line for line in (*lines, _along(study), _paths(study), *_running(study)) if line]


def complies(study: StudyData) -> bool:
    """Whether the chosen plan meets the standard, and any minimum of mean propensity."""
    plan = study.plan()
    too_low = mean_propensity(study) < study.number("min_propensity") - ROUNDING
    return bool(meets(plan.coverage, study.number("standard")) and not too_low)


def mean_propensity(study: StudyData) -> float:
    """The mean over dwellings under the chosen plan, with any existing stops."""
    homes = study.layers["homes"]
    return float((homes.propensity * homes.dwellings).sum() / homes.dwellings.sum())


def gap_in_words(study: StudyData) -> str:
    """Say how good the recommendation is; '' for a result that has no gap."""
    gap = study.number("gap")
    if math.isnan(gap):
        return ""
    best, percent = study.recommended, f"{math.ceil(gap * 1000) / 10:g}%"
    if best.kind == "routes":
        stops = f"the best {counted(best.n_stops, 'stop')}, chosen with no regard to routes"
        return (
            f"Its access is that of {stops}."
            if gap <= 1e-6
            else f"No more than {percent} more access comes from {stops}."
        )
    return f"No plan of these counts is {f'more than {percent} ' if gap else ''}better."


def site_facts(site: StudyData) -> dict[str, str]:
    """Describe a site in a few labelled lines."""
    homes, roads, ground = site.layers["homes"], site.layers["roads"], site.ground
    entry = site.layers["entry"].geometry.iloc[0]
    if ground.crs is not None and ground.on_earth:
        crs = (
            f"{':'.join(ground.crs.to_authority() or ())} {ground.crs.name}; unit: {ground.crs.axis_info[0].unit_name}"
        )
    else:
        crs = f"none, a local grid; unit: {ground.unit_m:g} m"
    candidates = site.layers["candidates"]
    needing = candidates.needs_works.sum() if "needs_works" in candidates else 0
    closed = f", of which {needing:,} would need works" if needing else ""
    km = {name: roads.length_m[own].sum() / 1000 for name, own in (("bus", roads.bus != "none"), ("walk", roads.walk))}
    return {
        "CRS": crs.strip(),
        "Homes": f"{len(homes):,}, with {counted(homes.dwellings.sum(), 'dwelling')}",
        "Roads": f"{counted(len(roads), 'link')}: {km['bus']:.1f} km for a bus, {km['walk']:.1f} km to walk",
        "Candidates": f"{len(candidates):,}{closed}, with U-turns set to {site.run['u_turns']}",
        "Entry": ground.describe(ground.to_metres(entry)),
        "Ringness": f"{site.number('ringness'):.2f}",
        "Straightness": f"{site.number('straightness'):.2f}",
    }


def note_lines(notes: pd.DataFrame) -> list[tuple[str, str]]:
    """Sum up notes as (level, line): located notes of one kind in one line, and each of the others in its own."""
    lines = []
    for (level, _), alike in notes.groupby(["level", "code"], sort=False):
        located = alike.message[alike.geometry.notna()]
        lines += [(level, message) for message in alike.message[alike.geometry.isna()].unique()]
        if len(located):
            lines.append((level, f"{len(located):,} places, such as: " * (len(located) > 1) + located.iloc[0]))
    return lines


def _best_access(study: StudyData, n_stops: int) -> pd.Series | None:
    plans = study.layers["plans"]
    best = plans[plans.best_access & (plans.n_stops == n_stops)]
    return best.iloc[0] if len(best) else None


def _against_best(study: StudyData, plan: pd.Series) -> str:
    best = _best_access(study, plan.n_stops)
    if best is None or plan.kind in ("routes", "with-works"):
        return ""
    if best.plan_id == plan.plan_id:
        return "; the best-access route"
    if plan.kind == "standard" and plan.cost_m >= best.cost_m:
        return f"; the best-access route covers only {_percent(study, best.coverage)}"
    walk = _compared(plan.utility, best.utility, "{:.1%} less", "{:.1%} more", "about the same")
    if not study.fits_anywhere:
        ride = _compared(plan.minutes, best.minutes, "{:.0%} quicker than", "{:.0%} slower than", "as quick as")
        return f"; {ride} the best-access route, for {walk} access"
    ride = _compared(plan.length_m, best.length_m, "{:.0%} shorter than", "{:.0%} longer than", "as long as")
    saved = best.u_turns - plan.u_turns
    turns = f"; {counted(saved, 'U-turn')} fewer" if saved > 0 and study.number("u_turn_cost") else ""
    return f"; {ride} the best-access route, for {walk} access{turns}"


def _compared(value: float, base: float, less: str, more: str, same: str) -> str:
    text = (less if value < base else more).format(abs(value / base - 1) if base else 0)
    return same if text.startswith(("0%", "0.0%")) else text


def _percent(study: StudyData, share: float) -> str:
    """Round a coverage, but never across the standard, or up to all."""
    standard, whole = study.number("standard"), round(share * 100)
    roundable = meets(share, standard) == (whole >= standard) and (whole < 100 or meets(share, 100))
    return f"{whole}%" if roundable else f"{math.floor(share * 1000 + ROUNDING) / 10:.1f}%"


def _near(study: StudyData, share: float) -> str:
    return f"{_percent(study, share)} of dwellings {_reach(study)}"


def _reach(study: StudyData) -> str:
    existing, within_m = study.layers.get("existing_stops"), study.number("within")
    return "covered" if existing is not None and (existing.within_m != within_m).any() else f"within {within_m:g} m"


def _works(study: StudyData, plan_id: int) -> str:
    """Count a plan's works by kind; '' if it has none."""
    works = study.layers["plan_works"]
    kinds = works.kind[works.plan_id == plan_id].value_counts()
    parts = [
        f"{_NUMBERS[n] if n < len(_NUMBERS) else n} {noun}{'s' * (n > 1)}"
        for kind, noun in _WORKS.items()
        if (n := int(kinds.get(kind, 0)))
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _before_and_after(study: StudyData) -> str:
    before, plan = study.number("coverage_before"), study.plan()
    if math.isnan(before):
        return ""
    text = (
        f"Existing stops cover {_percent(study, before)} of dwellings; with plan {plan.plan_id} it is "
        f"{_percent(study, plan.coverage)}."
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
    start = f"With {_works(study, best.plan_id)}" if best.n_works else "As built"
    return (
        f"{start}, {_percent(study, best.coverage)} of dwellings are {_reach(study)}. "
        f"{_works(study, other.plan_id).capitalize()}{' in all' * bool(best.n_works)} would make it "
        f"{_percent(study, other.coverage)} (plan {other.plan_id})."
    )


def _proof(study: StudyData) -> str:
    plan, gap = study.plan(), gap_in_words(study)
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
    best = _best_access(study, plan.n_stops)
    if best is not None:
        gap = _compared(plan.utility, best.utility, "{:.1%} below", "{:.1%} above", "level with")
        limited = any(study.run.get(key) for key in ("keep", "max_length", "max_minutes", "require_standard"))
        stops = counted(plan.n_stops, "stop") + " within your limits" * limited
        lines.append(
            f"Its access is {gap} the {'proven optimum' if best.stops_proven else 'best found'} for "
            f"{stops} (plan {best.plan_id}), which has {_near(study, best.coverage)}."
        )
    return lines


def drawn_and_rival(study: StudyData) -> list[int]:
    """Return the `along` plan nearest in count to the chosen one, and the best front plan that is no longer.

    Either is left out if there is none.
    """
    plans = study.layers["plans"]
    along = plans[plans.kind == "along"]
    if along.empty:
        return []
    drawn = along.loc[(along.n_stops - study.plan().n_stops).abs().idxmin()]
    front = plans[(plans.kind == "front") & (plans.n_stops == drawn.n_stops)]
    return [drawn.plan_id, *front[front.length_m <= drawn.length_m + SAME_COST_M].nlargest(1, "utility").plan_id]


def _along(study: StudyData) -> str:
    pair = [study.plan(plan_id) for plan_id in drawn_and_rival(study)]
    if not pair:
        return ""
    drawn, rival = pair[0], pair[-1]
    start = (
        f"Along the drawn route (plan {drawn.plan_id}): {counted(drawn.n_stops, 'stop')}, "
        f"{drawn.length_m / 1000:.1f} km, {_near(study, drawn.coverage)}."
    )
    if rival is drawn:
        return f"{start} No stops-first plan in this study has as many stops and is as short."
    gain = _compared(rival.utility, drawn.utility, "{:.1%} less", "{:.1%} more", "about the same")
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
