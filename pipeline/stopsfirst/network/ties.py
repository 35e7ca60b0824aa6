"""An order of places that turns with the site."""

from __future__ import annotations

import numpy as np

from stopsfirst.network.graphs import Bools, Floats, Ints


def rank_about(xy: Floats, middle: Floats, among: Bools | bool = True) -> Ints:
    """[place]: its rank by distance from a middle, and then by its angle from the farthest of some places."""
    offset = (xy - middle) @ [1, 1j]
    metres = np.abs(offset).round(4)
    farthest = offset[np.argmax(np.where(among, metres, -1))]
    return np.asarray(np.argsort(np.lexsort((np.angle(offset * np.conj(farthest)), metres))), np.int64)
