"""Which plan a picture shows, what it is called, and how its homes are coloured."""

from __future__ import annotations

from numbers import Integral

import geopandas as gpd
import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import counted
from stopsfirst.settings.study import CHOICES
from stopsfirst.study.choice import with_choice
from stopsfirst.study.recommend import choose, recommend
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme

_KINDS = {
    "in-and-out": "In-and-out",
    "squared-walk": "Squared-walk",
    "along": "Drawn-route",
    "given": "Given",
    "with-works": "With-works",
}


def showing(study: StudyData, plan: int | str | None, n_stops: int | None) -> StudyData:
    """Return the study with the plan that was asked for as its chosen one."""
    plan_id = find_plan(study, plan, n_stops)
    return study if plan_id == study.plan().plan_id else with_choice(study, plan_id)


def find_plan(study: StudyData, plan: int | str | None, n_stops: int | None) -> int:
    """Return the id of a plan named by id, rule or kind, among those of one count if `n_stops` is given."""
    plans, standard = study.layers["plans"], study.number("standard")
    if isinstance(plan, str) and plan in _KINDS:
        if n_stops is None and len(only := plans.plan_id[plans.kind == plan]) == 1:
            return int(only.iloc[0])
        return _of_kind(plans, plan, study.plan().n_stops if n_stops is None else n_stops)
    if plan is None and n_stops is None:
        return int(study.plan().plan_id)
    if isinstance(plan, Integral) and not isinstance(plan, bool):
        if n_stops is not None:
            raise InputError(f"Plan {plan} has its own count of stops. Give a plan's id or n_stops, not both.")
    elif not isinstance(plan, str | None) or plan not in (None, *CHOICES):
        raise InputError(f"plan cannot be {plan!r}. Give a plan_id, or one of {', '.join([*CHOICES, *_KINDS])}.")
    if n_stops is not None:
        plans = front_of(plans, n_stops)
        plans = plans.assign(recommended=plans.plan_id == recommend(plans, standard, study.number("min_gain")))
    return choose(plans, "recommended" if plan is None else plan, standard)


def front_of(plans: pd.DataFrame, n_stops: int) -> pd.DataFrame:
    """Return the front of one count."""
    fronts = plans[plans.kind == "front"]
    if not isinstance(n_stops, Integral) or n_stops not in set(fronts.n_stops):
        counts = ", ".join(map(str, fronts.n_stops.unique()))
        cure = f"Give one of this study's counts: {counts}." if counts else "This study has no front, so leave it out."
        raise InputError(f"n_stops cannot be {n_stops!r}. {cure}")
    return fronts[fronts.n_stops == n_stops]


def _of_kind(plans: pd.DataFrame, kind: str, n_stops: int) -> int:
    own = plans[plans.kind == kind]
    found = {plan.n_stops: int(plan.plan_id) for plan in own.itertuples()}
    if not isinstance(n_stops, Integral) or n_stops not in found:
        cure = f"Give n_stops as one of {', '.join(map(str, found))}." if found else _why_none(kind)
        raise InputError(f"This study has no {kind} plan of {n_stops!r} stops. {cure}")
    return found[n_stops]


def _why_none(kind: str) -> str:
    cures = {
        "along": "Plan the site with `along` to get one.",
        "given": "Only `check` makes one.",
        "with-works": "There is one only where the standard is missed, and works would meet it.",
    }
    return cures.get(kind, "Its notes give the reason.")


def plan_name(plan: pd.Series) -> str:
    """Return a plan's name, such as 'Recommended plan 7'."""
    role = "Recommended" if plan.recommended else _KINDS.get(plan.kind, "Best-access" if plan.best_access else "")
    return f"{role} plan {plan.plan_id}".strip().capitalize()


def minutes_label(study: StudyData) -> str:
    """Say what a plan's minutes are the time of."""
    if route_numbers(study.layers["plan_stops"]).max() > 1:
        return "Minutes for a trip of each route, added up"
    return "Minutes for one trip" + (", entry to exit" if study.is_through else "")


def access_label(study: StudyData) -> str:
    """Say what a plan's access counts."""
    return "Access that the new stops add" if "existing_stops" in study.layers else "Access (dwellings × propensity)"


def site_size(site: StudyData) -> str:
    """Return how many dwellings and candidates a site has."""
    layers = site.layers
    return f"{counted(layers['homes'].dwellings.sum(), 'dwelling')}, {counted(len(layers['candidates']), 'candidate')}"


def works_of(study: StudyData, plan_id: int) -> gpd.GeoDataFrame:
    """Return what has to be built for a plan to run, each with the `caption` that a map gives it."""
    works = study.layers.get("plan_works")
    if works is None:
        return gpd.GeoDataFrame(columns=["kind", "where", "dwellings", "caption", "geometry"], crs=study.ground.crs)
    own = works[works.plan_id == plan_id]
    return own.assign(caption=own.kind.map(scheme.WORKS_CAPTIONS))


def route_numbers(layer: pd.DataFrame) -> pd.Series:
    """[row]: its route, which is 1 where the plan has no other."""
    return layer.route_no.fillna(1).astype(int) if "route_no" in layer else pd.Series(1, layer.index)


def ends(study: StudyData) -> dict[str, gpd.GeoDataFrame]:
    """Return the entry and any exit, by their labels."""
    return {name.capitalize(): study.layers[name] for name in ("entry", "exit") if name in study.layers}


def existing_in_use(study: StudyData) -> gpd.GeoDataFrame:
    """Return the existing stops that some home walks to, which a map should not leave out."""
    stops = study.layers.get("existing_stops")
    return gpd.GeoDataFrame(geometry=[], crs=study.ground.crs) if stops is None else stops[stops.dwellings > 0]


def new_paths(study: StudyData) -> gpd.GeoSeries:
    """Return the footpaths that were suggested for the chosen plan."""
    paths = study.layers.get("new_paths")
    return gpd.GeoSeries() if paths is None else paths.geometry[paths.plan_id == study.plan().plan_id]
