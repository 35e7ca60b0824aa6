"""Describe a site as it will be planned: the part of a result that needs no search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from importlib.metadata import version
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.candidates import Candidate
from stopsfirst.network.entry import NEAR_ROAD_M
from stopsfirst.network.junctions import driving_side
from stopsfirst.network.layout import ringness, straightness
from stopsfirst.notes import Note
from stopsfirst.read.georeference.option_files import fingerprint
from stopsfirst.read.site import SiteData
from stopsfirst.settings.option import Options
from stopsfirst.settings.study import FILE_SETTINGS, means_existing
from stopsfirst.study.measuring.inputs import files_not_given_again, input_layers, with_diameters, with_input_fields
from stopsfirst.study.measuring.plans import candidates_of
from stopsfirst.study.model import Model, nodes_of
from stopsfirst.study.record import FORMAT, StudyData, notes_layer
from stopsfirst.study.routes import FoundPlan, arcs_to_text
from stopsfirst.study.searching.candidates import survey
from stopsfirst.study.searching.u_turns import turnarounds_counted_on

_FILES = (*FILE_SETTINGS, "at")


def inspect_site(site: SiteData) -> StudyData:
    """Mend a site and place its candidates under the default settings, without planning."""
    model, junctions = survey(site)
    return describe(site, model, (), turnarounds_counted_on(model), {}, {}, junctions)


def describe(
    site: SiteData,
    model: Model,
    plans: Sequence[FoundPlan],
    notes: Sequence[Note],
    layers: Mapping[str, gpd.GeoDataFrame],
    run: Mapping[str, str],
    more_candidates: Sequence[Candidate] = (),
) -> StudyData:
    """Put a site's layers, and any others in ground metres, into the result's coordinates."""
    network, settings = model.network, as_text(model.settings)
    side = model.settings.drive_on or site.earlier_run.get("drive_on") or driving_side(network.links)
    far = f"This home is over {NEAR_ROAD_M:.0f} m from any road that can be walked, so no stop serves it."
    unserved = [Note("warning", "home_far_from_roads", far, p) for p in site.homes.geometry[network.home_link < 0]]
    all_layers = {
        **_site_layers(site, model, candidates_of(model, plans, more_candidates)),
        **input_layers(site, network.links),
        **layers,
        "notes": notes_layer([*site.notes, *network.notes, *unserved, *notes, *files_not_given_again(site, settings)]),
    }
    rows = {
        "format": FORMAT,
        "version": version("stopsfirst"),
        **site.provenance,
        **settings,
        "u_turns": _u_turn_rule(model, plans),
        "speed_kmh": _text(model.speed_kmh),
        "drive_on": side or "",
        "turn_restrictions": str(network.restrictions),
        "ringness": _text(ringness(network.links, site.area)),
        "straightness": _text(straightness(model.demand.walks)),
        "credit": site.credit,
        "ground": site.ground.to_text(),
        **run,
    }
    placed = {name: site.ground.placed(frame) for name, frame in all_layers.items()}
    return StudyData(site.ground, {**placed, "turns": _turns(model)}, rows)


def _u_turn_rule(model: Model, plans: Sequence[FoundPlan]) -> str:
    """Resolve `auto`: U-turns are allowed if the study counts on a place to make one, or a drawn route does."""
    if model.settings.u_turns != "auto":
        return model.settings.u_turns
    works = model.built.union(*(plan.works for plan in plans if plan.kind == "along"))
    came, goes, _ = model.building(works).service.turns.turn_table()
    return "allow" if model.service.turns.is_u_turn(came, goes).any() else "never"


def _turns(model: Model) -> pd.DataFrame:
    came, goes, cost_m = model.service.turns.turn_table()
    arcs = {"from_road": came, "to_road": goes}
    roads = {name: pd.Series(arcs_to_text(own.tolist()).split(), dtype=str) for name, own in arcs.items()}
    return pd.DataFrame({**roads, "cost_m": cost_m})


def as_text(options: Options) -> dict[str, str]:
    """Return options as rows of the `run` table."""
    values = {declared.name: getattr(options, declared.name) for declared in fields(options)}
    return {
        name: fingerprint(value) if name in _FILES and value is not None and not means_existing(value) else _text(value)
        for name, value in values.items()
    }


def _text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "true" if value else ""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _site_layers(site: SiteData, model: Model, candidates: Sequence[Candidate]) -> dict[str, gpd.GeoDataFrame]:
    network, links, slopes = model.network, model.network.links, model.demand.walks.slopes
    places, existing = nodes_of(candidates), model.demand.existing

    def at_nodes(nodes: Sequence[int], /, **more: Any) -> gpd.GeoDataFrame:
        node = np.array(nodes, np.int64)
        return gpd.GeoDataFrame({"node": node, **more}, geometry=shapely.points(links.xy[node]))

    roads = links.frame.astype({"name": str, "bus": str}).assign(
        road_id=links.frame.index, length_m=links.length, cost_m=model.service.turns.link_cost
    )
    fields = ["road_id", "from_node", "to_node", "name", "bus", "walk", "length_m", "cost_m", "street", "geometry"]
    layers = {
        "homes": site.homes[["source_id", "dwellings", "geometry"]].assign(
            source_id=site.homes.source_id.astype(str),
            road_id=pd.Series(network.home_link, dtype="Int64").mask(network.home_link < 0),
        ),
        "candidates": at_nodes(
            places.tolist(),
            nodes=pd.Series([" ".join(map(str, candidate.nodes)) for candidate in candidates], dtype=str),
            name=pd.Series([candidate.name for candidate in candidates], dtype=str),
            kept=np.isin(places, network.kept),
            needs_works=np.arange(len(places)) >= len(model.candidates),
        ),
        "roads": with_input_fields(roads[fields], links),
        "entry": at_nodes([network.entry]),
    }
    layers["homes"].insert(0, "home_id", np.arange(len(site.homes)))
    layers["candidates"].insert(0, "candidate_id", np.arange(len(candidates)))
    if slopes is not None:
        layers["homes"] = layers["homes"].assign(
            height_m=slopes.home_height, from_effort_m=slopes.to_ends[:, 0], to_effort_m=slopes.to_ends[:, 1]
        )
        layers["roads"] = layers["roads"].assign(slope_factor=slopes.link_factor)
        layers["candidates"] = layers["candidates"].assign(height_m=slopes.node_height[places])
    if existing is not None:
        layers |= {"homes": layers["homes"].assign(**existing.home_fields()), "existing_stops": existing.stops}
    if network.exit is not None:
        layers["exit"] = at_nodes([network.exit])
    outlined = np.flatnonzero(site.lots.notna())
    if len(outlined):
        layers["lots"] = gpd.GeoDataFrame({"home_id": outlined}, geometry=site.lots.to_numpy()[outlined])
    if network.turnarounds:
        layers["turnarounds"] = with_diameters(at_nodes(sorted(network.turnarounds)), site)
    return layers
