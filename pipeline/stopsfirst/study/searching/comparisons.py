"""The plans that are set beside the fronts: the paper's two variants, given stops, and a drawn route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from stopsfirst.errors import NoPlanError
from stopsfirst.ground import Ground
from stopsfirst.network.links import backwards
from stopsfirst.network.services import Loop
from stopsfirst.network.turns import TurnGraph
from stopsfirst.notes import Note, counted
from stopsfirst.settings.study import MAX_ROUTES
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import choose_stops
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.solve.routes.partition import fewest_parts, partition
from stopsfirst.study.measures import meets
from stopsfirst.study.model import Model, nodes_of, rides_of
from stopsfirst.study.routes import FoundPlan, Route
from stopsfirst.study.searching.conflicts import NoLoopError, limits_of
from stopsfirst.study.searching.works import turnarounds

_STRAYS_M = 60.0
_ASIDE_M = 25.0
_WORK_ON_THE_LINE_M = 1_000.0
"""A surcharge at which the bus takes a closed street that was drawn, but no other."""
_Found = tuple[list[FoundPlan], list[Note]]


def _route_through(model: Model, stops: Sequence[int], clock: Clock) -> Route | None:
    """Return the cheapest route through some stops; None if the turn rules allow none."""
    tour = cheapest_loop(model.problem.rides, tuple(stops), clock)
    return model.route(tour.stops, tour.arrivals, proven=tour.proven) if math.isfinite(tour.length) else None


def given_stops(model: Model, clock: Clock) -> list[FoundPlan]:
    """Link the stops that are to be checked."""
    if not model.network.given:
        return []
    stops, count = model.ids(model.network.given), model.settings.routes
    if count == "auto":
        parts = fewest_parts(model.problem, stops, MAX_ROUTES, clock.share(0.5))
    else:
        parts = [stops] if count == 1 else partition(model.problem, stops, min(count, len(stops)), clock.share(0.5))
    routes = [_route_through(model, part, clock) for part in parts]
    if not all(routes):
        raise NoLoopError("No loop that a bus can drive links the stops of --at. Give --u-turns allow.")
    return [FoundPlan("given", tuple(filter(None, routes)), model.service)]


def squared_walks(model: Model, counts: Sequence[int], clock: Clock) -> _Found:
    """For each count, link the stops that minimise Σ dwellings × walk²."""
    value, existing = model.demand.walks.metres(model.nodes), model.demand.existing
    if existing is not None:
        np.minimum(value, existing.equal_m[:, None], out=value)
    reachable = np.isfinite(value)
    # To leave a home with no stop at all is worse than any walk.
    np.minimum(value, 2 * value.max(where=reachable, initial=0), out=value)
    value **= 2
    value *= -(model.demand.dwellings * reachable.any(axis=1))[:, None]
    found = {}
    for i, n in enumerate(counts):
        share = clock.share(1 / (len(counts) - i))
        best = choose_stops(value, n, share.share(0.5), model.problem.keep)
        route = _route_through(model, best.stops, share)
        found[n] = route and replace(route, proven=route.proven and best.proven)
    return _allowed(model, found, "squared-walk", "no loop that a bus can drive links its stops")


def in_and_outs(model: Model, best_access: Sequence[FoundPlan], clock: Clock) -> _Found:
    """Drive each plan's stops out to the farthest, and back the same way. A through route does that already."""
    if model.network.exit is not None:
        return [], []
    turns = model.service.turns
    both_ways = turns.banned | {backwards(run) for run in turns.banned}
    outward = replace(turns, banned=both_ways, retraced=True)
    priced = replace(outward, u_turn_cost=model.settings.u_turn_cost, built=turns.built.union(turnarounds(model)))
    found = {}
    for i, plan in enumerate(best_access):
        share = clock.share(1 / (len(best_access) - i))
        found[len(plan.stops)] = _in_and_out(outward, plan, share) or _in_and_out(priced, plan, share)
    return _allowed(
        model, found, "in-and-out", "one-way streets or turn restrictions rule out driving back the same way"
    )


