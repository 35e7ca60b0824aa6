"""A derived street, lane or footpath."""

from __future__ import annotations

from dataclasses import dataclass, replace

import shapely
from scipy.cluster.hierarchy import DisjointSet


@dataclass(frozen=True, eq=False)
class Street:
    """One line from junction to junction."""

    line: shapely.LineString
    width_m: float
    nodes: tuple[int, int]
    """The circle of the axis at each end."""
    road: int
    """Shared by the lines that run straight on into one another."""
    even: float = 1.0
    """The share of it that has parallel sides, at about its width."""


def joined_streets(streets: list[Street]) -> list[list[Street]]:
    """Group the streets that meet. A negative node is an end that meets no other."""
    parts, at = DisjointSet(range(len(streets))), dict[int, int]()
    for row, street in enumerate(streets):
        for node in street.nodes:
            if node >= 0:
                parts.merge(at.setdefault(node, row), row)
    return [[streets[row] for row in sorted(part)] for part in parts.subsets()]


def from_the_middle(streets: list[Street]) -> list[Street]:
    """Order and direct streets outwards, so that neither north nor the order of the input's rows shows in them."""
    middle = shapely.MultiLineString([street.line for street in streets]).centroid

    def outwards(street: Street) -> Street:
        first_m, last_m = shapely.distance(
            middle, shapely.line_interpolate_point(street.line, [0.1, 0.9], normalized=True)
        )
        return street if first_m <= last_m else replace(street, line=street.line.reverse(), nodes=street.nodes[::-1])

    return sorted(map(outwards, streets), key=lambda street: street.line.centroid.distance(middle))
