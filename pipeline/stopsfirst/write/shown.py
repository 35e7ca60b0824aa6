"""Which plan a picture shows, what it is called, and how its homes are coloured."""

from __future__ import annotations

from collections.abc import Iterator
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

_KINDS = {"in-and-out": "In-and-out", "squared-walk": "Squared-walk", "along": "Drawn-route", "given": "Given"}


def showing(study: StudyData, plan: int | str | None, n_stops: int | None) -> StudyData:
    """Return the study with the plan that was asked for as its chosen one."""
    plan_id = find_plan(study, plan, n_stops)
    return study if plan_id == study.plan().plan_id else with_choice(study, plan_id)


def find_plan(study: StudyData, plan: int | str | None, n_stops: int | None) -> int:
    """Return the id of a plan named by id, rule or kind, among those of one count if `n_stops` is given."""
    plans, standard = study.layers["plans"], study.number("standard")
    if isinstance(plan, str) and plan in _KINDS:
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
        raise InputError(f"n_stops cannot be {n_stops!r}. Give one of this study's counts: {counts}.")
    return fronts[fronts.n_stops == n_stops]


def _of_kind(plans: pd.DataFrame, kind: str, n_stops: int) -> int:
    own = plans[plans.kind == kind]
    found = {plan.n_stops: int(plan.plan_id) for plan in own.itertuples()}
    if not isinstance(n_stops, Integral) or n_stops not in found:
        cure = f"Give n_stops as one of {', '.join(map(str, found))}." if found else _why_none(kind)
        raise InputError(f"This study has no {kind} plan of {n_stops!r} stops. {cure}")
    return found[n_stops]


def _why_none(kind: str) -> str:
    cures = {"along": "Plan the site with `along` to get one.", "given": "Only `check` makes one."}
    return cures.get(kind, "Its notes give the reason.")


def plan_name(plan: pd.Series) -> str:
    """Return a plan's name, such as 'Recommended plan 7'."""
    on_front = "Recommended" if plan.recommended else "Best-access" if plan.best_access else ""
    return f"{_KINDS.get(plan.kind, on_front)} plan {plan.plan_id}".strip().capitalize()


def site_size(site: StudyData) -> str:
    """Return how many dwellings and candidates a site has."""
    layers = site.layers
    return f"{counted(layers['homes'].dwellings.sum(), 'dwelling')}, {counted(len(layers['candidates']), 'candidate')}"


def home_shapes(study: StudyData) -> gpd.GeoDataFrame:
    """Return the homes, each as its lot if it has one."""
    homes = study.layers["homes"]
    if "lots" not in study.layers:
        return homes
    outlines = study.layers["lots"].set_index("home_id").geometry.reindex(homes.home_id).set_axis(homes.index)
    return homes.set_geometry(outlines.fillna(homes.geometry))


def home_classes(study: StudyData, homes: gpd.GeoDataFrame) -> Iterator[tuple[str, str, gpd.GeoDataFrame]]:
    """Yield the label, colour and homes of each class of walk. With no plan, the homes are all of one class."""
    classes = scheme.walk_classes(study.number("within"))
    if "walk_m" in homes:
        unserved = homes.walk_m.isna()
        rank = pd.cut(homes.walk_m, [-1, *(walks.high_m for walks in classes)], labels=False)
        for i, walks in enumerate(classes):
            yield f"Walk {walks.label.lower()}", walks.colour, homes[rank == i]
    else:
        unserved = homes.road_id.isna()
        yield "Home", classes[0].colour, homes[~unserved]
    if unserved.any():
        yield "No walk to a stop", scheme.UNSERVED, homes[unserved]


def new_paths(study: StudyData) -> gpd.GeoSeries:
    """Return the footpaths that were suggested for the chosen plan."""
    paths = study.layers.get("new_paths")
    return gpd.GeoSeries() if paths is None else paths.geometry[paths.plan_id == study.plan().plan_id]
