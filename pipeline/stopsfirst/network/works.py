"""What would have to be built for a bus to drive where it cannot today."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import shapely

from stopsfirst.network.graphs import Bools, Floats, Ints, components
from stopsfirst.network.links import Links

Kind = Literal["turnaround", "widen", "corner"]
_CARRIES_ON_DEGREES = 45.0
_MOST_NAMES = 3


@dataclass(frozen=True, order=True)
class Work:
    """One thing that a council would build. It stays the same work when candidates are added to its site."""

    kind: Kind
    where: str
    """In words."""
    place: tuple[float, float, float]
    """How far it is from the entry, and where, along axes that turn with the site. So north orders no works."""
    point: shapely.Point = field(compare=False)


@dataclass(frozen=True, eq=False)
class Places:
    """Makes works, named for the streets that they are on."""

    links: Links
    entry: int

    @cached_property
    def _names(self) -> list[set[str]]:
        """[node]: the streets that meet there."""
        links, names = self.links, [set[str]() for _ in self.links.xy]
        streets = links.flag("street") | links.drivable[::2]
        for name, (start, end) in zip(links.frame["name"][streets], links.ends[streets].tolist(), strict=True):
            if name:
                names[start].add(name)
                names[end].add(name)
        return names

    @cached_property
    def _arms(self) -> Ints:
        return self.links.arms(self.links.drivable[::2])

    def _work(self, kind: Kind, where: str, xy: Floats, point: shapely.Point | None = None) -> Work:
        entry, towards = self.links.xy[[self.entry, int(self.entry == 0) % len(self.links.xy)]] @ [1, 1j]
        turned = complex((xy @ [1, 1j] - entry) * np.exp(-1j * np.angle(towards - entry)))
        place = round(abs(turned), 2), round(turned.real, 2), round(turned.imag, 2)
        return Work(kind, where, place, point or shapely.Point(xy))

    def at_node(self, kind: Kind, node: int) -> Work:
        """A work at a junction or a dead end."""
        where = _listed(self._names[node])
        if self._arms[node] == 1:
            where = f"the end of {where or 'an unnamed street'}"
        return self._work(kind, where or "a junction of unnamed streets", self.links.xy[node])

    def on_links(self, kind: Kind, ids: Ints, xy: Floats | None = None) -> Work:
        """A work on some links: at a given place, or else in their middle."""
        where = _listed(set(self.links.frame["name"].to_numpy()[ids]) - {""})
        if not where:
            beside = _listed(set[str]().union(*(self._names[node] for node in self.links.ends[ids].ravel())))
            where = f"an unnamed street off {beside}" if beside else "an unnamed street"
        if xy is not None:
            return self._work(kind, where, xy)
        lines = shapely.multilinestrings(self.links.lines[ids])
        return self._work(kind, where, shapely.get_coordinates(lines.centroid)[0], middle_of(self.links, ids))


def middle_of(links: Links, ids: Ints) -> shapely.Point:
    """Return the middle of the most central of some links."""
    middles = shapely.line_interpolate_point(links.lines[ids], 0.5, normalized=True)
    return middles[shapely.distance(middles, shapely.multilinestrings(links.lines[ids]).centroid).round(3).argmin()]


def tight_runs(links: Links, tight: Bools) -> list[Ints]:
    """Part the tight links into streets: those that meet and share a name, or carry on from each other."""
    arcs = np.flatnonzero(tight.repeat(2))
    at_node: dict[int, list[int]] = {}
    for arc in arcs.tolist():
        at_node.setdefault(int(links.tail[arc]), []).append(arc)
    pairs = [(one, other) for meeting in at_node.values() for one in meeting for other in meeting if one < other]
    one, other = np.array(pairs, np.int64).reshape(-1, 2).T
    name, node = links.frame["name"].to_numpy(), links.tail[one]
    namesakes = name[one >> 1] == name[other >> 1]
    straight = links.turn_degrees(one ^ 1, other) < _CARRIES_ON_DEGREES
    alone = links.arms(tight)[node] == 2
    joined = (links.arms(links.drivable[::2])[node] == 2) | (namesakes & (name[one >> 1] != ""))
    joined |= straight & (alone | namesakes)
    run = components(np.column_stack([one, other])[joined] >> 1, len(tight))
    return [np.flatnonzero(run == label) for label in np.unique(run[tight])]


def _listed(names: Iterable[str]) -> str:
    return " / ".join(sorted(names)[:_MOST_NAMES])
