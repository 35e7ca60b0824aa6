"""What the page shows of each plan, in a form that stays small for a thousand plans."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.graphs import Floats, Ints
from stopsfirst.study.advising.summary import headline
from stopsfirst.study.measures import meets
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import arcs_from_text
from stopsfirst.write.report.sheet import Sheet
from stopsfirst.write.report.wording import coverage, km, number, proof
from stopsfirst.write.scheme import walk_classes
from stopsfirst.write.shown import plan_name

_BARS_WITHIN = 8
"""The histogram has this many bars within the standard, as many beyond it, and one for the rest."""
_ARROWS_ACROSS = 3.5
"""How many arrows a route has for each width of the map that it drives."""
_MOST_ARROWS = 24
_CLEAR_SHARE = 0.03

Json = dict[str, Any]


@dataclass(frozen=True)
class Views:
    """Every plan's view, and the parts that plans share."""

    plans: dict[int, Json]
    stretches: list[str]
    """Path data for each set of links that the same plans drive."""
    candidates: dict[int, Json]
    nearest: list[list[int]]
    """[home]: candidate, metres and walk class, over and over, nearest first. It lists only the candidates that
    serve the home in some plan, so the first that a plan has is the home's stop."""

    def classes(self, plan_id: int) -> list[int | None]:
        """[home]: its walk class in a plan; None if it reaches no stop."""
        stops = {stop[0] for stop in self.plans[plan_id]["stops"]}
        return [next((row[i + 2] for i in range(0, len(row), 3) if row[i] in stops), None) for row in self.nearest]


def plan_views(study: StudyData, sheet: Sheet) -> Views:
    """Measure every plan as its layers would be."""
    plans, plan_stops = study.layers["plans"], study.layers["plan_stops"].sort_values("seq")
    used = study.layers["candidates"].set_index("candidate_id").loc[np.unique(plan_stops.candidate_id)]
    stops_of = plan_stops.groupby("plan_id").candidate_id.agg(list)
    walk_m = np.ascontiguousarray(study.walks.metres(used.node.to_numpy()).T)
    xy, homes = study.links.xy[used.node], np.arange(walk_m.shape[1])
    stretches, stretches_of = _stretches(study, sheet)

    serves, views = np.zeros(walk_m.shape, bool), {}
    for _, plan in plans.iterrows():
        rows = used.index.get_indexer(stops_of[plan.plan_id])
        stop = walk_m[rows].argmin(axis=0)
        serves[rows[stop], homes] = True
        views[int(plan.plan_id)] = {
            **_described(study, plan, stops_of[plan.plan_id], stop, walk_m[rows[stop], homes]),
            **_marks(study, sheet, plan, xy[rows]),
            "route": stretches_of[plan.plan_id],
        }
    candidates = {
        int(candidate): {"name": name or "Unnamed streets", "at": at}
        for candidate, name, at in zip(used.index, used["name"], sheet.percent(xy), strict=True)
    }
    nearest = _nearest(study, used.index.to_numpy(), walk_m, serves & np.isfinite(walk_m))
    return Views(views, stretches, candidates, nearest)


def bar_edges(study: StudyData) -> Floats:
    """The longest walk in each bar of the histogram but the last."""
    return np.arange(1, 2 * _BARS_WITHIN + 1, dtype=np.float64) * (study.number("within") / _BARS_WITHIN)


def class_of(study: StudyData, walk_m: Floats) -> Ints:
    """Return the place of each walk among the scheme's classes."""
    return np.searchsorted([near.high_m for near in walk_classes(study.number("within"))[:-1]], walk_m)


def figures(study: StudyData, plan: pd.Series, beyond: float) -> dict[str, str]:
    """Return a plan's figures by their labels."""
    within = f"{study.number('within'):g} m"
    shown = {
        "Route": km(plan.length_m),
        "Loop time": number(plan.minutes, ",.1f", "min"),
        "U-turns": str(plan.u_turns),
        "Stop spacing": number(plan.spacing_m, unit="m"),
        f"Within {within}": coverage(plan.coverage, study.number("standard")),
        "Dwellings beyond": number(beyond),
        "Mean walk": number(plan.mean_walk_m, unit="m"),
        "Longest walk": number(plan.max_walk_m, unit="m"),
        "Access": number(plan.utility, ",.1f"),
        "Patronage index": number(plan.patronage, ",.1f"),
        "Proven": proof(plan),
        "Runs in reverse": "Yes" if plan.reversible else "No",
    }
    if "buses" in plan:
        shown |= {
            "Headway": f"{study.number('headway'):g} min",
            "Cycle time": number(plan.cycle_min, ",.1f", "min"),
            "Buses": number(plan.buses),
            "Bus-km an hour": number(plan.bus_km_per_hour, ",.1f"),
        }
    return shown


def _described(study: StudyData, plan: pd.Series, candidates: list[int], stop: Ints, walk_m: Floats) -> Json:
    dwellings, served = study.layers["homes"].dwellings.to_numpy(), np.isfinite(walk_m)
    beyond = dwellings[walk_m > study.number("within")].sum()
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


def _marks(study: StudyData, sheet: Sheet, plan: pd.Series, stops_xy: Floats) -> Json:
    """Place a plan's U-turns, and arrows that are clear of its stops and of one another."""
    links, arcs = study.links, arcs_from_text(plan.roads)
    line = links.line(arcs)
    count = min(int(_ARROWS_ACROSS * line.length / sheet.width_m) + 2, _MOST_ARROWS)
    # Off centre, so that the arrows out and back along one road do not meet.
    metres = (np.arange(count) + 0.3) / count * line.length
    here, ahead = (shapely.get_coordinates(shapely.line_interpolate_point(line, metres + m)) for m in (0, 2))
    degrees = np.rint(-np.degrees(np.arctan2(*(ahead - here).T[::-1]))).astype(int).tolist()
    taken, arrows = stops_xy, []
    for xy, angle in zip(here, degrees, strict=True):
        if np.hypot(*(taken - xy).T).min() > _CLEAR_SHARE * sheet.width_m:
            arrows.append([*sheet.percent(xy), angle])
            taken = np.vstack([taken, xy])
    turns = [links.tail[arcs[int(step)]] for step in plan.u_turn_steps.split()]
    return {"arrows": arrows, "turns": sheet.percent(links.xy[turns])}


def _stretches(study: StudyData, sheet: Sheet) -> tuple[list[str], dict[int, list[int]]]:
    plans = study.layers["plans"]
    driven_by, alike, stretches_of = defaultdict(list), defaultdict(list), defaultdict(list)
    for plan_id, roads in zip(plans.plan_id, plans.roads, strict=True):
        for link in {arc >> 1 for arc in arcs_from_text(roads)}:
            driven_by[link].append(plan_id)
    for link, plan_ids in sorted(driven_by.items()):
        alike[tuple(plan_ids)].append(link)
    for stretch, drivers in enumerate(alike):
        for plan_id in drivers:
            stretches_of[plan_id].append(stretch)
    return [sheet.path(study.links.lines[links]) for links in alike.values()], stretches_of


def _nearest(study: StudyData, candidates: Ints, walk_m: Floats, serves: Any) -> list[list[int]]:
    row, home = np.nonzero(serves)
    metres = walk_m[row, home]
    # Rounded up, a walk just over the standard never reads as the standard itself.
    entries = np.column_stack([candidates[row], np.ceil(metres), class_of(study, metres)]).astype(np.int64)
    ends = np.bincount(home, minlength=walk_m.shape[1]).cumsum()[:-1]
    return [own.ravel().tolist() for own in np.split(entries[np.lexsort((metres, home))], ends)]
