"""What would have to be built for a bus to drive where it cannot today."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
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
class Needs:
    """The works that turns need. A turn is two arcs, the first of which is -1 for a bus that sets out."""

    works: tuple[Work, ...]
    arcs: int
    """How many arcs there are."""
    turn: Ints
    """[row]: a turn's number. Ascending, and the last is that of no turn."""
    work: Ints
    """[row, 2]: the positions in `works` of what it needs, for the link ahead and for itself; -1 for none."""

    @classmethod
    def of(cls, arcs: int, needs: Mapping[tuple[int, int], Sequence[Work]]) -> Needs:
        """Index the works of each turn that has any."""
        position: dict[Work, int] = {}
        rows = [
            (came * arcs + goes, *(position.setdefault(work, len(position)) for work in works), -1)[:3]
            for (came, goes), works in needs.items()
        ]
        table = np.array([*sorted(rows), (arcs * arcs, -1, -1)], np.int64)
        return cls(tuple(position), arcs, table[:, 0], table[:, 1:])

    def _of_turns(self, came: Ints, goes: Ints) -> Ints:
        turn = came * self.arcs + goes
        row = np.searchsorted(self.turn, turn)
        return self.work[np.where(self.turn[row] == turn, row, -1)]

    def listed(self, came: Ints, goes: Ints) -> list[Work]:
        """The different works of some turns, in order."""
        found = self._of_turns(came, goes).ravel()
        return [self.works[i] for i in dict.fromkeys(found[found >= 0].tolist())]

    def unbuilt(self, came: Ints, goes: Ints, built: Collection[Work]) -> Ints:
        """[turn]: how many works it needs besides some."""
        wanting = np.array([*(work not in built for work in self.works), False])
        return np.asarray(wanting[self._of_turns(came, goes)].sum(axis=1))


@dataclass(frozen=True, eq=False)
class Places:
    """Makes works, named for the streets that they are on."""

    links: Links
    entry: int
    _made: dict[tuple[Kind, int], Work] = field(default_factory=dict, init=False)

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

    @cached_property
    def _axes(self) -> tuple[complex, complex]:
        entry, towards = self.links.xy[[self.entry, int(self.entry == 0) % len(self.links.xy)]] @ [1, 1j]
        return complex(entry), complex(np.exp(-1j * np.angle(towards - entry)))

    @cached_property
    def _points(self) -> np.ndarray:
        return np.asarray(shapely.points(self.links.xy))

    def _work(self, kind: Kind, where: str, xy: Floats, point: shapely.Point) -> Work:
        origin, turn = self._axes
        turned = (complex(xy[0], xy[1]) - origin) * turn
        return Work(kind, where, (round(abs(turned), 2), round(turned.real, 2), round(turned.imag, 2)), point)

    def at_node(self, kind: Kind, node: int) -> Work:
        """A work at a junction or a dead end."""
        if (kind, node) not in self._made:
            where = _listed(self._names[node]) or "a junction of unnamed streets"
            if self._arms[node] == 1:
                where = f"the end of {_listed(self._names[node]) or 'an unnamed street'}"
            self._made[kind, node] = self._work(kind, where, self.links.xy[node], self._points[node])
        return self._made[kind, node]

    def on_links(self, kind: Kind, ids: Ints, xy: Floats | None = None) -> Work:
        """A work on some links: at a given place, or else in their middle."""
        where = _listed(set(self.links.frame["name"].to_numpy()[ids]) - {""})
        if not where:
            beside = _listed(set[str]().union(*(self._names[node] for node in self.links.ends[ids].ravel())))
            where = f"an unnamed street off {beside}" if beside else "an unnamed street"
        if xy is not None:
            return self._work(kind, where, xy, shapely.Point(xy))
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
