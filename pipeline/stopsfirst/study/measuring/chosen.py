"""Describe one plan of a study in full, from the study's layers alone."""

from __future__ import annotations

from itertools import groupby, pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.study.measuring.catchments import catchments
from stopsfirst.study.measuring.platforms import platforms
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import arcs_from_text

_ROUTE_FIELDS = [
    "plan_id",
    "length_m",
    "minutes",
    "u_turns",
    "reversible",
    "cycle_min",
    "buses",
    "bus_km_per_hour",
]


def expand(study: StudyData, plan_id: int) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers that describe a plan, in the result's coordinates."""
    plans, stops = study.layers["plans"], study.stops_of(plan_id)
    arcs = arcs_from_text(study.plan(plan_id).roads)
    homes = served_homes(study, stops)
    served = homes.dropna(subset="stop_seq")
    walks = study.walks.lines(served.home_id.to_numpy(), stops.node.to_numpy()[served.stop_seq.to_numpy(int) - 1])
    route = plans.loc[plans.plan_id == plan_id, [*plans.columns.intersection(_ROUTE_FIELDS), "geometry"]]
    layers = {
        "stops": _stops(stops, served, homes.crs),
        "route": route.reset_index(drop=True),
        "homes": homes,
    }
    if "lots" in study.layers:
        fields = homes[["home_id", "stop_seq", "walk_m"]]
        layers["lots"] = study.layers["lots"][["home_id", "geometry"]].merge(fields, on="home_id")
    measured = {
        "legs": _legs(study, arcs, stops.step.tolist()),
        "walks": gpd.GeoDataFrame(served[["home_id", "stop_seq", "walk_m"]].reset_index(drop=True), geometry=walks),
        "catchments": catchments(study, served),
        "platforms": platforms(study, arcs, stops),
    }
    if steps := [int(step) for step in study.plan(plan_id).u_turn_steps.split()]:
        nodes = study.links.tail[np.array(arcs)[steps]]
        measured["u_turns"] = gpd.GeoDataFrame({"node": nodes}, geometry=shapely.points(study.links.xy[nodes]))
    return layers | {name: study.ground.placed(frame) for name, frame in measured.items()}


def served_homes(study: StudyData, stops: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return the homes, each with its nearest of these stops and the walk to it."""
    nodes, walks = stops.node.to_numpy(), study.walks
    walk_m, effort_m = walks.metres(nodes), walks.effort(nodes).min(axis=1)
    nearest, rows = walk_m.argmin(axis=1), np.arange(len(walk_m))
    served = np.isfinite(effort_m)
    return study.layers["homes"].assign(
        stop_seq=pd.Series(nearest + 1, dtype="Int64").where(served),
        walk_m=np.where(served, walk_m[rows, nearest], np.nan),
        direct_m=np.where(served, walks.direct(nodes)[rows, nearest], np.nan),
        **({} if walks.slopes is None else {"effort_m": np.where(served, effort_m, np.nan)}),
        propensity=np.exp(-study.number("decay") * effort_m),
    )


def _stops(stops: pd.DataFrame, served: pd.DataFrame, crs: object) -> gpd.GeoDataFrame:
    groups = served.assign(walked_m=served.dwellings * served.walk_m).groupby(served.stop_seq.astype(int))
    dwellings = stops.seq.map(groups.dwellings.sum()).fillna(0.0)
    fields = stops[["seq", "candidate_id", "name"]].assign(
        dwellings=dwellings,
        mean_walk_m=stops.seq.map(groups.walked_m.sum()) / dwellings,
        max_walk_m=stops.seq.map(groups.walk_m.max()).astype(float),
    )
    return gpd.GeoDataFrame(pd.DataFrame(fields), geometry=stops.geometry.to_numpy(), crs=crs)


def _legs(study: StudyData, arcs: tuple[int, ...], steps: list[int]) -> gpd.GeoDataFrame:
    names = study.links.frame["name"].tolist()
    legs = [arcs[start:end] for start, end in pairwise([0, *steps, len(arcs)])]
    lines = [study.links.line(leg) for leg in legs]
    streets = [
        ", ".join(name for name, _ in groupby(names[arc >> 1] for arc in leg if names[arc >> 1])) for leg in legs
    ]
    fields = {
        "from_seq": range(len(legs)),
        "to_seq": [*range(1, len(legs)), 0],
        "length_m": shapely.length(lines),
        "streets": streets,
    }
    return gpd.GeoDataFrame(fields, geometry=lines)
