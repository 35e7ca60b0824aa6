"""Describe one plan of a study in full, from the study's layers alone."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.study.measuring.catchments import catchments
from stopsfirst.study.measuring.platforms import platforms
from stopsfirst.study.record import StudyData, Trip

_ROUTE_FIELDS = (
    ["plan_id", "route_no", "length_m", "u_turns", "minutes", "cycle_min", "buses", "bus_km_per_hour", "reversible"],
    ["n_stops", "cost_m", "dwellings", "mean_ride_min", "proven"],
)
"""Those of every route, and those that tell one of several from another."""


def expand(study: StudyData, plan_id: int) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers that describe a plan, in the result's coordinates."""
    stops, trips, routes = study.stops_of(plan_id), study.trips(plan_id), study.routes(plan_id)
    homes = served_homes(study, stops)
    served = homes.dropna(subset="stop_seq")
    walks = study.walks.lines(served.home_id.to_numpy(), stops.node.to_numpy()[served.stop_seq.to_numpy(int) - 1])
    fields = [name for names in _ROUTE_FIELDS[: 1 + ("route_no" in routes)] for name in names]
    layers = {
        "stops": _stops(stops, served, homes.crs),
        "route": routes[[*routes.columns.intersection(fields), "geometry"]],
        "homes": homes,
        **_shared_out(study, plan_id, homes),
    }
    outward, back = ([trip for trip in trips if trip.direction == way] for way in (0, 1))
    measured = {
        "legs": _of_trips(study, outward, [_legs(study, trip) for trip in outward]),
        "walks": gpd.GeoDataFrame(served[["home_id", "stop_seq", "walk_m"]].reset_index(drop=True), geometry=walks),
        "catchments": catchments(study, served),
        "platforms": _of_trips(study, trips, [platforms(study, trip.arcs, trip.stops) for trip in trips]),
    }
    if back:
        lines = [study.links.line(trip.arcs) for trip in back]
        frames = [gpd.GeoDataFrame({"length_m": [line.length]}, geometry=[line]) for line in lines]
        measured["return_trip"] = _of_trips(study, back, frames)
    if nodes := [study.links.tail[trip.arcs[step]] for trip in trips for step in trip.u_turn_steps]:
        measured["u_turns"] = gpd.GeoDataFrame({"node": nodes}, geometry=shapely.points(study.links.xy[nodes]))
    return layers | {name: study.ground.placed(frame) for name, frame in measured.items()}


def served_homes(study: StudyData, stops: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return the homes, each with the nearest of these stops and the walk to it, unless an existing one is better."""
    nodes, walks, homes = stops.node.to_numpy(), study.walks, study.layers["homes"]
    walk_m, effort_m = walks.metres(nodes), walks.effort(nodes).min(axis=1)
    nearest, rows = walk_m.argmin(axis=1), np.arange(len(walk_m))
    served, walk_m, direct_m = np.isfinite(effort_m), walk_m[rows, nearest], walks.direct(nodes)[rows, nearest]
    own, of_existing = served, {}
    if "existing_stops" in study.layers:
        existing, keeps = study.layers["existing_stops"], (homes.existing_equal_m <= walk_m).to_numpy()
        kept = existing.iloc[homes.existing_id[keeps].to_numpy(int)]
        of_existing = {
            "served_by": pd.Series(kept["name"].to_numpy(), homes.index[keeps], dtype=object).reindex(homes.index),
            "covered": np.fmin(walk_m, homes.existing_equal_m) <= study.number("within"),
        }
        walk_m[keeps], effort_m = homes.existing_walk_m[keeps], np.fmin(effort_m, homes.existing_effort_m)
        direct_m[keeps] = np.hypot(*(walks.xy[keeps] - study.ground.measured(kept).get_coordinates().to_numpy()).T)
        own, served = served & ~keeps, served | keeps
    return homes.assign(
        stop_seq=pd.Series(nearest + 1, dtype="Int64").where(own),
        walk_m=np.where(served, walk_m, np.nan),
        direct_m=np.where(served, direct_m, np.nan),
        **({} if walks.slopes is None else {"effort_m": np.where(served, effort_m, np.nan)}),
        propensity=np.exp(-study.number("decay") * effort_m),
        **of_existing,
    )


def _shared_out(study: StudyData, plan_id: int, homes: gpd.GeoDataFrame) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers of the whole study that say something else for each plan."""
    layers = {}
    if "lots" in study.layers:
        fields = homes[homes.columns.intersection(["home_id", "stop_seq", "walk_m", "served_by", "covered"])]
        layers["lots"] = study.layers["lots"][["home_id", "geometry"]].merge(fields, on="home_id")
    if (existing := study.layers.get("existing_stops")) is not None:
        dwellings = homes[homes.stop_seq.isna()].groupby("existing_id").dwellings.sum()
        layers["existing_stops"] = existing.assign(dwellings=existing.index.map(dwellings).fillna(0).astype(float))
    if (works := study.layers.get("plan_works")) is not None:
        layers["works"] = works[works.plan_id == plan_id].reset_index(drop=True)
    return layers


def _stops(stops: pd.DataFrame, served: pd.DataFrame, crs: object) -> gpd.GeoDataFrame:
    groups = served.assign(walked_m=served.dwellings * served.walk_m).groupby(served.stop_seq.astype(int))
    dwellings = stops.seq.map(groups.dwellings.sum()).fillna(0.0)
    fields = stops[stops.columns.intersection(["route_no", "seq", "candidate_id", "name"])].assign(
        dwellings=dwellings,
        mean_walk_m=stops.seq.map(groups.walked_m.sum()) / dwellings,
        max_walk_m=stops.seq.map(groups.walk_m.max()).astype(float),
    )
    return gpd.GeoDataFrame(pd.DataFrame(fields), geometry=stops.geometry.to_numpy(), crs=crs)


def _of_trips(study: StudyData, trips: Sequence[Trip], frames: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Stack a frame for each trip, with its route and direction where there is a choice of them."""
    fields = ["route_no"] * ("plan_routes" in study.layers) + ["direction"] * study.is_through
    labelled = [
        frame.assign(**{name: getattr(trip, name) for name in fields})
        for trip, frame in zip(trips, frames, strict=True)
    ]
    return pd.concat(labelled, ignore_index=True)


def _legs(study: StudyData, trip: Trip) -> gpd.GeoDataFrame:
    lines = [study.links.line(leg) for leg in trip.legs]
    fields = {
        "from_seq": [0, *trip.stops.seq],
        "to_seq": [*trip.stops.seq, 0],
        "length_m": shapely.length(lines),
        "streets": study.streets_of(trip),
    }
    return gpd.GeoDataFrame(fields, geometry=lines)
