"""A site as numbers: its candidates under the U-turn rule, their walks, and the drives between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stopsfirst.network.build import Network
from stopsfirst.network.candidates import Candidate
from stopsfirst.network.graphs import Bools, Floats, Ints, slices
from stopsfirst.network.hills import Slopes
from stopsfirst.network.turns import TurnGraph
from stopsfirst.network.walks import Walks
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData
from stopsfirst.settings.study import Settings
from stopsfirst.solve.problem import Cover, Problem, Rides
from stopsfirst.study.measures import ROUNDING, meets

_BAN_COSTS_TOO_MUCH = 0.05


@dataclass(frozen=True, eq=False)
class Model:
    """What the searches work on. A candidate's position in `candidates` is its id."""

    network: Network
    settings: Settings
    """With `u_turns` resolved to never or allow."""
    walks: Walks
    dwellings: Floats

    @cached_property
    def turns(self) -> TurnGraph:
        """The drives that the U-turn rule leaves open."""
        banned = self.settings.u_turns == "never"
        return self.network.turn_graph(math.inf if banned else self.settings.u_turn_cost)

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """Those that a bus can serve under the U-turn rule."""
        return tuple(c for c in self.network.candidates if self.turns.passable[list(c.nodes)].any())

    @cached_property
    def nodes(self) -> Ints:
        """[candidate]."""
        return np.array([candidate.node for candidate in self.candidates], np.int64)

    def ids(self, nodes: Sequence[int]) -> tuple[int, ...]:
        """The candidates at some nodes."""
        return tuple(self.nodes.tolist().index(node) for node in nodes)

    @cached_property
    def walk_m(self) -> Floats:
        """[home, candidate]."""
        return self.walks.metres(self.nodes)

    @cached_property
    def value(self) -> Floats:
        """[home, candidate]: dwellings × propensity."""
        effort_m = self.walk_m if self.walks.slopes is None else self.walks.effort(self.nodes)
        value = effort_m * -self.settings.decay
        np.exp(value, out=value)
        value *= self.dwellings[:, None]
        return value

    @cached_property
    def near(self) -> Bools:
        """[home, candidate]: whether the walk is within the standard.

        It does not wait for `walk_m`, which is eight times the size, so that a vast site is refused in little memory.
        """
        near = np.empty((len(self.dwellings), len(self.nodes)), bool)
        for part in slices(len(self.nodes), len(self.dwellings)):
            near[:, part] = self.walks.metres(self.nodes[part]) <= self.settings.within
        return near

    def coverage(self, stops: Sequence[int]) -> float:
        """The share of the dwellings that are near one of these candidates."""
        return float(self.dwellings[self.near[:, list(stops)].any(axis=1)].sum() / self.dwellings.sum())

    @cached_property
    def most_coverage(self) -> float:
        """The coverage of all candidates together."""
        return self.coverage(range(len(self.nodes)))

    def cover(self, share: float) -> Cover:
        """The demand that this share of the dwellings is near a stop."""
        return Cover(self.near, self.dwellings, (share - ROUNDING) * self.dwellings.sum())

    @cached_property
    def rides(self) -> tuple[Rides, Ints]:
        """The drives between candidates, and the state of the turn graph that each arrival is."""
        return rides_between(self.turns, self.candidates)

    @cached_property
    def problem(self) -> Problem:
        """The choice of stops, with all that it has to keep to."""
        settings = self.settings
        return Problem(
            self.value,
            self.rides[0],
            keep=self.ids(self.network.kept),
            max_cost=settings.max_length or math.inf,
            cover=self.cover(settings.standard / 100) if settings.require_standard else None,
        )

    def allowing_u_turns(self, because: str) -> tuple[Model, list[Note]]:
        """Lift the ban on U-turns, and say why."""
        message = (
            f"U-turns are allowed, at {self.settings.u_turn_cost:.0f} m each: without them {because}. "
            "Give --u-turns never to ban them, or add a turnarounds layer."
        )
        allowed = replace(self, settings=replace(self.settings, u_turns="allow"))
        return allowed, [Note("warning", "u_turns_allowed", message)]


def rides_between(turns: TurnGraph, candidates: Sequence[Candidate]) -> tuple[Rides, Ints]:
    """Return the drives between some candidates, and the state that each arrival is."""
    arrivals = [turns.arrivals(candidate.nodes) for candidate in candidates]
    states = np.concatenate(arrivals)
    served = np.repeat(np.arange(len(arrivals)), [len(found) for found in arrivals])
    return Rides(turns.from_entry[states], turns.costs(states), turns.to_entry[states], served), states


def build_model(
    site: SiteData, network: Network, settings: Settings, slopes: Slopes | None = None
) -> tuple[Model, list[Note]]:
    """Measure the walks, and settle whether U-turns are allowed."""
    detour = settings.detour if settings.walk == "detour" else None
    walks = Walks(network.links, site.homes.get_coordinates().to_numpy(), network.home_link, detour, slopes)
    dwellings = site.homes.dwellings.to_numpy(float)
    if settings.u_turns != "auto":
        return Model(network, settings, walks, dwellings), []
    never = Model(network, replace(settings, u_turns="never"), walks, dwellings)
    because = _harm_of_ban(never)
    return never.allowing_u_turns(because) if because else (never, [])


def _harm_of_ban(never: Model) -> str:
    """Say how banning U-turns spoils the study; '' if it does not."""
    network, settings, left = never.network, never.settings, len(never.candidates)
    if left == len(network.candidates):
        return ""
    if left == 0:
        return "a bus cannot come back from any candidate"
    if not {*network.kept, *network.given} <= set(never.nodes):
        return "a bus cannot come back from a stop that you gave"
    if left < max(settings.counts, default=0):
        return f"there would be only {counted(left, 'candidate')} for {max(settings.counts)} stops"
    banned = never.most_coverage
    allowed = replace(never, settings=replace(settings, u_turns="allow")).most_coverage
    lost = meets(allowed, settings.standard) and not meets(banned, settings.standard)
    if lost or allowed - banned > _BAN_COSTS_TOO_MUCH + ROUNDING:
        return f"at most {banned:.1%} of dwellings could be within {settings.within:g} m, against {allowed:.1%}"
    return ""
