"""The places where a stop may go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.network.entry import NEAR_ROAD_M, on_circuit
from stopsfirst.network.graphs import Bools, Ints
from stopsfirst.network.junctions import ONE_JUNCTION_M, blocks
from stopsfirst.network.links import Links
from stopsfirst.notes import Note

_EQUALLY_CENTRAL_M = 0.01


@dataclass(frozen=True)
class Candidate:
    """A place for a stop."""

    node: int
    """Where walks are measured to."""
    nodes: tuple[int, ...]
    """The bus serves it by passing any of these."""
    name: str


def at_nodes(links: Links, groups: Sequence[Ints], passable: Bools) -> list[Candidate]:
    """Make a candidate of each group of nodes that a bus can pass, at its most central node.

    Of two that are equally central, as at a staggered junction, the lower is the nearer to the middle of the homes.
    """
    walkable, found = links.arms(links.flag("walk")) > 0, []
    for group in groups:
        nodes = group[passable[group]]
        if len(nodes):
            off_centre = np.hypot(*(links.xy[nodes] - links.xy[group].mean(axis=0)).T)
            off_centre[~walkable[nodes] & walkable[nodes].any()] = np.inf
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
        along = np.linspace(0, block.length_m, max(1, round(block.length_m / spacing_m)) + 1)[1:-1]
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


def place_points(
    links: Links, entry: int, known: Sequence[Candidate], given: gpd.GeoDataFrame, what: str, ground: Ground
) -> tuple[Links, list[Candidate], list[Note]]:
    """Take each of a user's points as the candidate beside it, or else as a new one on the nearest bus link.

    Returns:
        The links, split where needed; the different candidates, in the points' order; and notes.
    """
    points = given.geometry.to_numpy()
    match = nearest_candidates(links, known, points)
    link, gap_m = links.nearest(points, on_circuit(links, entry))
    if gap_m.max() > NEAR_ROAD_M:
        raise InputError(
            f"The point of {what} at {ground.describe(points[gap_m.argmax()])} is {gap_m.max():,.0f} m from "
            "any road that the bus can reach. Move it to such a road, or check the file's coordinate system."
        )
    links, nodes = links.split(points[match < 0], link[match < 0])
    taken = [node for candidate in known for node in candidate.nodes]
    new = at_nodes(links, _places_among(links, nodes[~np.isin(nodes, taken)]), np.ones(len(links.xy), bool))
    by_node = {node: candidate for candidate in (*new, *known) for node in candidate.nodes}
    on_road = iter(nodes.tolist())
    placed: dict[int, Candidate] = {}
    notes = []
    for point, name, i in zip(points, given["name"], match, strict=True):
        candidate = known[i] if i >= 0 else by_node[next(on_road)]
        moved_m = point.distance(shapely.Point(links.xy[candidate.node]))
        if candidate.node in placed:
            message = f"Two points of {what} are at one place, or facing each other, and count as one stop."
            notes.append(Note("warning", "stops_merged", message, point))
        elif moved_m >= 1:
            message = f"A point of {what} was moved {moved_m:.0f} m, to the {'junction' if i >= 0 else 'road'}."
            far = i < 0 and moved_m > ONE_JUNCTION_M
            notes.append(Note("warning" if far else "info", "stop_moved", message, point))
        placed.setdefault(candidate.node, replace(candidate, name=name or candidate.name))
    return links, list(placed.values()), notes


def _places_among(links: Links, nodes: Ints) -> list[Ints]:
    """Group each node with the later ones within 25 m, such as the two sides of a stop."""
    groups = []
    while len(nodes):
        beside = np.hypot(*(links.xy[nodes] - links.xy[nodes[0]]).T) < ONE_JUNCTION_M
        groups.append(np.unique(nodes[beside]))
        nodes = nodes[~beside]
    return groups
