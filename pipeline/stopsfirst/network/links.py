"""The mended roads: a link for each stretch between nodes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from shapely.ops import substring

from stopsfirst.network.graphs import Bools, Floats, Ints, chains
from stopsfirst.network.segments import Segments

_AT_NODE_M = 0.5
"""A point this near to the end of a link is at its node."""
_HEADING_M = 10.0
"""A link's direction at a node is taken over this distance, so that a kerb's curl does not count."""
_SAME_ALONG_A_LINK = ["name", "walk", "street", "level", "roundabout", "pavement", "way_id"]
_FOR_THE_BUS = ["tier", "road_class", "bus_route", "derived"]
_EAST = np.array([[0.0, 0.0], [1.0, 0.0]])
_EQUALLY_NEAR_M = 1e-6
_WIDTHS = ["width_m", "reserve_m"]


@dataclass(frozen=True, eq=False)
class Links:
    """Links in ground metres, with `from_node`, `to_node`, `bus` and what their roads had.

    A link's row is its id. An *arc* is a link in one direction: `2 * id` along its line, and
    `2 * id + 1` against it, so `arc ^ 1` is the way back.
    """

    frame: gpd.GeoDataFrame

    @classmethod
    def from_segments(
        cls, segments: Segments, named_ways: Collection[int] = (), axis: Floats = _EAST, *, tiered: bool = False
    ) -> Links:
        """Join the segments that continue one another unchanged.

        Args:
            segments: the mended roads.
            named_ways: the ways that restrictions name, whose ends have to stay nodes.
            axis: two points that turn with the site. Nodes are numbered by where they lie from these, so that
                ids, and the ties that they break, depend neither on north nor on the order of the input.
            tiered: whether a link also ends where its tier or class changes. If not, it has its longest part's.
        """
        rows = segments.rows.assign(way_id=lambda rows: rows.way_id.where(rows.way_id.isin(named_ways), -1))
        tails = segments.ends.ravel()
        drivable = rows[["ahead", "back"]].to_numpy(bool).ravel()
        kind = rows.groupby(_SAME_ALONG_A_LINK + _FOR_THE_BUS * tiered, sort=False).ngroup().to_numpy()
        at = np.flatnonzero(segments.arms[tails] == 2)
        one, other = at[np.argsort(tails[at], kind="stable")].reshape(-1, 2).T
        same = kind[one >> 1] == kind[other >> 1]
        same &= (drivable[one] == drivable[other ^ 1]) & (drivable[one ^ 1] == drivable[other])
        through = np.zeros(len(segments.xy), bool)
        through[tails[one[same]]] = True

        rank = _ranks(segments.xy, axis)
        paths, firsts, link = list[Ints](), [], np.zeros(len(rows), np.int64)
        for chain in chains(segments.ends, through):
            link[np.array(chain) >> 1] = len(paths)
            path, first = tails[[*chain, chain[-1] ^ 1]], chain[0]
            one_way = drivable[first] != drivable[first ^ 1]
            backward = drivable[first ^ 1] if one_way else rank[path[:2]].tolist() > rank[path[:-3:-1]].tolist()
            paths.append(path[::-1] if backward else path)
            firsts.append(chain[-1] ^ 1 if backward else first)
        arc = np.array(firsts)
        ends = np.unique(rank[[[path[0], path[-1]] for path in paths]], return_inverse=True)[1].reshape(-1, 2)
        index = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        frame = gpd.GeoDataFrame(
            rows.iloc[arc >> 1][_SAME_ALONG_A_LINK].reset_index(drop=True).join(_along(rows, link, segments.length)),
            geometry=shapely.linestrings(segments.xy[np.concatenate(paths)], indices=index),
        ).assign(
            from_node=ends[:, 0],
            to_node=ends[:, 1],
            bus=np.select([drivable[arc ^ 1], drivable[arc]], ["both", "forward"], "none"),
        )
        second = rank[[path[1] for path in paths]]
        return cls(frame.iloc[np.lexsort((second, frame.length.round(3), *ends.T[::-1]))].reset_index(drop=True))

    @cached_property
    def lines(self) -> np.ndarray:
        """[link]."""
        return np.asarray(self.frame.geometry.to_numpy())

    @cached_property
    def length(self) -> Floats:
        """[link]."""
        return np.asarray(shapely.length(self.lines))

    @cached_property
    def ends(self) -> Ints:
        """[link, 2]: its nodes."""
        return np.asarray(self.frame[["from_node", "to_node"]].to_numpy(), np.int64)

    @cached_property
    def tail(self) -> Ints:
        """[arc]: the node that it leaves."""
        return self.ends.ravel()

    @cached_property
    def head(self) -> Ints:
        """[arc]: the node that it reaches."""
        return self.ends[:, ::-1].ravel()

    @cached_property
    def leaving(self) -> list[Ints]:
        """[node]: the arcs that leave it."""
        return np.split(np.argsort(self.tail, kind="stable"), np.bincount(self.tail).cumsum()[:-1])

    @cached_property
    def drivable(self) -> Bools:
        """[arc]: whether a bus may drive it."""
        return np.column_stack([self.frame.bus != "none", self.frame.bus == "both"]).ravel()

    @cached_property
    def turns(self) -> tuple[Ints, Ints]:
        """Every pair of drivable arcs of which the second leaves the node that the first reaches."""
        arcs = np.flatnonzero(self.drivable)
        leaving = csr_array((np.ones(len(arcs)), (self.tail[arcs], arcs)), shape=(len(self.xy), len(self.tail)))
        row, goes = leaving[self.head[arcs]].nonzero()
        return arcs[row], goes.astype(np.int64)

    @cached_property
    def xy(self) -> Floats:
        """[node, 2]."""
        xy = np.zeros((self.ends.max() + 1, 2))
        for side, vertex in enumerate((0, -1)):
            xy[self.ends[:, side]] = shapely.get_coordinates(shapely.get_point(self.lines, vertex))
        return xy

    @cached_property
    def heading(self) -> Floats:
        """[arc]: the direction in which it leaves its node, in degrees."""
        reach = np.minimum(_HEADING_M, np.where(self.ends[:, 0] == self.ends[:, 1], 0.25, 1) * self.length)
        on = shapely.line_interpolate_point(self.lines[:, None], np.column_stack([reach, self.length - reach]))
        east, north = (shapely.get_coordinates(on.ravel()) - self.xy[self.tail]).T
        return np.asarray(np.degrees(np.arctan2(north, east)))

    @cached_property
    def _vertices(self) -> list[Floats]:
        cuts = np.cumsum(shapely.get_num_coordinates(self.lines))[:-1]
        return [way for xy in np.split(shapely.get_coordinates(self.lines), cuts) for way in (xy, xy[::-1])]

    def flag(self, field: str) -> Bools:
        """[link]: a field that is true or false."""
        if field not in self._flags:
            self._flags[field] = np.array(self.frame[field], bool)
            self._flags[field].flags.writeable = False
        return self._flags[field]

    @cached_property
    def _flags(self) -> dict[str, Bools]:
        return {}

    def arms(self, among: Bools) -> Ints:
        """[node]: how many ends of these links meet there."""
        return np.bincount(self.ends[among].ravel(), minlength=len(self.xy))

    def turn_degrees(self, came: Ints, goes: Ints) -> Floats:
        """How far a bus turns between two arcs: 0 is straight on, and 180 straight back."""
        return np.asarray(np.abs((self.heading[goes] - self.heading[came ^ 1]) % 360 - 180).round(6))

    def vertices(self, arc: int) -> Floats:
        """The vertices of an arc, in driving order."""
        return self._vertices[arc]

    def driven_m(self, arcs: Sequence[int] | Ints) -> Floats:
        """[step]: how far a bus has gone after so many of these arcs, from none to all."""
        return np.append(0.0, self.length[np.asarray(arcs) >> 1].cumsum())

    def line(self, arcs: Sequence[int]) -> shapely.LineString:
        """The line of a drive, made of the links' own vertices; empty if it goes nowhere."""
        if not len(arcs):
            return shapely.LineString()
        vertices = self._vertices
        return shapely.linestrings(np.concatenate([vertices[arcs[0]][:1], *(vertices[arc][1:] for arc in arcs)]))

    def nearest(self, points: np.ndarray, among: Bools) -> tuple[Ints, Floats]:
        """Find the nearest of some links to each point, and the distance; -1 and infinity if there are none."""
        link, gap_m, ids = np.full(len(points), -1), np.full(len(points), np.inf), np.flatnonzero(among)
        tree = shapely.STRtree(self.lines[ids])
        (point, _), metres = tree.query_nearest(points, return_distance=True, all_matches=False)
        gap_m[point] = metres
        # Of links that are equally near, the tree would take one by its compass direction.
        tied, found = tree.query(points[point], "dwithin", metres + _EQUALLY_NEAR_M)
        np.maximum.at(link, point[tied], ids[found])
        return link, gap_m

    def split(self, points: np.ndarray, link: Ints, at_node_m: float = _AT_NODE_M) -> tuple[Links, Ints]:
        """Put a node at the foot of each point on its link. Nodes keep their ids; links may not.

        Returns:
            The new links, and each point's node.
        """
        along = shapely.line_locate_point(self.lines[link], points)
        nodes = self.ends[link, (along > self.length[link] / 2).astype(int)]
        inner = np.flatnonzero(np.minimum(along, self.length[link] - along) > at_node_m)
        if not len(inner):
            return self, nodes
        cuts: dict[int, list[tuple[float, int]]] = {}
        newest = len(self.xy) - 1
        for i in inner[np.lexsort((along[inner], link[inner]))]:
            made = cuts.setdefault(int(link[i]), [(0.0, self.ends[link[i], 0])])
            if along[i] - made[-1][0] > _AT_NODE_M:
                newest += 1
                made.append((along[i], newest))
            nodes[i] = made[-1][1]
        pieces = [
            (row, start, end, substring(self.lines[row], start_m, end_m))
            for row, made in cuts.items()
            for (start_m, start), (end_m, end) in zip(
                made, [*made[1:], (self.length[row], self.ends[row, 1])], strict=True
            )
        ]
        rows, starts, ends, lines = map(list, zip(*pieces, strict=True))
        new = self.frame.iloc[rows].assign(from_node=starts, to_node=ends, geometry=lines)
        return Links(pd.concat([self.frame.drop(index=list(cuts)), new], ignore_index=True)), nodes


def backwards(arcs: Sequence[int]) -> tuple[int, ...]:
    """Return the arcs that drive the same links the other way."""
    return tuple(arc ^ 1 for arc in reversed(arcs))


def _ranks(xy: Floats, axis: Floats) -> Ints:
    """[vertex]: its place in order of distance from the axis's first point, and then of bearing from the axis."""
    origin, towards = axis @ [1, 1j]
    turned = (xy @ [1, 1j] - origin) * np.exp(-1j * np.angle(towards - origin))
    return np.argsort(np.lexsort(np.round([turned.imag, turned.real, np.abs(turned)], 3)))


def _along(rows: pd.DataFrame, link: Ints, length_m: Floats) -> pd.DataFrame:
    """[link]: the tier and class of its longest part, and its narrowest widths."""
    parts = rows[_FOR_THE_BUS].assign(link=link, metres=length_m).groupby(["link", *_FOR_THE_BUS]).sum().round(3)
    longest = parts.reset_index().sort_values("metres", kind="stable").groupby("link").last()
    return longest[_FOR_THE_BUS].join(rows[_WIDTHS].groupby(link).min())
