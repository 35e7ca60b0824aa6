"""Find the short new footpaths that would most help the chosen plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stopsfirst.network.graphs import Floats, Ints, first_of_each, slices, sparse
from stopsfirst.network.hills import tobler
from stopsfirst.network.shortcuts import LONGEST_M, Footways, footways, is_clear
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData
from stopsfirst.study.model import Model

_WORTH_SAVING_M = 20.0
_WEIGHT_OF_NEW_PATH = 2.0
"""Of two paths from one place, the shorter is taken unless the longer saves its extra length over again."""
_HOUSE_M = 5.0
"""A home's point is where its house is likeliest to stand, so paths keep this far from it."""
_FIELDS = {"length_m": float, "utility_gain": float, "dwellings_gained": float, "n_lots": int, "lots": str}


@dataclass(frozen=True, eq=False)
class _Walking:
    """Walks to the nearest stop, by one measure of distance, over the footways and the paths added so far."""

    ways: Footways
    stops: Ints
    edges: Ints
    costs: Floats
    offset: Floats

    @cached_property
    def graph(self) -> csr_array:
        return sparse(self.edges[:, 0], self.edges[:, 1], self.costs + 1e-9, len(self.ways.xy))

    @cached_property
    def from_place(self) -> Floats:
        return np.asarray(dijkstra(self.graph, False, self.stops, min_only=True))

    @cached_property
    def from_home(self) -> Floats:
        return self.offset + self.from_place[self.ways.home_place]

    def with_path(self, ends: Ints, cost: float) -> _Walking:
        return replace(self, edges=np.vstack([self.edges, ends]), costs=np.append(self.costs, cost))


def suggest_paths(
    site: SiteData, model: Model, stops: Ints, heights_at: Callable[[Floats], Floats] | None
) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Add the best path, then the best given that one, and so on. Homes keep the links that they front."""
    walks, ways, settings = model.demand.walks, footways(model.demand.walks), model.settings
    true = easiest = _Walking(ways, stops, ways.edges, ways.edge_m, walks.offset_m)
    pairs = ways.pairs()
    length_m = effort_m = np.hypot(*(ways.xy[pairs[:, 0]] - ways.xy[pairs[:, 1]]).T)
    if heights_at is not None:
        height = heights_at(ways.xy)
        costs = ways.edge_m * tobler(np.diff(height[ways.edges])[:, 0], ways.edge_m)
        offset = walks.offset_m * tobler(heights_at(walks.xy) - height[ways.home_place], walks.offset_m)
        easiest = replace(true, costs=costs, offset=offset)
        effort_m = length_m * tobler(np.diff(height[pairs])[:, 0], length_m)
    houses = shapely.buffer(site.homes.geometry.to_numpy(), _HOUSE_M, quad_segs=2)
    in_the_way = [*site.obstacles.geometry, *houses, *walks.links.lines]

    rows: list[tuple[float, float, float, int, str]] = []
    lines, last_gain = list[shapely.LineString](), np.inf
    while len(rows) < settings.suggest_paths:
        options = _options(easiest, pairs, effort_m, shapely.STRtree([*in_the_way, *lines]))
        gains = _gains(model, easiest, pairs[options], effort_m[options])
        # A path that is worth more only because of an earlier one would put the ranks out of order.
        gains[gains > last_gain] = 0
        if gains.max(initial=0) <= 1e-6:
            break
        best, last_gain = options[gains.argmax()], gains.max()
        before, true = true, true.with_path(pairs[best], length_m[best])
        easiest = easiest.with_path(pairs[best], effort_m[best])
        brought = (before.from_home > settings.within) & (true.from_home <= settings.within) & ~model.demand.served
        gained = model.demand.dwellings[brought].sum()
        lines.append(shapely.linestrings(ways.xy[pairs[best]]))
        crossed = site.homes.source_id[shapely.length(shapely.intersection(site.lots.to_numpy(), lines[-1])) > 0.01]
        rows.append((length_m[best], last_gain, gained, len(crossed), ", ".join(crossed)))

    frame = gpd.GeoDataFrame(pd.DataFrame(rows, columns=list(_FIELDS)).astype(_FIELDS), geometry=lines)
    frame.insert(0, "rank", np.arange(1, len(rows) + 1))
    message = f"Only {counted(len(rows), 'new footpath')} of up to {LONGEST_M:.0f} m would shorten any walk."
    return frame, [Note("warning", "few_paths", message)] if len(rows) < settings.suggest_paths else []


def _options(walking: _Walking, pairs: Ints, cost: Floats, in_the_way: shapely.STRtree) -> Ints:
    """For each place, return the clear path from it that best shortens its walk."""
    far, near = walking.from_place[pairs].T
    useful = np.flatnonzero((near + cost + _WORTH_SAVING_M < far) & (cost > 1))
    useful = useful[is_clear(walking.ways.xy[pairs[useful]], in_the_way)] if len(useful) else useful
    useful = useful[np.argsort((near + _WEIGHT_OF_NEW_PATH * cost)[useful], kind="stable")]
    return np.asarray(useful[first_of_each(pairs[useful, 0])])


def _gains(model: Model, walking: _Walking, pairs: Ints, cost: Floats) -> Floats:
    """[path]: the utility that it adds. Only walks that enter at its far end can gain."""
    gains, decay = np.zeros(len(pairs)), model.settings.decay
    now, onward = walking.from_home, cost + walking.from_place[pairs[:, 1]]
    if model.demand.existing is not None:
        now = np.minimum(now, model.demand.existing.effort_m)
    longest = now[np.isfinite(walking.offset)].max()
    for part in slices(len(pairs), len(walking.ways.xy)):
        to_path = dijkstra(walking.graph, False, pairs[part, 0], limit=longest)[:, walking.ways.home_place]
        by_path = np.minimum(now, walking.offset + to_path + onward[part, None])
        gains[part] = (np.exp(-decay * by_path) - np.exp(-decay * now)) @ model.demand.dwellings
    return gains
