"""The plans that are set beside the fronts: the paper's two variants, given stops, and a drawn route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from stopsfirst.errors import NoPlanError
from stopsfirst.network.turns import TurnGraph
from stopsfirst.notes import Note, counted
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import choose_stops
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import meets
from stopsfirst.study.model import Model, rides_between
from stopsfirst.study.routes import Route, cost_m

_STRAYS_M = 60.0


def loop_through(model: Model, kind: str, stops: Sequence[int], clock: Clock) -> Route | None:
    """Return the cheapest loop through some stops; None if the turn rules allow none."""
    rides, states = model.rides
    tour = cheapest_loop(rides, tuple(stops), clock)
    if not math.isfinite(tour.length):
        return None
    return Route(kind, tour.stops, model.turns.drive(states[list(tour.arrivals)].tolist()), tour.proven)


def squared_walks(model: Model, counts: Sequence[int], clock: Clock) -> tuple[list[Route], list[Note]]:
    """For each count, link the stops that minimise Σ dwellings × walk²."""
    reachable = np.isfinite(model.walk_m)
    # To leave a home with no stop at all is worse than any walk.
    value = np.minimum(model.walk_m, 2 * model.walk_m.max(where=reachable, initial=0))
    value **= 2
    value *= -(model.dwellings * reachable.any(axis=1))[:, None]
    found = {}
    for i, n in enumerate(counts):
        share = clock.share(1 / (len(counts) - i))
        best = choose_stops(value, n, share.share(0.5), model.problem.keep)
        route = loop_through(model, "squared-walk", best.stops, share)
        found[n] = route and replace(route, proven=route.proven and best.proven)
    return _allowed(model, found, "squared-walk", "no loop that a bus can drive links its stops")


def in_and_outs(model: Model, best_access: Sequence[Route], clock: Clock) -> tuple[list[Route], list[Note]]:
    """Drive each plan's stops out to the farthest, and back the same way."""
    turns = model.turns
    both_ways = turns.banned | {tuple(arc ^ 1 for arc in reversed(run)) for run in turns.banned}
    outward = replace(turns, banned=both_ways, retraced=True)
    priced = replace(outward, u_turn_cost=model.settings.u_turn_cost)
    found = {}
    for i, route in enumerate(best_access):
        share = clock.share(1 / (len(best_access) - i))
        found[len(route.stops)] = _in_and_out(model, outward, route, share) or _in_and_out(model, priced, route, share)
    return _allowed(
        model, found, "in-and-out", "one-way streets or turn restrictions rule out driving back the same way"
    )


def _in_and_out(model: Model, outward: TurnGraph, route: Route, clock: Clock) -> Route | None:
    rides, states = rides_between(outward, [model.candidates[stop] for stop in route.stops])
    if len(np.unique(rides.candidate)) < len(route.stops):
        return None
    nearest_m = [rides.first[rides.candidate == i].min() for i in range(len(route.stops))]
    farthest = int(np.argmax(nearest_m))
    if nearest_m[farthest] == 0:
        return None
    ends = np.flatnonzero(rides.candidate == farthest)
    others = tuple(i for i in range(len(route.stops)) if i != farthest)
    through, proven, onward = [], True, rides.first[ends]
    if others:
        tour = cheapest_loop(replace(rides, last=rides.step[:, ends].min(axis=1)), others, clock)
        if not math.isfinite(tour.length):
            return None
        through, proven, onward = list(tour.arrivals), tour.proven, rides.step[tour.arrivals[-1], ends]
    out = outward.drive(states[[*through, ends[onward.argmin()]]].tolist(), home=False)
    back = tuple(arc ^ 1 for arc in reversed(out))
    return Route("in-and-out", route.stops, out + back, proven and route.stops_proven)


def _allowed(model: Model, found: dict[int, Route | None], kind: str, why: str) -> tuple[list[Route], list[Note]]:
    """Keep the routes that exist and keep to the planner's limits, and say what became of the others."""
    routes = {n: route for n, route in found.items() if route and _keeps_limits(model, route)}
    missing = {
        why: [n for n, route in found.items() if route is None],
        "it would break --max-length or --require-standard": [n for n in found if found[n] and n not in routes],
    }
    code = f"no_{kind.replace('-', '_')}"
    return list(routes.values()), [
        Note("info", code, f"There is no {kind} plan of {', '.join(map(str, counts))} stops: {reason}.")
        for reason, counts in missing.items()
        if counts
    ]


def _keeps_limits(model: Model, route: Route) -> bool:
    covered = meets(model.coverage(route.stops), model.settings.standard) or not model.settings.require_standard
    return bool(covered and cost_m(model, route.arcs) <= model.problem.max_cost + SAME_COST_M)


def stops_along(
    model: Model, arcs: Sequence[int], drawn: np.ndarray, counts: Sequence[int], clock: Clock
) -> tuple[list[Route], list[Note]]:
    """For each count, find the best stops on a route that is already decided."""
    links = model.network.links
    passed = {model.network.entry, *links.head[list(arcs)].tolist()}
    on_route = [i for i, candidate in enumerate(model.candidates) if passed.intersection(candidate.nodes)]
    if not on_route:
        raise NoPlanError("The line of --along passes no candidate. Add candidates on it with --mid-block.")
    keep = tuple(on_route.index(stop) for stop in model.problem.keep if stop in on_route)
    routes, notes = [], []
    for n in sorted({min(n, len(on_route)) for n in counts}):
        best = choose_stops(model.value[:, on_route], n, clock, keep)
        routes.append(Route("along", tuple(on_route[i] for i in best.stops), tuple(arcs), best.proven))

    if len(on_route) < max(counts):
        message = f"The line of --along passes only {counted(len(on_route), 'candidate')}. --mid-block adds more."
        notes.append(Note("warning", "along_few_candidates", message))
    if len(keep) < len(model.problem.keep):
        notes.append(Note("warning", "along_misses_kept", "The line of --along does not pass every stop of --keep."))
    off_line = links.line(arcs).difference(shapely.multilinestrings(drawn).buffer(_STRAYS_M))
    if off_line.length > 0:
        message = (
            f"To follow --along from the entry and back, the bus also drives {off_line.length:,.0f} m of roads "
            "that were not drawn."
        )
        notes.append(Note("warning", "along_completed", message, off_line.representative_point()))
    return routes, notes
