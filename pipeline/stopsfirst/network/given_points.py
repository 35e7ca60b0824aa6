"""Put a planner's own points on the roads, as candidates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial.distance import cdist

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.network.candidates import Candidate, at_nodes, nearest_candidates
from stopsfirst.network.driving import Driving
from stopsfirst.network.entry import NEAR_ROAD_M, on_circuit
from stopsfirst.network.graphs import Ints, distances, sparse
from stopsfirst.network.junctions import ONE_JUNCTION_M
from stopsfirst.network.links import Links
from stopsfirst.network.services import driven_as_built
from stopsfirst.notes import Note

_ABOUT_AS_NEAR_M = 10.0
"""A stop stands on the pavement, and may be this much nearer to a lane behind it than to the middle of its own road."""


def place_points(
    driving: Driving, known: Sequence[Candidate], given: gpd.GeoDataFrame, what: str, ground: Ground
) -> tuple[Driving, list[Candidate], list[Note]]:
    """Take each of a user's points as the candidate beside it, or else as a new one on the nearest bus link.

    Returns:
        The bus on the links, which are split where needed; the different candidates, in the points' order; and notes.
    """
    links, points = driving.links, given.geometry.to_numpy()
    usable = on_circuit(links, driving.entry)
    link, gap_m = links.nearest(points, usable)
    if gap_m.max() > NEAR_ROAD_M:
        raise InputError(
            f"The point of {what} at {ground.describe(points[gap_m.argmax()])} is {gap_m.max():,.0f} m from "
            "any road that the bus can reach. Move it to such a road, or check the file's coordinate system."
        )
    if driving.bus.fits_anywhere:
        match = nearest_candidates(links, known, points)
    else:
        for better in (driven_as_built(driving), usable & links.flag("bus_route")):
            other, other_m = links.nearest(points, better)
            link = np.where(other_m <= gap_m + _ABOUT_AS_NEAR_M, other, link)
        match = _along_the_road(links, known, points, link)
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
    return driving.on(links), list(placed.values()), notes


def _along_the_road(links: Links, known: Sequence[Candidate], points: np.ndarray, link: Ints) -> Ints:
    """[point]: the nearest candidate that is within 25 m of it, also by road from its own link; -1 if there is none."""
    if not known:
        return np.full(len(points), -1)
    owner, nodes = np.array([(i, node) for i, candidate in enumerate(known) for node in candidate.nodes]).T
    among = links.drivable[::2]
    graph = sparse(links.ends[among, 0], links.ends[among, 1], links.length[among], len(links.xy))
    along_m = shapely.line_locate_point(links.lines[link], points)
    by_road_m = np.minimum(
        along_m[:, None] + distances(graph, links.ends[link, 0], nodes, directed=False),
        (links.length[link] - along_m)[:, None] + distances(graph, links.ends[link, 1], nodes, directed=False),
    )
    direct_m = cdist(shapely.get_coordinates(points), links.xy[nodes]).round(6)
    direct_m[np.maximum(direct_m, by_road_m.round(6)) > ONE_JUNCTION_M] = np.inf
    return np.where(np.isfinite(direct_m.min(axis=1)), owner[direct_m.argmin(axis=1)], -1)


def _places_among(links: Links, nodes: Ints) -> list[Ints]:
    """Group each node with the later ones within 25 m, such as the two sides of a stop."""
    groups = []
    while len(nodes):
        beside = np.hypot(*(links.xy[nodes] - links.xy[nodes[0]]).T) < ONE_JUNCTION_M
        groups.append(np.unique(nodes[beside]))
        nodes = nodes[~beside]
    return groups
