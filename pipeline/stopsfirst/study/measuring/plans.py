"""The `plans` and `plan_stops` layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.network.reverse import Reverser
from stopsfirst.study import measures
from stopsfirst.study.model import Model
from stopsfirst.study.recommend import recommend
from stopsfirst.study.routes import Route, arcs_to_text, cost_m, first_passed, u_turn_steps


def plan_layers(model: Model, routes: Sequence[Route]) -> dict[str, gpd.GeoDataFrame]:
    """Measure each route, number them from 1, and mark the one to recommend."""
    links, settings = model.network.links, model.settings
    plans, stops, reverser = [], [], Reverser(model.turns)
    for plan_id, route in enumerate(routes, 1):
        serving = [model.candidates[stop].nodes for stop in route.stops]
        steps, backwards = first_passed(links, route.arcs, serving), reverser.reversed(route.arcs, serving)
        stops += [
            {"plan_id": plan_id, "seq": seq, "candidate_id": stop, "step": step}
            for seq, (step, stop) in enumerate(sorted(zip(steps, route.stops, strict=True)), 1)
        ]
        plans.append({"plan_id": plan_id, **_measured(model, route, sorted(steps), backwards)})
    frame = gpd.GeoDataFrame(plans, geometry=[links.line(route.arcs) for route in routes])
    frame["recommended"] = frame.plan_id == recommend(frame, settings.standard, settings.min_gain)
    places = shapely.points(links.xy[model.nodes[[stop["candidate_id"] for stop in stops]]])
    return {"plans": frame, "plan_stops": gpd.GeoDataFrame(stops, geometry=places)}


def _measured(model: Model, route: Route, steps: list[int], backwards: Sequence[int]) -> dict[str, Any]:
    links, settings, stops = model.network.links, model.settings, list(route.stops)
    length_m, cost = float(links.length[np.array(route.arcs) >> 1].sum()), cost_m(model, route.arcs)
    utility, u_turns = float(model.value[:, stops].max(axis=1).sum()), u_turn_steps(model, route.arcs)
    walk_m, loop_min = model.walk_m[:, stops].min(axis=1), measures.minutes(cost, len(stops))
    direct_m = model.walks.direct(model.nodes[stops]).min(axis=1)
    exact = settings.method == "exact"
    return {
        "kind": route.kind,
        "n_stops": len(stops),
        "length_m": length_m,
        "cost_m": cost,
        "u_turns": len(u_turns),
        "utility": utility,
        **measures.access(walk_m, direct_m, model.dwellings, settings.within),
        "spacing_m": measures.spacing_m(links, route.arcs, steps),
        "minutes": loop_min,
        "patronage": measures.patronage(utility, cost, len(stops)),
        **(measures.service(loop_min, length_m, settings.headway) if settings.headway else {}),
        "best_access": route.best_access,
        "recommended": False,
        "chosen": False,
        "proven": route.proven and exact,
        "stops_proven": route.stops_proven and exact,
        "reversible": bool(backwards),
        "roads": arcs_to_text(route.arcs),
        "reverse_roads": arcs_to_text(backwards),
        "u_turn_steps": " ".join(map(str, u_turns)),
    }
