"""What the page shows of each plan, in a form that stays small for a thousand plans."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.measures import meets
from stopsfirst.study.record import StudyData
from stopsfirst.write.report import drives
from stopsfirst.write.report.sheet import Sheet
from stopsfirst.write.scheme import WORKS_CAPTIONS, walk_classes
from stopsfirst.write.shown import plan_name, route_numbers
from stopsfirst.write.wording import leading_figures, number, proof

_BARS_WITHIN = 8
"""The histogram has this many bars within the standard, as many beyond it, and one for the rest."""

Json = dict[str, Any]


@dataclass(frozen=True)
class Views:
    """Every plan's view, and the parts that plans share."""

    plans: dict[int, Json]
    stretches: list[str]
    """Path data for each part of a route."""
    candidates: dict[int, Json]
    nearest: list[list[int]]
    """[home]: candidate, metres and walk class, over and over, nearest first. It lists only the candidates that
    serve the home in some plan, so the first that a plan has is the home's stop."""
    existing: dict[int, Json]
    """By home: the existing stop that it keeps if the plan has none of those."""

    def classes(self, plan_id: int) -> list[str]:
        """[home]: the class that colours it in a plan."""
        stops = {stop[0] for stop in self.plans[plan_id]["stops"]}
        return [
            next(
                (f"w{row[i + 2]}" for i in range(0, len(row), 3) if row[i] in stops),
                self.existing[home]["look"] if home in self.existing else "unserved",
            )
            for home, row in enumerate(self.nearest)
        ]


def plan_views(study: StudyData, sheet: Sheet) -> Views:
    """Measure every plan as its layers would be."""
    plans, plan_stops = study.layers["plans"], study.layers["plan_stops"].sort_values("seq")
    used = study.layers["candidates"].set_index("candidate_id").loc[np.unique(plan_stops.candidate_id)]
    stops_of = (
        plan_stops.assign(route_no=route_numbers(plan_stops)).groupby("plan_id")[["candidate_id", "route_no"]].agg(list)
    )
    walk_m = np.ascontiguousarray(study.walks.metres(used.node.to_numpy()).T)
    xy, homes, as_good_m = study.links.xy[used.node], np.arange(walk_m.shape[1]), _as_good_m(study)
    trips = {plan_id: study.trips(plan_id) for plan_id in plans.plan_id.tolist()}
    (stretches, routes_of), works_of = drives.stretches(study, sheet, trips), _works(study, sheet)

    serves, views = np.zeros(walk_m.shape, bool), {}
    for _, plan in plans.iterrows():
        own, route_nos = stops_of.loc[plan.plan_id]
        rows = used.index.get_indexer(own)
        stop = walk_m[rows].argmin(axis=0)
        serves[rows[stop], homes] = True
        views[int(plan.plan_id)] = {
            **_described(study, plan, own, stop, walk_m[rows[stop], homes], as_good_m),
            **drives.marks(study, sheet, trips[plan.plan_id], xy[rows]),
            "routes": routes_of[plan.plan_id],
            "onRoute": route_nos if max(route_nos) > 1 else [],
            "works": works_of.get(plan.plan_id, []),
        }
    candidates = {
        int(candidate): {"name": name or "Unnamed streets", "at": at}
        for candidate, name, at in zip(used.index, used["name"], sheet.percent(xy), strict=True)
    }
    nearest = _nearest(study, used.index.to_numpy(), walk_m, serves & (walk_m < as_good_m))
    return Views(views, stretches, candidates, nearest, _existing(study))


def bar_edges(study: StudyData) -> Floats:
    """The longest walk in each bar of the histogram but the last."""
    return np.arange(1, 2 * _BARS_WITHIN + 1, dtype=np.float64) * (study.number("within") / _BARS_WITHIN)


def class_of(study: StudyData, walk_m: Floats) -> Ints:
    """Return the place of each walk among the scheme's classes."""
    return np.searchsorted([near.high_m for near in walk_classes(study.number("within"))[:-1]], walk_m)


