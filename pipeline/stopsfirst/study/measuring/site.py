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

from stopsfirst.network.build import Decisions, build_network
from stopsfirst.network.entry import NEAR_ROAD_M
from stopsfirst.network.junctions import driving_side
from stopsfirst.network.layout import ringness, straightness
from stopsfirst.notes import Note
from stopsfirst.read.georeference.option_files import fingerprint
from stopsfirst.read.site import SiteData
from stopsfirst.settings.option import Options
from stopsfirst.settings.study import Settings
from stopsfirst.study.decisions import means_existing
from stopsfirst.study.model import Model, build_model
from stopsfirst.study.record import FORMAT, StudyData, notes_layer

_FILES = ("keep", "ban", "along", "dem", "at")


def inspect_site(site: SiteData) -> StudyData:
    """Mend a site and place its candidates under the default settings, without planning."""
    model, notes = build_model(site, build_network(site, Decisions()), Settings())
    return describe(site, model, notes, {}, {})


def describe(
    site: SiteData,
    model: Model,
    notes: Sequence[Note],
    layers: Mapping[str, gpd.GeoDataFrame],
    run: Mapping[str, str],
) -> StudyData:
    """Put a site's layers, and any others in ground metres, into the result's coordinates."""
    network = model.network
    side = model.settings.drive_on or driving_side(network.links)
    far = f"This home is over {NEAR_ROAD_M:.0f} m from any road that can be walked, so no stop serves it."
    unserved = [Note("warning", "home_far_from_roads", far, p) for p in site.homes.geometry[network.home_link < 0]]
    all_layers = {
        **_site_layers(site, model),
        **layers,
        "notes": notes_layer([*site.notes, *network.notes, *unserved, *notes]),
    }
    rows = {
        "format": FORMAT,
        "version": version("stopsfirst"),
        **site.provenance,
        **as_text(model.settings),
        "drive_on": side or "",
        "turn_restrictions": str(network.restrictions),
        "ringness": _text(ringness(network.links, site.area)),
        "straightness": _text(straightness(model.walks)),
        "credit": site.credit,
        "ground": site.ground.to_text(),
        **run,
    }
    return StudyData(site.ground, {name: site.ground.placed(frame) for name, frame in all_layers.items()}, rows)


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


def _site_layers(site: SiteData, model: Model) -> dict[str, gpd.GeoDataFrame]:
    network, links, slopes = model.network, model.network.links, model.walks.slopes

    def at_nodes(nodes: Sequence[int], /, **more: Any) -> gpd.GeoDataFrame:
        node = np.array(nodes, np.int64)
        return gpd.GeoDataFrame({"node": node, **more}, geometry=shapely.points(links.xy[node]))

    roads = links.frame.astype({"name": str, "bus": str}).assign(road_id=links.frame.index, length_m=links.length)
    layers = {
        "homes": site.homes[["source_id", "dwellings", "geometry"]].assign(
            source_id=site.homes.source_id.astype(str),
            road_id=pd.Series(network.home_link, dtype="Int64").mask(network.home_link < 0),
        ),
        "candidates": at_nodes(
            model.nodes.tolist(),
            nodes=pd.Series([" ".join(map(str, candidate.nodes)) for candidate in model.candidates], dtype=str),
            name=pd.Series([candidate.name for candidate in model.candidates], dtype=str),
            kept=np.isin(model.nodes, network.kept),
        ),
        "roads": roads[["road_id", "from_node", "to_node", "name", "bus", "walk", "length_m", "street", "geometry"]],
        "entry": at_nodes([network.entry]),
    }
    layers["homes"].insert(0, "home_id", np.arange(len(site.homes)))
    layers["candidates"].insert(0, "candidate_id", np.arange(len(model.candidates)))
    if slopes is not None:
        layers["homes"] = layers["homes"].assign(
            height_m=slopes.home_height, from_effort_m=slopes.to_ends[:, 0], to_effort_m=slopes.to_ends[:, 1]
        )
        layers["roads"] = layers["roads"].assign(slope_factor=slopes.link_factor)
        layers["candidates"] = layers["candidates"].assign(height_m=slopes.node_height[model.nodes])
    outlined = np.flatnonzero(site.lots.notna())
    if len(outlined):
        layers["lots"] = gpd.GeoDataFrame({"home_id": outlined}, geometry=site.lots.to_numpy()[outlined])
    if network.turnarounds:
        layers["turnarounds"] = at_nodes(sorted(network.turnarounds))
    return layers
