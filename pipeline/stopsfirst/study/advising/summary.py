"""A study's answer in plain sentences, for the terminal, the report and Jupyter alike."""

from __future__ import annotations

import math

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.record import StudyData


def headline(study: StudyData, plan_id: int | None = None) -> str:
    """Say what a plan buys, against the best-access plan with as many stops."""
    plan = study.plan(plan_id)
    best = _best_access(study, plan.n_stops)
    start = f"{counted(plan.n_stops, 'stop')}, {plan.length_m / 1000:.1f} km"
    near = _near(study, plan.coverage)
    if best is None:
        return f"{start}: {near}"
    if best.plan_id == plan.plan_id:
        return f"{start}: the best-access route; {near}"
    ride = _compared(plan.length_m, best.length_m, "{:.0%} shorter than", "{:.0%} longer than", "as long as")
    saved = best.u_turns - plan.u_turns
    turns = f"; {counted(saved, 'U-turn')} fewer" if saved > 0 and study.number("u_turn_cost") else ""
    walk = _compared(plan.utility, best.utility, "{:.1%} less", "{:.1%} more", "about the same")
    return f"{start}: {ride} the best-access route, for {walk} access; {near}{turns}"


def sentences(study: StudyData) -> list[str]:
    """Return the answer first, and then what else was asked."""
    plan, plans = study.plan(), study.layers["plans"]
    label = "Recommended" if plan.recommended else "Given" if plan.kind == "given" else "Chosen"
    lines = [f"{label} (plan {plan.plan_id}): {headline(study)}."]
    lines += _checked(study) if plan.kind == "given" else [_standard(study), _proof(study)]
    if not plan.recommended and plan.kind != "given":
        other = int(plans.plan_id[plans.recommended].iloc[0])
        lines.append(f"Recommended (plan {other}): {headline(study, other)}.")
    return [line for line in (*lines, _along(study), _paths(study), _running(study)) if line]


def complies(study: StudyData) -> bool:
    """Whether the chosen plan meets the standard, and any minimum of mean propensity."""
    plan = study.plan()
    too_low = mean_propensity(study) < study.number("min_propensity") - ROUNDING
    return bool(meets(plan.coverage, study.number("standard")) and not too_low)


def mean_propensity(study: StudyData) -> float:
    """The chosen plan's utility for each dwelling."""
    return float(study.plan().utility / study.layers["homes"].dwellings.sum())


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
    km = {name: roads.length_m[own].sum() / 1000 for name, own in (("bus", roads.bus != "none"), ("walk", roads.walk))}
    return {
        "CRS": crs.strip(),
        "Homes": f"{len(homes):,}, with {counted(homes.dwellings.sum(), 'dwelling')}",
        "Roads": f"{counted(len(roads), 'link')}: {km['bus']:.1f} km for a bus, {km['walk']:.1f} km to walk",
        "Candidates": f"{len(site.layers['candidates']):,}, with U-turns set to {site.run['u_turns']}",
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


def _compared(value: float, base: float, less: str, more: str, same: str) -> str:
    text = (less if value < base else more).format(abs(value / base - 1))
    return same if text.startswith(("0%", "0.0%")) else text


def _near(study: StudyData, share: float) -> str:
    """Put a coverage into words. It is never rounded across the standard, or up to all."""
    standard, whole = study.number("standard"), round(share * 100)
    roundable = meets(share, standard) == (whole >= standard) and (whole < 100 or meets(share, 100))
    percent = whole if roundable else f"{math.floor(share * 1000 + ROUNDING) / 10:.1f}"
    return f"{percent}% of homes within {study.number('within'):g} m"


def _standard(study: StudyData) -> str:
    plan, homes, standard = study.plan(), study.layers["homes"], study.number("standard")
    beyond = homes.dwellings[~(homes.walk_m <= study.number("within"))].sum()
    verdict = "meets" if meets(plan.coverage, standard) else "does not meet"
    return (
        f"It {verdict} the standard of {standard:g}%: {beyond:,.0f} of {counted(homes.dwellings.sum(), 'dwelling')} "
        f"{'is' if beyond == 1 else 'are'} farther, and the mean walk is {plan.mean_walk_m:.0f} m."
    )


def _proof(study: StudyData) -> str:
    plan = study.plan()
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
        limited = any(study.run[key] for key in ("keep", "max_length", "require_standard"))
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
    if paths is None or paths.empty or paths.plan_id.iloc[0] != study.plan().plan_id:
        return ""
    return (
        f"{counted(len(paths), 'new footpath')}, {paths.length_m.sum():.0f} m in all, would add "
        f"{paths.utility_gain.sum() / study.plan().utility:.1%} to access and bring "
        f"{counted(paths.dwellings_gained.sum(), 'dwelling')} inside the standard."
    )


def _running(study: StudyData) -> str:
    plan = study.plan()
    reverse = "can also" if plan.reversible else "cannot"
    text = f"A loop takes {plan.minutes:.0f} minutes, and {reverse} be driven in reverse."
    if "buses" not in plan:
        return text
    return (
        f"{text} Every {study.number('headway'):g} minutes, that is a cycle of {plan.cycle_min:.1f} minutes with "
        f"layover, {counted(plan.buses, 'bus', 'buses')} and {plan.bus_km_per_hour:.1f} bus-km an hour."
    )
