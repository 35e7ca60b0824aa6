"""Plans as drives along links, and the `plans` and `plan_stops` layers that describe them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.network.links import Links
from stopsfirst.network.reverse import Reverser
from stopsfirst.solve.problem import Front
from stopsfirst.study import measures
from stopsfirst.study.model import Model
from stopsfirst.study.recommend import recommend


@dataclass(frozen=True)
class Route:
    """Some stops, and a drive from the entry and back that passes them all."""

    kind: str
    stops: tuple[int, ...]
    arcs: tuple[int, ...]
    proven: bool
    best_access: bool = False
    stops_proven: bool = False
    """Of a best-access plan: whether no stops give more utility, even if its front is not proven."""


def front_routes(model: Model, fronts: Mapping[int, Front]) -> list[Route]:
    """Drive every plan of the fronts, from best access to shortest."""
    states = model.rides[1]
    return [
        Route(
            "front",
            plan.stops,
            model.turns.drive(states[list(plan.arrivals)].tolist()),
            front.proven,
            best_access=rank == 0,
            stops_proven=rank == 0 and front.access_proven,
        )
        for _, front in sorted(fronts.items())
        for rank, plan in enumerate(reversed(front.plans))
    ]


def first_passed(links: Links, arcs: Sequence[int], serving: Sequence[Collection[int]]) -> list[int]:
    """Return how many arcs a bus has driven when it first comes to each stop, given the nodes that serve it."""
    nodes = [int(links.tail[arcs[0]]), *links.head[list(arcs)].tolist()]
    steps = dict(zip(reversed(nodes), range(len(arcs), -1, -1), strict=True))
    return [min(steps[node] for node in stop if node in steps) for stop in serving]


def arcs_to_text(arcs: Sequence[int]) -> str:
    """Write a drive as road ids: '12+' is along road 12, and '12-' against it."""
    return " ".join(f"{arc >> 1}{'-' if arc & 1 else '+'}" for arc in arcs)


def arcs_from_text(text: str) -> tuple[int, ...]:
    """Read a drive back."""
    return tuple(2 * int(word[:-1]) + (word[-1] == "-") for word in text.split())


def u_turn_steps(model: Model, arcs: Sequence[int]) -> list[int]:
    """Return how many arcs a bus has driven at each of its U-turns."""
    driven = np.array(arcs)
    return [int(step) + 1 for step in np.flatnonzero(model.turns.is_u_turn(driven[:-1], driven[1:]))]


def cost_m(model: Model, arcs: Sequence[int]) -> float:
    """Return a drive's length, and the price of its U-turns."""
    length_m = model.network.links.length[np.array(arcs) >> 1].sum()
    return float(length_m + model.settings.u_turn_cost * len(u_turn_steps(model, arcs)))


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
