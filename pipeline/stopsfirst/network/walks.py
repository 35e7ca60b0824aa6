"""The walk from each home to each place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from stopsfirst.network.graphs import Floats, Ints, distances, slices, sparse
from stopsfirst.network.hills import Slopes, tobler
from stopsfirst.network.links import Links


@dataclass(frozen=True, eq=False)
class Walks:
    """Homes on a network. A home with no link has an infinite walk to everywhere."""

    links: Links
    xy: Floats
    """[home, 2]."""
    link: Ints
    """[home]: the link that it fronts; -1 if none."""
    detour: float | None = None
    """Walk per metre of straight line; None to walk the network."""
    slopes: Slopes | None = None

    @cached_property
    def along_m(self) -> Floats:
        """[home]: how far along its link it joins."""
        return np.asarray(shapely.line_locate_point(self.links.lines[self.link], shapely.points(self.xy)))

    @cached_property
    def offset_m(self) -> Floats:
        """[home]: the straight walk to its link."""
        metres = shapely.distance(self.links.lines[self.link], shapely.points(self.xy))
        return np.where(self.link >= 0, metres, np.inf)

    @cached_property
    def to_ends_m(self) -> Floats:
        """[home, 2]: from where it joins its link to each end."""
        return np.column_stack([self.along_m, self.links.length[self.link] - self.along_m])

    def graph(self, factor: Floats | float = 1.0) -> csr_array:
        """[node, node]: the walkable links, in one direction only, with their lengths times a factor."""
        walkable = self.links.flag("walk")
        start, end = np.sort(self.links.ends[walkable]).T
        return sparse(start, end, (self.links.length * factor)[walkable], len(self.links.xy))

    def direct(self, nodes: Ints) -> Floats:
        """[home, node]: the straight line."""
        return np.asarray(cdist(self.xy, self.links.xy[nodes]))

    def metres(self, nodes: Ints) -> Floats:
        """[home, node]: the walk."""
        if self.detour is None:
            return self._along_links(nodes, 1.0, self.offset_m[:, None] + self.to_ends_m)
        walk_m = self.direct(nodes)
        walk_m *= self.detour
        walk_m[self.link < 0] = np.inf
        return walk_m

    def effort(self, nodes: Ints) -> Floats:
        """[home, node]: the walk on level ground that takes as long as the easiest way there and back."""
        if self.slopes is None:
            return self.metres(nodes)
        if self.detour is None:
            return self._along_links(nodes, self.slopes.link_factor, np.nan_to_num(self.slopes.to_ends, nan=np.inf))
        walk_m = self.metres(nodes)
        return walk_m * tobler(self.slopes.home_height[:, None] - self.slopes.node_height[nodes], walk_m)

    def _along_links(self, nodes: Ints, factor: Floats | float, to_end: Floats) -> Floats:
        fronted, end = np.unique(self.links.ends[self.link], return_inverse=True)
        onward = np.ascontiguousarray(distances(self.graph(factor), nodes, fronted, directed=False).T)
        walk_m = np.empty((len(self.xy), len(nodes)))
        for part in slices(len(self.xy), 2 * len(nodes)):
            walk_m[part] = (to_end[part, :, None] + onward[end.reshape(-1, 2)[part]]).min(axis=1)
        return walk_m

    def lines(self, homes: Ints, nodes: Ints) -> list[shapely.LineString]:
        """The way that each of some homes walks to its own node, which it has to be able to reach."""
        if self.detour is not None:
            return list(shapely.linestrings(np.stack([self.xy[homes], self.links.xy[nodes]], axis=1)))
        links = self.links
        stops, stop = np.unique(nodes, return_inverse=True)
        onward_m, following = dijkstra(self.graph(), False, stops, return_predecessors=True)
        arcs = np.flatnonzero(links.flag("walk").repeat(2))
        arcs = arcs[np.argsort(-links.length[arcs >> 1])]
        shortest = dict(zip(zip(links.tail[arcs], links.head[arcs], strict=True), arcs.tolist(), strict=True))
        feet = shapely.line_interpolate_point(links.lines[self.link[homes]], self.along_m[homes])

        lines = []
        for home, row, foot in zip(homes, stop, shapely.get_coordinates(feet), strict=True):
            link, along_m = self.link[home], self.along_m[home]
            start, end = links.ends[link]
            vertices = links.vertices(2 * link)
            passed = 1 + np.searchsorted(np.hypot(*np.diff(vertices, axis=0).T).cumsum()[:-1], along_m)
            back = along_m + onward_m[row, start] <= links.length[link] - along_m + onward_m[row, end]
            node = start if back else end
            parts = [self.xy[home], foot, vertices[passed - 1 :: -1] if back else vertices[passed:]]
            while following[row, node] >= 0:
                parts.append(links.vertices(shortest[node, following[row, node]])[1:])
                node = following[row, node]
            lines.append(shapely.linestrings(np.vstack(parts)))
        return lines
