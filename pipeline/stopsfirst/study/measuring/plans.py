"""The layers that hold every plan: `plans`, and their stops, routes and works."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.network.candidates import Candidate
from stopsfirst.network.graphs import Floats, Ints
from stopsfirst.network.reverse import Reverser
from stopsfirst.network.turns import TurnGraph
from stopsfirst.study import measures
from stopsfirst.study.model import Model, nodes_of
from stopsfirst.study.recommend import recommend
from stopsfirst.study.routes import Arcs, FoundPlan, Route, arcs_to_text, first_passed
from stopsfirst.study.searching.works import Dependents

_Row = dict[str, Any]
_OF_THE_DRIVE = ("n_stops", "length_m", "cost_m", "u_turns")
_OF_THE_FLEET = ("buses", "bus_km_per_hour")
_SUMMED = (*_OF_THE_DRIVE, "minutes", *_OF_THE_FLEET)
_WORK_FIELDS = {"plan_id": int, "kind": str, "where": str, "dwellings": float}


def candidates_of(model: Model, plans: Sequence[FoundPlan], more: Sequence[Candidate] = ()) -> tuple[Candidate, ...]:
    """Return the candidates of the search, and after them any that need further works."""
    return tuple(dict.fromkeys([*model.candidates, *(stop for plan in plans for stop in plan.stops), *more]))


def plan_layers(model: Model, plans: Sequence[FoundPlan]) -> dict[str, gpd.GeoDataFrame]:
    """Measure each plan, number them from 1, and mark the one to recommend."""
    settings, gauge, dependents = model.settings, _Gauge(model, plans), Dependents(model)
    rows: dict[str, list[_Row]] = {"plans": [], "plan_stops": [], "plan_routes": [], "plan_works": []}
    for plan_id, plan in enumerate(plans, 1):
        own = dict(zip(rows, gauge.measured(plan), strict=False))
        own["plan_works"] = [
            {"kind": work.kind, "where": work.where, "dwellings": dwellings, "geometry": work.point}
            for work, dwellings in dependents.of(plan).items()
        ]
        for name, found in own.items():
            rows[name] += [{"plan_id": plan_id, **row} for row in found]
    layers = {name: gpd.GeoDataFrame(rows[name]) for name in ("plans", "plan_stops", "plan_routes")}
    works = gpd.GeoDataFrame(rows["plan_works"], columns=[*_WORK_FIELDS, "geometry"], geometry="geometry")
    layers["plan_works"] = works.astype(_WORK_FIELDS)
    frame = layers["plans"]
    frame["recommended"] = frame.plan_id == recommend(frame, settings.standard, settings.min_gain)
    if settings.routes == 1:
        del layers["plan_routes"], layers["plan_stops"]["route_no"]
    return layers


@dataclass(frozen=True, eq=False)
class _Gauge:
    model: Model
    plans: Sequence[FoundPlan]
    _reversers: dict[TurnGraph, Reverser] = field(default_factory=dict)

    @cached_property
    def _id(self) -> dict[Candidate, int]:
        return {candidate: i for i, candidate in enumerate(candidates_of(self.model, self.plans))}

    @cached_property
    def _column(self) -> dict[Candidate, int]:
        """The place of each stop in the tables of walks and values, which hold only the stops of some plan."""
        return {stop: i for i, stop in enumerate(dict.fromkeys(stop for plan in self.plans for stop in plan.stops))}

    @cached_property
    def _walk_m(self) -> Floats:
        return self.model.demand.walks.metres(nodes_of(self._column))

    @cached_property
    def _value(self) -> Floats:
        return self.model.demand.value(nodes_of(self._column))

    def measured(self, plan: FoundPlan) -> tuple[list[_Row], list[_Row], list[_Row]]:
        """Return a plan's row, those of its stops, and those of its routes."""
        links, stops, routes = self.model.network.links, list[_Row](), []
        steps = [first_passed(links, route.arcs, [stop.nodes for stop in route.stops]) for route in plan.routes]
        for route_no, (route, own) in enumerate(zip(plan.routes, steps, strict=True), 1):
            passed = ((step, self._id[stop], stop.node) for step, stop in zip(own, route.stops, strict=True))
            for step, stop, node in sorted(passed):
                place = shapely.Point(links.xy[node])
                stops.append(
                    {"route_no": route_no, "seq": len(stops) + 1, "candidate_id": stop, "step": step, "geometry": place}
                )
        columns = [self._column[stop] for stop in plan.stops]
        walks, riders = self._walks(plan, columns)
        for route_no, (route, own) in enumerate(zip(plan.routes, steps, strict=True), 1):
            using, riders = np.split(riders, [len(route.stops)])
            routes.append({"route_no": route_no, **self._route(plan, route, own, using)})
        return [self._plan(plan, routes, float(self._value[:, columns].max(axis=1).sum()), walks)], stops, routes

    def _walks(self, plan: FoundPlan, columns: list[int]) -> tuple[_Row, Floats]:
        """Measure the walks, and count the dwellings that use each stop."""
        demand, to_each_m = self.model.demand, self._walk_m[:, columns]
        nearest = to_each_m.argmin(axis=1)
        walk_m, direct_m = to_each_m.min(axis=1), demand.walks.direct(nodes_of(plan.stops)).min(axis=1)
        rides = np.isfinite(walk_m)
        if (existing := demand.existing) is not None:
            keeps = (existing.equal_m <= walk_m) & (existing.stop >= 0)
            gap = demand.walks.xy[keeps] - existing.stops.get_coordinates().to_numpy()[existing.stop[keeps]]
            walk_m[keeps], direct_m[keeps], rides = existing.walk_m[keeps], np.hypot(*gap.T), rides & ~keeps
        riders = np.bincount(nearest[rides], demand.dwellings[rides], len(columns)).astype(float)
        return measures.access(walk_m, direct_m, demand.covered(plan.stops), demand.dwellings), riders

    def _route(self, plan: FoundPlan, route: Route, steps: list[int], riders: Floats) -> _Row:
        model, links, headway = self.model, self.model.network.links, self.model.settings.headway
        lengths_m, cost_m = [float(links.driven_m(arcs)[-1]) for arcs in route.ways], model.cost_m(route)
        trip_min = measures.minutes(cost_m, len(route.stops), model.speed_kmh)
        turns = plan.service.turns
        u_turns = [*_u_turns(turns, route.arcs), *(len(route.arcs) + _u_turns(turns, route.back))]
        backwards = route.back or self._reversers.setdefault(turns, Reverser(turns)).reversed(
            route.arcs, [stop.nodes for stop in route.stops]
        )
        ride_min = self._both_ways_min(route, steps) if route.back else np.full(len(steps), trip_min)
        return {
            "n_stops": len(route.stops),
            "length_m": lengths_m[0],
            "cost_m": cost_m,
            "u_turns": len(u_turns),
            "dwellings": riders.sum(),
            "spacing_m": measures.spacing_m(links, route.arcs, sorted(steps)),
            "minutes": trip_min,
            "mean_ride_min": _mean(ride_min, riders),
            **(measures.service(trip_min * len(lengths_m), sum(lengths_m), headway) if headway else {}),
            "proven": route.proven and model.settings.method == "exact",
            "reversible": bool(backwards),
            "roads": arcs_to_text(route.arcs),
            "reverse_roads": arcs_to_text(backwards),
            "u_turn_steps": " ".join(map(str, u_turns)),
            "geometry": links.line(route.arcs),
        }

    def _both_ways_min(self, route: Route, steps: list[int]) -> Floats:
        """[stop]: the ride out from the entry and the ride back to it, each with half the wait at the stop itself."""
        model, price = self.model, self.model.settings.u_turn_cost
        out, back = (model.service.turns.driven_cost(arcs, price) for arcs in route.ways)
        homeward = first_passed(model.network.links, route.back, [stop.nodes for stop in route.stops])
        before = np.argsort(np.argsort(steps, kind="stable"))
        return np.asarray(measures.minutes(out[steps] + back[-1] - back[homeward], 2 * before + 1, model.speed_kmh))

    def _plan(self, plan: FoundPlan, routes: list[_Row], utility: float, walks: _Row) -> _Row:
        def column(name: str) -> Floats:
            return np.array([route[name] for route in routes])

        total = {name: column(name).sum() for name in _SUMMED if name in routes[0]}
        one, exact, reversible = len(routes) == 1, self.model.settings.method == "exact", column("reversible").all()
        drive = [arc for route in plan.routes for arc in route.arcs]
        # Loops run on from one another at the entry, and through routes do not.
        joined = one or not plan.routes[0].back
        return {
            "kind": plan.kind,
            **{name: total[name] for name in _OF_THE_DRIVE},
            "n_works": len(plan.works),
            "utility": utility,
            **walks,
            "spacing_m": _mean(column("spacing_m"), column("n_stops")),
            "minutes": total["minutes"],
            "mean_ride_min": _mean(column("mean_ride_min"), column("dwellings")),
            "patronage": measures.patronage(utility, _mean(column("minutes"), column("dwellings"))),
            **({"cycle_min": column("cycle_min").max()} if "buses" in total else {}),
            **{name: total[name] for name in _OF_THE_FLEET if name in total},
            "best_access": plan.best_access,
            "recommended": False,
            "chosen": False,
            "proven": plan.proven and exact,
            "stops_proven": plan.stops_proven and exact,
            "reversible": bool(reversible),
            "roads": arcs_to_text(drive),
            "reverse_roads": " ".join(column("reverse_roads")) if reversible else "",
            "u_turn_steps": routes[0]["u_turn_steps"] if one else "",
            "geometry": self.model.network.links.line(drive)
            if joined
            else shapely.multilinestrings(column("geometry")),
        }


def _mean(values: Floats, weights: Floats) -> float:
    """Return a weighted mean, or the plain one where nothing has any weight."""
    return float(values[0] if len(values) == 1 else np.average(values, weights=weights if weights.any() else None))


def _u_turns(turns: TurnGraph, arcs: Arcs) -> Ints:
    """Return how many arcs a bus has driven at each of its U-turns."""
    driven = np.array(arcs, np.int64)
    return np.flatnonzero(turns.is_u_turn(driven[:-1], driven[1:])) + 1
