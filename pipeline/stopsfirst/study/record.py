"""A study as it is kept: the layers of its result, from which all else about it can be worked out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.ground import Ground
from stopsfirst.network.hills import Slopes
from stopsfirst.network.links import Links
from stopsfirst.network.walks import Walks
from stopsfirst.notes import Note

FORMAT = "1"
"""The version of the result's layers and fields."""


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
        plans = self.layers["plans"]
        return plans[plans.chosen if plan_id is None else plans.plan_id == plan_id].iloc[0]

    @property
    def proven(self) -> bool:
        """Whether the front of every count is proven."""
        plans = self.layers["plans"]
        return bool(plans.proven[plans.kind == "front"].all())

    def stops_of(self, plan_id: int) -> pd.DataFrame:
        """A plan's stops in driving order, with their candidates' fields."""
        stops = self.layers["plan_stops"]
        own = stops.loc[stops.plan_id == plan_id, ["seq", "candidate_id", "step"]].sort_values("seq")
        return own.merge(self.layers["candidates"], on="candidate_id")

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


def notes_layer(notes: Iterable[Note]) -> gpd.GeoDataFrame:
    """Return notes as a frame, in the coordinates that they have."""
    notes = list(notes)
    fields = {
        name: pd.Series([getattr(note, name) for note in notes], dtype=str) for name in ("level", "code", "message")
    }
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries([note.point for note in notes]))
