"""Generated estates of any size, as arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import distance

from stopsfirst.solve.problem import Floats, Problem, Rides

CANDIDATES_PER_KM2 = 43
DETOUR = 1.4
DECAY = 0.00304649


@dataclass(frozen=True, eq=False)
class Estate:
    """Homes and junctions, under the paper's model: walks by the detour factor, and free U-turns."""

    value: Floats
    """[home, candidate]."""
    cost: Floats
    """[from, to]: row 0 is the entry."""

    @property
    def problem(self) -> Problem:
        """The same, as the searches take it."""
        cost = self.cost
        return Problem(self.value, Rides(cost[0, 1:], cost[1:, 1:], cost[1:, 0], np.arange(len(cost) - 1)))


def generate(homes: int, candidates: int, seed: int = 0) -> Estate:
    """Spread homes over a square with the paper's density of junctions, on an irregular grid of streets."""
    rng = np.random.default_rng(seed)
    side_m = 1000 * math.sqrt(candidates / CANDIDATES_PER_KM2)
    across = math.ceil(math.sqrt(candidates))
    cells = np.column_stack(np.divmod(rng.permutation(across**2)[:candidates], across))
    junctions = (cells + rng.uniform(0.2, 0.8, cells.shape)) * side_m / across
    points = np.vstack([[side_m / 2, -200], junctions])

    straight = distance.squareform(distance.pdist(points))
    is_street = minimum_spanning_tree(straight).toarray() > 0
    are_neighbours = distance.cdist(cells, cells, "cityblock") == 1
    is_street[1:, 1:] |= np.triu(are_neighbours & (rng.random(are_neighbours.shape) < 0.75))
    cost = shortest_path(straight * is_street, directed=False)

    value = distance.cdist(rng.uniform(0, side_m, (homes, 2)), junctions)
    value *= -DECAY * DETOUR
    return Estate(np.exp(value, out=value), cost)
