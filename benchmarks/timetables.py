"""Newport's timetabled buses, driven on its streets: the evidence for what a street and a turn cost."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

from stopsfirst.network.bus import STANDARD
from stopsfirst.network.driving import Driving
from stopsfirst.network.links import Links
from stopsfirst.network.mend import mend
from stopsfirst.network.services import Loop
from stopsfirst.network.tiers import with_tiers
from stopsfirst.network.turns import TurnGraph
from stopsfirst.read.site import Source

BRITISH_GRID = 27700
_BUS = "3"
_BESIDE_M = 25.0
_FEWEST_STOPS = 10


@dataclass(frozen=True)
class Run:
    """The part of a route's usual trip that lies in the extract."""

    route: str
    arcs: tuple[int, ...]
    stop_steps: tuple[int, ...]
    """How many arcs the bus has driven at each stop."""
    minutes: float
    """From its first stop to its last, as the median over its trips."""
    trips: int


def town_links(town: Source) -> Links:
    """The streets of a town, with tiers that know nothing of its buses. `bus_route` still says where those run."""
    roads = town.roads[town.roads.bus != "none"].to_crs(BRITISH_GRID).reset_index(drop=True)
    tier = with_tiers(roads.assign(bus_route=False), STANDARD)[0].tier
    return Links.from_segments(mend(roads.assign(tier=tier), noded=True, snap_m=1.0)[0], tiered=True)


def timetabled_runs(feed: Path, links: Links) -> list[Run]:
    """For each direction of each route, drive its commonest pattern of stops by the shortest way."""
    with zipfile.ZipFile(feed) as files:
        names = ("stop_times", "trips", "routes", "stops")
        calls, trips, routes, stops = (pd.read_csv(files.open(f"{name}.txt"), dtype=str) for name in names)
    places = gpd.GeoSeries.from_xy(stops.stop_lon.astype(float), stops.stop_lat.astype(float), crs=4326)
    stops["point"] = places.to_crs(BRITISH_GRID).to_numpy()
    centre = int(np.hypot(*(links.xy - np.median(links.xy, axis=0)).T).argmin())
    turns = TurnGraph(Driving(links, centre), u_turn_cost=300.0)
    stops["inside"] = links.nearest(stops.point.to_numpy(), Loop(turns).driven)[1] <= _BESIDE_M
    calls = calls.merge(trips).merge(routes[routes.route_type == _BUS]).merge(stops[["stop_id", "point", "inside"]])
    calls = calls.assign(order=calls.stop_sequence.astype(int), at=pd.to_timedelta(calls.departure_time))

    patterns: dict[tuple[str, tuple[shapely.Point, ...]], list[float]] = {}
    for _, trip in calls.sort_values("order").groupby("trip_id"):
        stretch = (~trip.inside).cumsum()[trip.inside]
        part = trip.loc[stretch.index[stretch.isin(stretch.mode()[:1])]]
        if len(part) >= _FEWEST_STOPS:
            minutes = (part["at"].iloc[-1] - part["at"].iloc[0]).total_seconds() / 60
            patterns.setdefault((part.route_short_name.iloc[0], tuple(part.point)), []).append(minutes)

    runs, seen = [], set()
    for (route, points), times in sorted(patterns.items(), key=lambda found: (found[0][0], -len(found[1]))):
        if len(seen.intersection((route, point) for point in points)) < len(points) / 2:
            seen.update((route, point) for point in points)
            runs.append(Run(route, *_through(turns, points), float(np.median(times)), len(times)))
    return runs


def _through(turns: TurnGraph, stops: tuple[shapely.Point, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the shortest drive that passes near each stop in order, and the step at which it does."""
    links, tree = turns.links, shapely.STRtree(turns.links.lines)
    options, prices = [], []
    for stop in stops:
        arcs = (2 * tree.query(stop, "dwithin", 2 * _BESIDE_M)[:, None] + [0, 1]).ravel()
        options.append(arcs[turns.on_a_loop[arcs]])
        prices.append(10 * shapely.distance(links.lines[options[-1] >> 1], stop))
    best, came = prices[0] + links.length[options[0] >> 1], []
    for (before, now), price in zip(pairwise(options), prices[1:], strict=True):
        total = best[:, None] + dijkstra(turns.graph, indices=before)[:, now]
        came.append(total.argmin(axis=0))
        best = total.min(axis=0) + price
    picks = [int(best.argmin())]
    for back in reversed(came):
        picks.append(int(back[picks[-1]]))
    states = [int(arcs[pick]) for arcs, pick in zip(options, reversed(picks), strict=True)]
    driven, steps = states[:1], [1]
    for one, other in pairwise(states):
        driven += turns.path(one, other)
        steps.append(len(driven))
    return tuple(driven), tuple(steps)
