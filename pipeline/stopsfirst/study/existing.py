"""The stops and stations that already serve a site."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.network.graphs import Floats, Ints, slices
from stopsfirst.network.point_walks import walks_to_points
from stopsfirst.network.walks import Walks

REACH_M = {"rail": 800.0, "tram": 600.0}
"""How far people walk to a station, where they walk 400 m to a bus."""


@dataclass(frozen=True, eq=False)
class Existing:
    """Each home's best existing stop.

    A stop that reaches twice as far as a new one is as good as a new one at half the walk. So a home is within the
    standard of either exactly if it is within that of the better.
    """

    stops: gpd.GeoDataFrame
    """With `name`, `mode` and `within_m`."""
    stop: Ints
    """[home]: a row of `stops`; -1 if it can reach none."""
    walk_m: Floats
    equal_m: Floats
    """[home]: the walk to a new stop that is just as good."""
    effort_m: Floats
    """[home]: the same, weighted by slopes."""

    def home_fields(self) -> dict[str, pd.Series]:
        """Return what the `homes` layer keeps of this."""
        metres = {"existing_walk_m": self.walk_m, "existing_equal_m": self.equal_m, "existing_effort_m": self.effort_m}
        fields = {"existing_id": pd.Series(self.stop, dtype="Int64")} | {k: pd.Series(m) for k, m in metres.items()}
        return {name: values.mask(self.stop < 0) for name, values in fields.items()}


def existing_service(points: gpd.GeoDataFrame, walks: Walks, within_m: float) -> Existing:
    """Find each home's best stop among points that have `name`, `mode` and `within`."""
    reach_m = points["within"].fillna(points["mode"].map(REACH_M).clip(lower=within_m)).fillna(within_m).to_numpy(float)
    shapes, homes = points.geometry.to_numpy(), np.arange(len(walks.xy))
    stop, (walk_m, equal_m, effort_m) = np.full(len(homes), -1), np.full((3, len(homes)), np.inf)
    for part in slices(len(points), 4 * len(homes)):
        true_m, scale = walks_to_points(walks, shapes[part]), within_m / reach_m[part]
        best = (true_m * scale).argmin(axis=1)
        better = true_m[homes, best] * scale[best] < equal_m
        stop[better], walk_m[better] = np.arange(len(points))[part][best[better]], true_m[homes, best][better]
        equal_m[better] = walk_m[better] * scale[best[better]]
        level_m = true_m if walks.slopes is None else walks_to_points(walks, shapes[part], effort=True)
        np.minimum(effort_m, (level_m * scale).min(axis=1), out=effort_m)
    stops = gpd.GeoDataFrame({"name": points["name"], "mode": points["mode"], "within_m": reach_m}, geometry=shapes)
    return Existing(stops.reset_index(drop=True), stop, walk_m, equal_m, effort_m)
