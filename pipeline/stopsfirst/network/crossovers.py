"""Two turns close together that send a bus back, as through a gap in a central reservation."""

from __future__ import annotations

import numpy as np

from stopsfirst.network.bends import Bends
from stopsfirst.network.graphs import Ints
from stopsfirst.network.junctions import Block
from stopsfirst.network.links import Links, backwards


def turning_back(links: Links, bends: Bends, short: list[Block], degrees: float) -> set[tuple[int, int]]:
    """Return the turns, on to or off some short blocks, that are good only for turning back by more than an angle.

    At a crossroads each of the two turns also serves a side street, and so neither is among them.
    """
    found = set()
    for block in short:
        for arcs in (np.array(block.arcs), np.array(backwards(block.arcs))):
            if not links.drivable[arcs].all():
                continue
            first, last = int(arcs[0]), int(arcs[-1])
            came, goes = links.leaving[links.tail[first]] ^ 1, links.leaving[links.head[last]]
            came, goes = (
                came[links.drivable[came] & (came != first ^ 1)],
                goes[links.drivable[goes] & (goes != last ^ 1)],
            )
            within = _swing(bends.heading[first], bends.heading[last ^ 1] + 180)
            back = np.abs(_turn(bends, came, first)[:, None] + within + _turn(bends, last, goes)).round(3) > degrees
            if not back.size:
                continue
            off = goes[back.all(axis=0)]
            found |= {(last, int(arc)) for arc in off}
            found |= {(int(arc), first) for arc in came[back.all(axis=1)] if len(off) < len(goes)}
    return found


def _turn(bends: Bends, came: Ints | int, goes: Ints | int) -> np.ndarray:
    return _swing(bends.heading[came ^ 1] + 180, bends.heading[goes])


def _swing(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Degrees to the left, from one heading to another."""
    return np.asarray((after - before + 180) % 360 - 180)
