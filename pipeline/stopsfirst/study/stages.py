"""A study from start to finish, in the paper's three stages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from stopsfirst.network.build import Decisions
from stopsfirst.notes import Note, Progress
from stopsfirst.read.site import SiteData
from stopsfirst.read.terrain import heights_at
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import COMPILING, warm_up
from stopsfirst.study.advising.advice import advise, existing_reach
from stopsfirst.study.advising.facts import note_lines
from stopsfirst.study.advising.footpaths import suggest_paths
from stopsfirst.study.choice import with_choice
from stopsfirst.study.decisions import read_decisions, read_serving
from stopsfirst.study.measuring.plans import plan_layers
from stopsfirst.study.measuring.search import search_rows
from stopsfirst.study.measuring.site import as_text, describe
from stopsfirst.study.model import Model, nodes_of
from stopsfirst.study.recommend import choose
from stopsfirst.study.record import StudyData, notes_layer
from stopsfirst.study.searching.candidates import Heights, build_model
from stopsfirst.study.searching.fronts import Searched
from stopsfirst.study.searching.plans import find_plans


def run_study(site: SiteData, settings: Settings, check: CheckOptions, progress: Progress) -> StudyData:
    """Put stops where the walks are best, fit routes to them, and weigh the walk against the ride."""
    places = locate_stops(site, settings, check, progress)
    places, searched = fit_routes(places, settings, progress)
    return weigh_walk_against_ride(places, searched, as_text(check) | _as_asked(settings), progress)


@dataclass(frozen=True, eq=False)
class _Places:
    """Where the stops of a site may go."""

    site: SiteData
    decisions: Decisions
    heights: Heights | None
    model: Model
    notes: list[Note]


def locate_stops(site: SiteData, settings: Settings, check: CheckOptions, progress: Progress) -> _Places:
    """Stage 1: find the places where the bus can stop, and what each is worth to each home."""
    progress("Building the network, and measuring the walks")
    decisions, notes = read_decisions(site, settings, check.at)
    served_by = read_serving(site, settings.served_by, notes)
    heights = None if settings.dem is None else partial(heights_at, settings.dem, site.ground)
    model, of_model = build_model(site, decisions, settings, served_by, heights)
    notes += of_model
    for level, line in note_lines(notes_layer([*site.notes, *model.network.notes, *notes])):
        if level == "warning":
            progress(f"Warning: {line}")
    return _Places(site, decisions, heights, model, notes)


def fit_routes(places: _Places, settings: Settings, progress: Progress) -> tuple[_Places, Searched]:
    """Stage 2: link the best stops by the cheapest route, and find every plan that trades access for a shorter ride."""
    warm_up(partial(progress, COMPILING))
    drawn, clock = places.decisions.along.geometry.to_numpy(), Clock(settings.time_limit)
    model, searched = find_plans(
        places.model, drawn, places.site.ground, clock, progress, may_lift_ban=settings.u_turns == "auto"
    )
    return replace(places, model=model), searched


def weigh_walk_against_ride(
    places: _Places, searched: Searched, asked: dict[str, str], progress: Progress
) -> StudyData:
    """Stage 3: measure the plans, recommend one, and say what a planner should know of it."""
    progress("Measuring the plans")
    site, model, settings = places.site, places.model, places.model.settings
    layers = plan_layers(model, searched.plans)
    plans = layers["plans"]
    notes = [*places.notes, *searched.notes, *advise(model, plans, searched), *existing_reach(site, model)]
    choice = int(plans.plan_id[plans.kind == "given"].iloc[0]) if model.network.given else settings.choose
    if settings.suggest_paths:
        progress("Looking for new footpaths")
        plan_id = choose(plans, choice, settings.standard)
        paths, too_few = suggest_paths(site, model, nodes_of(searched.plans[plan_id - 1].stops), places.heights)
        layers["new_paths"] = paths.assign(plan_id=plan_id)
        notes += too_few
    run = {**asked, **search_rows(model, plans, searched)}
    return with_choice(describe(site, model, searched.plans, notes, layers, run), choice)


def _as_asked(settings: Settings) -> dict[str, str]:
    """Return the rows of the `run` table for the options that a study resolves, as they were given."""
    return {"stops_asked": ",".join(map(str, settings.counts)) or "auto", "u_turns_asked": settings.u_turns}
