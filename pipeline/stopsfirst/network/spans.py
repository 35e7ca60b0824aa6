"""The height of a bridge's deck or a tunnel's floor, which a raster of the ground does not hold."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from stopsfirst.network.graphs import Floats, components
from stopsfirst.network.links import Links


def deck_heights(links: Links, ground_m: Floats) -> Floats:
    """[node]: its height. Within a span, however many links that has, it lies evenly between the span's ends."""
    level = links.frame.level.to_numpy()
    over, under, streets = (links.arms(among) for among in (level > 0, level < 0, (level == 0) & links.flag("street")))
    # Steps may leave a span midway. A street is on the ground, as is a tunnel's mouth at the end of a bridge.
    within = (over + under >= 2) & (over * under == 0) & (streets == 0)
    height_m = np.where(within, np.nan, ground_m)
    spans = np.flatnonzero((level != 0) & (within | np.isfinite(height_m))[links.ends].all(axis=1))
    ends, size = links.ends[spans], len(height_m)
    part = components(ends, size)
    free = np.flatnonzero(within & np.isin(part, part[np.isfinite(height_m)]))
    if len(free):
        pulls = csr_array((1 / links.length[spans], tuple(ends.T.astype(np.int32))), shape=(size, size))
        balance = csr_array(laplacian(pulls + pulls.T))[free]
        height_m[free] = spsolve(balance[:, free].tocsc(), -(balance @ np.nan_to_num(height_m)))
    return height_m
