"""The places where a stop may go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from stopsfirst.network.entry import on_circuit
from stopsfirst.network.graphs import Bools, Ints
from stopsfirst.network.junctions import ONE_JUNCTION_M, blocks
from stopsfirst.network.links import Links

_EQUALLY_CENTRAL_M = 0.01


@dataclass(frozen=True)
class Candidate:
    """A place for a stop."""

    node: int
    """Where walks are measured to."""
    nodes: tuple[int, ...]
    """The bus serves it by passing any of these."""
    name: str


def at_nodes(links: Links, groups: Sequence[Ints], passable: Bools, standing: Ints | None = None) -> list[Candidate]:
    """Make a candidate of each group of nodes that a bus can pass, at its most central node.

    Of two that are equally central, as at a staggered junction, the lower is the nearer to the middle of the homes.
    If nodes have a `standing`, only a group's highest can be its centre.
    """
    walkable, found = links.arms(links.flag("walk")) > 0, []
    for group in groups:
        nodes = group[passable[group]]
        if len(nodes):
            rank = walkable[nodes] * (1 if standing is None else 1 + standing[nodes])
            off_centre = np.hypot(*(links.xy[nodes] - links.xy[group].mean(axis=0)).T)
            off_centre[rank < rank.max()] = np.inf
            node = nodes[off_centre <= off_centre.min() + _EQUALLY_CENTRAL_M].min()
            found.append(Candidate(int(node), tuple(nodes.tolist()), _name(links, group)))
    return found


def _name(links: Links, nodes: Ints) -> str:
    meeting = np.isin(links.ends, nodes).any(axis=1) & (links.flag("street") | links.drivable[::2])
    return " / ".join(sorted(set(links.frame["name"].to_numpy()[meeting]) - {""}))


def mid_block(links: Links, entry: int, spacing_m: float, area: shapely.Geometry | None) -> np.ndarray:
    """Return points that part each block evenly, about `spacing_m` apart and clear of its junctions."""
    usable, points = on_circuit(links, entry), []
    for block in blocks(links, links.flag("street") | usable):
        if block.roundabout:
            continue
        along = block.marks(spacing_m)
        clear = along[np.minimum(along, block.length_m - along) >= ONE_JUNCTION_M]
        points += list(shapely.line_interpolate_point(links.line(block.arcs), clear))
    found = np.array(points, dtype=object)
    found = found[links.nearest(found, usable)[1] < 0.1]
    return found if area is None else found[shapely.intersects(area, found)]


def nearest_candidates(links: Links, candidates: Sequence[Candidate], points: np.ndarray) -> Ints:
    """[point]: the candidate that it stands for, which is the nearest within 25 m; -1 if there is none."""
    owner = np.array([i for i, candidate in enumerate(candidates) for _ in candidate.nodes], int)
    nodes = shapely.points(links.xy[[node for candidate in candidates for node in candidate.nodes]])
    point, node = shapely.STRtree(nodes).query_nearest(points, ONE_JUNCTION_M, all_matches=False)
    found = np.full(len(points), -1)
    found[point] = owner[node]
    return found


def together(known: Sequence[Candidate], placed: Sequence[Candidate]) -> list[Candidate]:
    """Add a user's candidates, whose names win."""
    return list({candidate.node: candidate for candidate in (*known, *placed)}.values())
