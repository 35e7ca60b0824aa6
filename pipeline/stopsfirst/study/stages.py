"""A study from start to finish."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from stopsfirst.network.build import build_network
from stopsfirst.network.hills import measure_slopes
from stopsfirst.notes import Progress
from stopsfirst.read.site import SiteData
from stopsfirst.read.terrain import heights_at
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import COMPILING, warm_up
from stopsfirst.study.advising.advice import advise
from stopsfirst.study.advising.footpaths import suggest_paths
from stopsfirst.study.choice import with_choice
from stopsfirst.study.decisions import read_decisions
from stopsfirst.study.measuring.plans import plan_layers
from stopsfirst.study.measuring.site import as_text, describe
from stopsfirst.study.model import build_model
from stopsfirst.study.recommend import choose
from stopsfirst.study.record import StudyData
from stopsfirst.study.searching.fronts import find_routes


def run_study(site: SiteData, settings: Settings, check: CheckOptions, progress: Progress) -> StudyData:
    """Put stops where the walks are best, fit loops to them, and weigh the walk against the ride."""
    progress("Building the network")
    decisions, notes = read_decisions(site, settings, check.at)
    network = build_network(site, decisions)
    if network.given:
        settings = replace(settings, stops=(*settings.counts, max(len(network.given), len(network.kept))))

    progress("Measuring the walks")
    heights = None if settings.dem is None else partial(heights_at, settings.dem, site.ground)
    slopes, no_height = measure_slopes(site, network, heights) if heights else (None, [])
    model, lifted = build_model(site, network, settings, slopes)

    # Stages 1 and 2, the best stops and their loop, are the top end of each count's front.
    warm_up(partial(progress, COMPILING))
    clock, drawn = Clock(settings.time_limit), decisions.along.geometry.to_numpy()
    model, routes, of_search = find_routes(
        model, drawn, site.ground, clock, progress, may_lift_ban=settings.u_turns == "auto"
    )

    # Stage 3: the choice among the counts, and along their fronts.
    progress("Measuring the plans")
    layers = plan_layers(model, routes)
    plans = layers["plans"]
    notes += [*no_height, *lifted, *of_search, *advise(model, plans, clock)]
    choice = int(plans.plan_id[plans.kind == "given"].iloc[0]) if network.given else settings.choose

    if settings.suggest_paths:
        progress("Looking for new footpaths")
        plan_id = choose(plans, choice, settings.standard)
        paths, too_few = suggest_paths(site, model, routes[plan_id - 1].stops, heights)
        layers["new_paths"] = paths.assign(plan_id=plan_id)
        notes += too_few
    counts = ",".join(map(str, plans.n_stops[plans.kind == "front"].unique()))
    return with_choice(describe(site, model, notes, layers, {**as_text(check), "stops": counts}), choice)
