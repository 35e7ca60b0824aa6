"""Plans as drives along links."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stopsfirst.network.links import Links
from stopsfirst.solve.problem import Front
from stopsfirst.study.model import Model


@dataclass(frozen=True)
class Route:
    """Some stops, and a drive from the entry and back that passes them all."""

    kind: str
    stops: tuple[int, ...]
    arcs: tuple[int, ...]
    proven: bool
    best_access: bool = False
    stops_proven: bool = False
    """Of a best-access plan: whether no stops give more utility, even if its front is not proven."""


def front_routes(model: Model, fronts: Mapping[int, Front]) -> list[Route]:
    """Drive every plan of the fronts, from best access to shortest."""
    states = model.rides[1]
    return [
        Route(
            "front",
            plan.stops,
            model.turns.drive(states[list(plan.arrivals)].tolist()),
            front.proven,
            best_access=rank == 0,
            stops_proven=rank == 0 and front.access_proven,
        )
        for _, front in sorted(fronts.items())
        for rank, plan in enumerate(reversed(front.plans))
    ]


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


def u_turn_steps(model: Model, arcs: Sequence[int]) -> list[int]:
    """Return how many arcs a bus has driven at each of its U-turns."""
    driven = np.array(arcs)
    return [int(step) + 1 for step in np.flatnonzero(model.turns.is_u_turn(driven[:-1], driven[1:]))]


def cost_m(model: Model, arcs: Sequence[int]) -> float:
    """Return a drive's length, and the price of its U-turns."""
    length_m = model.network.links.length[np.array(arcs) >> 1].sum()
    return float(length_m + model.settings.u_turn_cost * len(u_turn_steps(model, arcs)))