def _in_and_out(outward: TurnGraph, plan: FoundPlan, clock: Clock) -> Route | None:
    arrivals, count = Loop(outward).arrivals(plan.stops), len(plan.stops)
    rides = rides_of(arrivals)
    if len(np.unique(rides.candidate)) < count:
        return None
    nearest_m = [rides.first[rides.candidate == i].min() for i in range(count)]
    farthest = int(np.argmax(nearest_m))
    if nearest_m[farthest] == 0:
        return None
    ends = np.flatnonzero(rides.candidate == farthest)
    others = tuple(i for i in range(count) if i != farthest)
    through, proven, onward = [], True, rides.first[ends]
    if others:
        tour = cheapest_loop(replace(rides, last=rides.step[:, ends].min(axis=1)), others, clock)
        if not math.isfinite(tour.length):
            return None
        through, proven, onward = list(tour.arrivals), tour.proven, rides.step[tour.arrivals[-1], ends]
    out = outward.drive(arrivals.states[[*through, ends[onward.argmin()]], 0].tolist(), home=False)
    back = backwards(out)
    return Route(plan.stops, (out + back,), proven=proven and plan.stops_proven)


def _allowed(model: Model, found: dict[int, Route | None], kind: str, why: str) -> _Found:
    """Keep the routes that exist and keep to the planner's limits, and say what became of the others."""
    routes = {n: route for n, route in found.items() if route and _keeps_limits(model, route)}
    missing = {
        why: [n for n, route in found.items() if route is None],
        f"it would break {limits_of(model.settings)}": [n for n in found if found[n] and n not in routes],
    }
    code = f"no_{kind.replace('-', '_')}"
    return [FoundPlan(kind, (route,), model.service) for route in routes.values()], [
        Note("info", code, f"There is no {kind} plan of {', '.join(map(str, counts))} stops: {reason}.")
        for reason, counts in missing.items()
        if counts
    ]


def _keeps_limits(model: Model, route: Route) -> bool:
    covered = meets(model.demand.coverage(route.stops), model.settings.standard) or not model.settings.require_standard
    return bool(covered and model.cost_m(route) <= model.limit(len(route.stops)) + SAME_COST_M)


def stops_along(model: Model, drawn: np.ndarray, ground: Ground, counts: Sequence[int], clock: Clock) -> _Found:
    """For each count, find the best stops on a route that is already decided, whatever works it needs."""
    if not len(drawn):
        return [], []
    network, ways = model.network, model.service.follow(drawn, ground)
    if not network.bus.fits_anywhere and not (ways and _follows(model, ways[0], drawn)):
        ways = network.service(model.turn_graph(_WORK_ON_THE_LINE_M)).follow(drawn, ground)
    if not ways:
        raise NoLoopError(
            "A bus cannot follow the line of --along from the entry and back. "
            "Check it against the one-way streets, or give --u-turns allow."
        )
    model = model.building(model.built.union(model.service.works(ways)))
    on_route = [stop for stop in model.candidates if model.service.passes(ways, stop)]
    if not on_route:
        raise NoPlanError("The line of --along passes no candidate. Add candidates on it with --mid-block.")
    keep = tuple(i for i, stop in enumerate(on_route) if stop.node in network.kept)
    value, plans, notes = model.demand.value(nodes_of(on_route)), [], []
    for n in sorted({min(n, len(on_route)) for n in counts}):
        best = choose_stops(value, n, clock, keep)
        own = Route(tuple(on_route[i] for i in best.stops), ways, best.proven)
        plans.append(FoundPlan("along", (own,), model.service))

    if len(on_route) < max(counts):
        message = f"The line of --along passes only {counted(len(on_route), 'candidate')}. --mid-block adds more."
        notes.append(Note("warning", "along_few_candidates", message))
    if len(keep) < len(network.kept):
        notes.append(Note("warning", "along_misses_kept", "The line of --along does not pass every stop of --keep."))
    off_line = network.links.line(ways[0]).difference(shapely.multilinestrings(drawn).buffer(_STRAYS_M))
    if off_line.length > 0:
        message = (
            f"To follow --along from the entry and back, the bus also drives {off_line.length:,.0f} m of roads "
            "that were not drawn."
        )
        notes.append(Note("warning", "along_completed", message, off_line.representative_point()))
    return plans, notes


def _follows(model: Model, arcs: Sequence[int], drawn: np.ndarray) -> bool:
    """Whether a drive keeps to the drawn line, and not to an open street beside a closed one that was drawn."""
    links, points = model.network.links, shapely.points(shapely.get_coordinates(shapely.segmentize(drawn, _ASIDE_M)))
    nearest_m = links.nearest(points, links.drivable[::2])[1]
    return bool((shapely.distance(links.line(arcs), points) <= nearest_m + _ASIDE_M).all())
