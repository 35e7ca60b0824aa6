"""The other layers of a drawing that would close its open lot lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import LINE, POLYGON, Shapes, kinds_of, shapes_of, single_parts
from stopsfirst.read.vocabulary.layers import is_annotation

_LEAST_SHARE = 0.05
"""A layer that meets fewer of the open ends than this, as a contour or a drain may, meets them by chance."""


def closing_layers(stray: Shapes, layer: Layer, others: Sequence[Layer], reach: float) -> list[str]:
    """Return the fewest layers on whose lines the free ends of stray lines lie, the most telling first."""
    ends = np.concatenate([shapely.get_point(stray, 0), shapely.get_point(stray, -1)])
    touched = shapely.STRtree(_edges(layer)).query(ends, "dwithin", distance=reach)[0]
    free = ends[np.bincount(touched, minlength=len(ends)) <= 1]
    met = {
        other.name: set(shapely.STRtree(_edges(other)).query(free, "dwithin", distance=reach)[0].tolist())
        for other in others
        if len(free)
        and other.crs == layer.crs
        and other.name not in layer.name.split(",")
        and not is_annotation(other.name)
    }
    closing = []
    while met:
        name = max(met, key=lambda name: len(met[name]))
        closed = met.pop(name)
        if len(closed) < max(2, _LEAST_SHARE * len(free)):
            break
        closing.append(name)
        met = {other: points - closed for other, points in met.items()}
    return closing


def _edges(layer: Layer) -> Shapes:
    parts, _ = single_parts(shapes_of(layer.frame))
    kinds = kinds_of(parts)
    return np.concatenate([parts[kinds == LINE], shapely.boundary(parts[kinds == POLYGON])])