def figures(study: StudyData, plan: pd.Series, beyond: float) -> dict[str, str]:
    """Return a plan's figures by their labels."""
    shown = leading_figures(study, plan) | {
        "Dwellings beyond": number(beyond),
        "Mean walk": number(plan.mean_walk_m, unit="m"),
        "Longest walk": number(plan.max_walk_m, unit="m"),
        **({"Mean ride": number(plan.mean_ride_min, ",.1f", "min")} if "mean_ride_min" in plan else {}),
        "U-turns": str(plan.u_turns),
        "Stop spacing": number(plan.spacing_m, unit="m"),
        "Access": number(plan.utility, ",.1f"),
        "Patronage": number(plan.patronage, ",.1f"),
        "Proven": proof(plan),
        **({} if study.is_through else {"Runs in reverse": "Yes" if plan.reversible else "No"}),
    }
    if "buses" in plan:
        shown |= {
            "Headway": f"{study.number('headway'):g} min",
            "Cycle time": number(plan.cycle_min, ",.1f", "min"),
            "Buses": number(plan.buses),
            "Bus-km an hour": number(plan.bus_km_per_hour, ",.1f"),
        }
    return shown


def _as_good_m(study: StudyData) -> Floats:
    """[home]: the walk that a new stop has to beat to take the home from an existing one."""
    homes = study.layers["homes"]
    return np.asarray(homes.get("existing_equal_m", pd.Series(np.nan, homes.index)).fillna(np.inf), float)


def _described(
    study: StudyData, plan: pd.Series, candidates: list[int], stop: Ints, walk_m: Floats, as_good_m: Floats
) -> Json:
    dwellings, served = study.layers["homes"].dwellings.to_numpy(), walk_m < as_good_m
    beyond = dwellings[np.minimum(walk_m, as_good_m) > study.number("within")].sum()
    stop, walk_m, dwellings, edges = stop[served], walk_m[served], dwellings[served], bar_edges(study)
    users = np.bincount(stop, dwellings, len(candidates))
    mean_m = np.bincount(stop, dwellings * walk_m, len(candidates)) / np.where(users > 0, users, np.nan)
    max_m = np.full(len(candidates), np.nan)
    np.fmax.at(max_m, stop, walk_m)
    return {
        "title": plan_name(plan),
        "headline": f"{headline(study, plan.plan_id)}.",
        "meets": bool(meets(plan.coverage, study.number("standard"))),
        "figures": list(figures(study, plan, beyond).values()),
        "stops": [[int(row[0]), *map(number, row[1:])] for row in zip(candidates, users, mean_m, max_m, strict=True)],
        "bars": np.rint(np.bincount(np.searchsorted(edges, walk_m), dwellings, len(edges) + 1)).astype(int).tolist(),
    }


def _works(study: StudyData, sheet: Sheet) -> dict[int, list[Json]]:
    found: dict[int, list[Json]] = {}
    if "plan_works" in study.layers:
        for work in study.ground.measured(study.layers["plan_works"]).itertuples():
            cells = [WORKS_CAPTIONS[work.kind], work.where, number(work.dwellings)]
            found.setdefault(work.plan_id, []).append(
                {"at": sheet.percent(np.array(work.geometry.coords[0])), "cells": cells}
            )
    return found


def _existing(study: StudyData) -> dict[int, Json]:
    if "existing_stops" not in study.layers:
        return {}
    within_m, names = study.number("within"), study.layers["existing_stops"]["name"].tolist()
    return {
        home.Index: {
            "name": names[home.existing_id],
            "metres": int(np.ceil(home.existing_walk_m)),
            "look": "already" if home.existing_equal_m <= within_m else f"w{len(walk_classes(within_m)) - 1}",
        }
        for home in study.layers["homes"].dropna(subset="existing_id").itertuples()
    }


def _nearest(study: StudyData, candidates: Ints, walk_m: Floats, serves: Bools) -> list[list[int]]:
    row, home = np.nonzero(serves)
    metres = walk_m[row, home]
    # Rounded up, a walk just over the standard never reads as the standard itself.
    entries = np.column_stack([candidates[row], np.ceil(metres), class_of(study, metres)]).astype(np.int64)
    ends = np.bincount(home, minlength=walk_m.shape[1]).cumsum()[:-1]
    return [own.ravel().tolist() for own in np.split(entries[np.lexsort((metres, home))], ends)]
