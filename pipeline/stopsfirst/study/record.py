"""A study as it is kept: the layers of its result, from which all else about it can be worked out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.ground import Ground
from stopsfirst.network.graphs import Floats
from stopsfirst.network.hills import Slopes
from stopsfirst.network.links import Links
from stopsfirst.network.walks import Walks
from stopsfirst.notes import Note
from stopsfirst.study.measures import minutes
from stopsfirst.study.routes import Arcs, arcs_from_text, arcs_to_text, first_passed

FORMAT = "1"
"""The version of the result's layers and fields."""
_SPEED_IF_UNSTATED_KMH = 25.0


@dataclass(frozen=True, eq=False)
class Trip:
    """One drive of a plan: a loop, or a through route in one direction."""

    route_no: int
    direction: int
    """1 for a through route's return trip, and otherwise 0."""
    arcs: Arcs
    stops: pd.DataFrame
    """In the order passed, with their candidates' fields, and as `step` the arcs driven by then."""
    u_turn_steps: tuple[int, ...]

    @property
    def legs(self) -> list[Arcs]:
        """The arcs to each stop in turn, and from the last to the end."""
        return [self.arcs[start:end] for start, end in pairwise([0, *self.stops.step, len(self.arcs)])]


@dataclass(frozen=True, eq=False)
class StudyData:
    """The layers of a result, in its own coordinates, and its `run` table.

    A site that was only inspected has no `plans`, nor any layer that describes one.
    """

    ground: Ground
    layers: Mapping[str, gpd.GeoDataFrame]
    run: Mapping[str, str]

    def number(self, key: str) -> float:
        """A numeric row of the `run` table; NaN if it is unset."""
        return float(self.run.get(key) or "nan")

    def plan(self, plan_id: int | None = None) -> pd.Series:
        """A row of `plans`: the chosen one, if no other is named."""
        plans = self._plans
        return plans.iloc[np.flatnonzero(plans.chosen if plan_id is None else plans.plan_id.to_numpy() == plan_id)[0]]

    @property
    def recommended(self) -> pd.Series:
        """The row of `plans` that is recommended."""
        return self._plans[self._plans.recommended].iloc[0]

    @cached_property
    def _plans(self) -> pd.DataFrame:
        """A report looks up every plan, and a plain frame is several times quicker to take rows from."""
        return pd.DataFrame(self.layers["plans"])

    @cached_property
    def _plan_stops(self) -> pd.DataFrame:
        stops = pd.DataFrame(self.layers["plan_stops"]).drop(columns="geometry").sort_values(["plan_id", "seq"])
        return pd.DataFrame(stops.merge(self.layers["candidates"], on="candidate_id")).set_index("plan_id")

    @property
    def proven(self) -> bool:
        """Whether the front of every count is proven."""
        plans = self.layers["plans"]
        return bool(plans.proven[plans.kind.isin(("front", "routes"))].all())

    @property
    def is_through(self) -> bool:
        """Whether its routes run to an exit and back, and are no loops."""
        return "exit" in self.layers

    @property
    def fits_anywhere(self) -> bool:
        """Whether it is for `--bus any`, as is a result that names no bus."""
        return self.run.get("bus", "any") == "any"

    @property
    def speed_kmh(self) -> float:
        """The speed at which cost becomes minutes."""
        return float(self.run.get("speed_kmh") or _SPEED_IF_UNSTATED_KMH)

    def stops_of(self, plan_id: int) -> pd.DataFrame:
        """A plan's stops in driving order, with their candidates' fields."""
        return self._plan_stops.loc[plan_id:plan_id].reset_index(drop=True)

    def routes(self, plan_id: int | None = None) -> gpd.GeoDataFrame:
        """A row for each route of a plan. Where the study has only one route to a plan, that is the plan's own."""
        rows = self.layers.get("plan_routes", self.layers["plans"])
        return rows[rows.plan_id == self.plan(plan_id).plan_id].reset_index(drop=True)

    def trips(self, plan_id: int | None = None) -> list[Trip]:
        """Every drive of a plan, route by route."""
        trips, stops = [], self.stops_of(self.plan(plan_id).plan_id)
        routes = self.routes(plan_id).itertuples() if "plan_routes" in self.layers else [self.plan(plan_id)]
        for route_no, route in enumerate(routes, 1):
            own = stops[stops.route_no == route_no].reset_index(drop=True) if "route_no" in stops else stops
            arcs, u_turns = arcs_from_text(route.roads), [int(step) for step in route.u_turn_steps.split()]
            trips.append(Trip(route_no, 0, arcs, own, tuple(step for step in u_turns if step < len(arcs))))
            if self.is_through:
                back = arcs_from_text(route.reverse_roads)
                own = own.assign(step=first_passed(self.links, back, serving_nodes(own)))[::-1]
                own = own.sort_values("step", kind="stable", ignore_index=True)
                trips.append(Trip(route_no, 1, back, own, tuple(s - len(arcs) for s in u_turns if s > len(arcs))))
        return trips

    def termini(self, trip: Trip) -> tuple[str, str]:
        """Where a trip starts and ends: 'entry' or 'exit'."""
        far = "exit" if self.is_through else "entry"
        return (far, "entry") if trip.direction else ("entry", far)

    def minutes_of(self, trip: Trip) -> float:
        """The time for a trip, with its stops."""
        return float(minutes(self.cost_along(trip.arcs)[-1], len(trip.stops), self.speed_kmh))

    def streets_of(self, trip: Trip) -> list[str]:
        """[leg]: the names of the streets that it drives, in order."""
        names = self.links.frame["name"].tolist()
        named = ([names[arc >> 1] for arc in leg if names[arc >> 1]] for leg in trip.legs)
        return [", ".join(name for name, _ in groupby(leg)) for leg in named]

    def cost_along(self, arcs: Sequence[int]) -> Floats:
        """[step]: the cost of a drive after so many of its arcs, from none to all."""
        turnarounds = set(self.layers["turnarounds"].node) if "turnarounds" in self.layers else set()
        cost = self.link_cost[np.asarray(arcs) >> 1]
        for step, (came, goes) in enumerate(pairwise(arcs), 1):
            # A turn that needs works is not in the table, and a result of the first release has no table.
            reverses = came == goes ^ 1 and self.links.head[came] not in turnarounds
            cost[step] += self._turn_costs.get(arcs_to_text((came, goes)), self.number("u_turn_cost") * reverses)
        return np.append(0.0, cost.cumsum())

    @cached_property
    def link_cost(self) -> Floats:
        """[link]: what it costs to drive."""
        return np.array(self.links.frame.get("cost_m", self.links.length), float)

    @cached_property
    def _turn_costs(self) -> dict[str, float]:
        turns = self.layers.get("turns")
        return {} if turns is None else dict(zip(turns.from_road + " " + turns.to_road, turns.cost_m, strict=True))

    @cached_property
    def links(self) -> Links:
        """The roads, in ground metres."""
        return Links(self.ground.measured(self.layers["roads"]))

    @cached_property
    def walks(self) -> Walks:
        """The homes on the roads, in ground metres."""
        homes, slopes = self.layers["homes"], None
        if "height_m" in homes:
            heights, candidates = np.full(len(self.links.xy), np.nan), self.layers["candidates"]
            heights[candidates.node] = candidates.height_m
            to_ends = homes[["from_effort_m", "to_effort_m"]].to_numpy()
            slopes = Slopes(self.links.frame.slope_factor.to_numpy(), to_ends, homes.height_m.to_numpy(), heights)
        return Walks(
            self.links,
            self.ground.measured(homes).get_coordinates().to_numpy(),
            homes.road_id.fillna(-1).to_numpy(np.int64),
            self.number("detour") if self.run["walk"] == "detour" else None,
            slopes,
        )


def covered(homes: pd.DataFrame, within_m: float) -> pd.Series:
    """[home]: whether it is within the standard of a new stop, or within the reach of an existing one."""
    return homes.covered.astype(bool) if "covered" in homes else homes.walk_m <= within_m


def serving_nodes(stops: pd.DataFrame) -> list[set[int]]:
    """[stop]: the nodes that serve it, from its candidate's field."""
    return [set(map(int, nodes.split())) for nodes in stops.nodes]


def notes_layer(notes: Iterable[Note]) -> gpd.GeoDataFrame:
    """Return notes as a frame, in the coordinates that they have."""
    notes = list(notes)
    fields = {
        name: pd.Series([getattr(note, name) for note in notes], dtype=str) for name in ("level", "code", "message")
    }
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries([note.point for note in notes]))
