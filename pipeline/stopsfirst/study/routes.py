"""Plans as drives along links."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from stopsfirst.network.candidates import Candidate
from stopsfirst.network.links import Links
from stopsfirst.network.services import Service
from stopsfirst.network.works import Work

Arcs = tuple[int, ...]


@dataclass(frozen=True)
class Route:
    """Some stops, and a drive from the entry that passes them all."""

    stops: tuple[Candidate, ...]
    ways: tuple[Arcs, ...]
    """The loop; or the way out to the exit, and the way back."""
    proven: bool = False

    @property
    def arcs(self) -> Arcs:
        """The loop, or the way out."""
        return self.ways[0]

    @property
    def back(self) -> Arcs:
        """The way back; none for a loop."""
        return self.ways[1] if len(self.ways) > 1 else ()


@dataclass(frozen=True)
class FoundPlan:
    """A plan before it is measured."""

    kind: str
    routes: tuple[Route, ...]
    service: Service
    """The rules under which it is driven."""
    best_access: bool = False
    stops_proven: bool = False
    """Of a best-access plan: whether no stops give more utility, even if its front is not proven."""

    @property
    def stops(self) -> tuple[Candidate, ...]:
        """Those of every route."""
        return tuple(stop for route in self.routes for stop in route.stops)

    @cached_property
    def works(self) -> tuple[Work, ...]:
        """What has to be built for it to run."""
        return self.service.works(tuple(arcs for route in self.routes for arcs in route.ways))

    @property
    def proven(self) -> bool:
        """Whether an exact search of its kind was completed. That never covers several routes together."""
        return len(self.routes) == 1 and self.routes[0].proven


def first_passed(links: Links, arcs: Sequence[int], serving: Sequence[Collection[int]]) -> list[int]:
    """Return how many arcs a bus has driven when it first comes to each stop, given the nodes that serve it."""
    nodes = [int(links.tail[arcs[0]]), *links.head[list(arcs)].tolist()]
    steps = dict(zip(reversed(nodes), range(len(arcs), -1, -1), strict=True))
    return [min(steps[node] for node in stop if node in steps) for stop in serving]


def arcs_to_text(arcs: Sequence[int]) -> str:
    """Write a drive as road ids: '12+' is along road 12, and '12-' against it."""
    return " ".join(f"{arc >> 1}{'-' if arc & 1 else '+'}" for arc in arcs)


def arcs_from_text(text: str) -> tuple[int, ...]:
    """Read a drive back."""
    return tuple(2 * int(word[:-1]) + (word[-1] == "-") for word in text.split())
