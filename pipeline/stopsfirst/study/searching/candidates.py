"""Where stops may go: the network, the walks on it, and the candidates that this bus can serve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import geopandas as gpd

from stopsfirst.network.build import Decisions, Network, build_network
from stopsfirst.network.bus import ANY
from stopsfirst.network.candidates import Candidate
from stopsfirst.network.graphs import Floats
from stopsfirst.network.hills import measure_slopes
from stopsfirst.network.walks import Walks
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData
from stopsfirst.settings.study import Settings
from stopsfirst.study.existing import existing_service
from stopsfirst.study.measures import coverage_text
from stopsfirst.study.model import Demand, Model
from stopsfirst.study.searching.further_candidates import further_candidates
from stopsfirst.study.searching.u_turns import settle_u_turns, turnarounds_counted_on
from stopsfirst.study.searching.works import as_built, with_required, with_worthwhile

Heights = Callable[[Floats], Floats]


def build_model(
    site: SiteData,
    decisions: Decisions,
    settings: Settings,
    served_by: gpd.GeoDataFrame | None = None,
    heights: Heights | None = None,
) -> tuple[Model, list[Note]]:
    """Return the site as the bus can drive it, with the cheap cure for homes out of reach tried before any works."""
    model, notes = _measured(site, build_network(site, decisions), settings, served_by, heights)
    if model.network.bus.fits_anywhere:
        model, lifted = settle_u_turns(model)
        return model, [*notes, *lifted]
    model, before = as_built(model), set(model.demand.column)
    short = model.most_coverage
    if site.candidates is None and not model.can_meet_standard:
        more = further_candidates(model, site.area, decisions.ban.geometry.to_numpy())
        if more:
            network = build_network(site, replace(decisions, more_candidates=more), model.network.groundwork)
            model, notes = _measured(site, network, settings, served_by, heights)
            model = as_built(model)
    model = with_required(with_worthwhile(model))
    return model, [*notes, *_unpriced(model), *_added(model, before, short), *turnarounds_counted_on(model)]


def survey(site: SiteData) -> tuple[Model, tuple[Candidate, ...]]:
    """Return the site under the default settings, and its junctions: also those that only a smaller bus could serve."""
    settings = Settings()
    model = _measured(site, build_network(site, Decisions(bus=settings.bus, exit=site.exit)), settings)[0]
    network = replace(model.network, driving=replace(model.network.driving, bus=ANY, cramped=frozenset()))
    anywhere = settle_u_turns(Model(replace(model.demand, network=network), settings))[0]
    return with_required(with_worthwhile(as_built(model))), anywhere.candidates


def _measured(
    site: SiteData,
    network: Network,
    settings: Settings,
    served_by: gpd.GeoDataFrame | None = None,
    heights: Heights | None = None,
) -> tuple[Model, list[Note]]:
    if network.given:
        settings = replace(settings, stops=(*settings.counts, max(len(network.given), len(network.kept))))
    slopes, notes = measure_slopes(site, network, heights) if heights else (None, [])
    detour = settings.detour if settings.walk == "detour" else None
    walks = Walks(network.links, site.homes.get_coordinates().to_numpy(), network.home_link, detour, slopes)
    existing = None if served_by is None else existing_service(served_by, walks, settings.within)
    demand = Demand(network, walks, site.homes.dwellings.to_numpy(float), settings.within, settings.decay, existing)
    return Model(demand, settings), notes


def _unpriced(model: Model) -> list[Note]:
    message = (
        "To keep --max-length exact, turns and local streets cost no more than their length in this study. What is "
        "closed to the bus stays closed. --max-minutes limits a route and keeps those prices."
    )
    return [] if model.priced else [Note("info", "prices_dropped", message)]


def _added(model: Model, before: set[int], short: float) -> list[Note]:
    added, share = len(set(model.nodes) - before), coverage_text(short, model.settings.standard)
    message = (
        f"Junctions that the bus can serve as built put only {share} of dwellings within "
        f"{model.settings.within:g} m, so the study has {counted(added, 'further candidate')}, where a footpath "
        "meets a bus street or along a block."
    )
    return [Note("info", "candidates_added", message)] if added else []
