"""Roads as straight segments between numbered vertices: the form in which they are mended."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.graphs import Bools, Floats, Ints, components, first_of_each
from stopsfirst.network.ties import rank_about
from stopsfirst.read.site import ROAD_CLASSES, ROAD_DEFAULTS, with_road_defaults
from stopsfirst.read.terrain import HEIGHTS_ON_LAND_M

_FIELDS = ["name", "walk", "street", "level", "roundabout", "way_id", *ROAD_DEFAULTS]
_RANKS = {name: rank for rank, name in enumerate(ROAD_CLASSES)}


@dataclass(frozen=True, eq=False)
class Segments:
    """Vertices, and a row for each segment.

    A row has the vertices `a` and `b`, their heights `za` and `zb`, whether a bus may drive `ahead`
    (from a to b) and `back`, and its road's `name`, `walk`, `street`, `level`, `roundabout`, `way_id`
    and each field of `ROAD_DEFAULTS`.
    """

    xy: Floats
    rows: pd.DataFrame

    @classmethod
    def from_roads(cls, roads: gpd.GeoDataFrame) -> Segments:
        """Break roads into segments that share no vertex between roads."""
        xyz, road = shapely.get_coordinates(roads.geometry.to_numpy(), include_z=True, return_index=True)
        xyz[(xyz[:, 2] < HEIGHTS_ON_LAND_M[0]) | (xyz[:, 2] > HEIGHTS_ON_LAND_M[1]), 2] = np.nan
        a = np.flatnonzero(road[:-1] == road[1:])
        of = with_road_defaults(roads).iloc[road[a]].reset_index(drop=True)
        rows = pd.DataFrame(of[_FIELDS]).assign(
            a=a, b=a + 1, za=xyz[a, 2], zb=xyz[a + 1, 2], ahead=of.bus != "none", back=of.bus == "both"
        )
        return cls(xyz[:, :2], rows)

    @cached_property
    def ends(self) -> Ints:
        """[segment, 2]: its vertices."""
        return np.asarray(self.rows[["a", "b"]].to_numpy(), dtype=np.int64)

    @cached_property
    def arms(self) -> Ints:
        """[vertex]: how many segments meet there."""
        return np.bincount(self.ends.ravel(), minlength=len(self.xy))

    @cached_property
    def length(self) -> Floats:
        """[segment]."""
        return np.asarray(np.hypot(*(self.xy[self.ends[:, 1]] - self.xy[self.ends[:, 0]]).T))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """The segments as lines, indexed."""
        return shapely.STRtree(shapely.linestrings(self.xy[self.ends]))

    @cached_property
    def rank(self) -> Ints:
        """[vertex]: an order for breaking ties, which depends neither on north nor on the order of the rows."""
        middle = np.average(self.xy[self.ends].mean(axis=1), axis=0, weights=self.length + 1e-9)
        return rank_about(self.xy, middle, self.arms > 0)

    def only(self, kept: Bools) -> Segments:
        """Drop the other segments."""
        return Segments(self.xy, self.rows[kept].reset_index(drop=True))

    def welded(self, target: Ints) -> Segments:
        """Move each vertex to its target, and drop the segments that this leaves with no length."""
        a, b = target[self.ends].T
        return Segments(self.xy, self.rows.assign(a=a, b=b)).only(a != b)

    def cut(self, segment: Ints, vertex: Ints, new_xy: Floats | None = None) -> Segments:
        """Make each segment pass through a vertex. New vertices are numbered after the old."""
        xy = self.xy if new_xy is None else np.vstack([self.xy, new_xy])
        start, span = xy[self.ends[segment, 0]], np.diff(xy[self.ends[segment]], axis=1)[:, 0]
        share = np.clip(((xy[vertex] - start) * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1e-18), 0, 1)
        every = np.arange(len(self.rows))
        segment = np.concatenate([every, segment, every])
        vertex = np.concatenate([self.ends[:, 0], vertex, self.ends[:, 1]])
        share = np.concatenate([np.zeros(len(every)), share, np.ones(len(every))])
        order = np.lexsort((share, segment))
        segment, vertex, share = segment[order], vertex[order], share[order]
        piece = np.flatnonzero((segment[:-1] == segment[1:]) & (vertex[:-1] != vertex[1:]))
        rows = self.rows.iloc[segment[piece]].reset_index(drop=True)
        rise = rows.zb - rows.za
        return Segments(
            xy,
            rows.assign(
                a=vertex[piece],
                b=vertex[piece + 1],
                za=rows.za + share[piece] * rise,
                zb=rows.za + share[piece + 1] * rise,
            ),
        )

    def merged_within(self, metres: float) -> Segments:
        """Make one vertex of those that are this close."""
        if self.rows.empty:
            return self
        used = np.flatnonzero(self.arms)
        used = used[np.argsort(self.rank[used])]
        points = shapely.points(self.xy[used])
        group = components(shapely.STRtree(points).query(points, "dwithin", metres).T, len(used))
        target = np.arange(len(self.xy))
        target[used] = used[first_of_each(group)][group]
        return self.welded(target)

    def without_doubles(self) -> tuple[Segments, Floats]:
        """Keep one of the segments that join the same vertices, open to all that any of them was.

        Returns:
            What is left, and the middle of each segment that was doubled.
        """
        rows = self.rows.assign(low=self.ends.min(axis=1), high=self.ends.max(axis=1))
        doubled = rows.duplicated(["low", "high", "level"], keep=False).to_numpy()
        if not doubled.any():
            return self, np.empty((0, 2))
        twins = rows[doubled]
        flip = twins.a > twins.b
        for one, other in (("a", "b"), ("za", "zb"), ("ahead", "back")):
            twins = twins.assign(
                **{one: twins[one].mask(flip, twins[other]), other: twins[other].mask(flip, twins[one])}
            )
        # The best road for a bus gives its fields. Every field takes part, so that the order of rows decides nothing.
        twins = twins.assign(
            driven=twins.ahead | twins.back,
            rank=-twins.road_class.map(_RANKS).fillna(len(_RANKS)),
            free=twins.size_limit == "",
        )
        best_first = list(dict.fromkeys(["driven", "street", "free", "rank", *_FIELDS, "za", "zb"]))
        groups = twins.sort_values(best_first, ascending=False).groupby(["low", "high", "level"])
        open_to = ["ahead", "back", "walk", "street", "roundabout", "bus_route"]
        single = groups.first().assign(**groups[open_to].any(), pavement=groups.pavement.all()).reset_index()
        kept = pd.concat([rows[~doubled], single], ignore_index=True)[self.rows.columns]
        return Segments(self.xy, kept), self.xy[single[["a", "b"]].to_numpy()].mean(axis=1)
