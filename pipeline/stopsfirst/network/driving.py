"""What each link and turn costs a size of bus, and the works that it needs where the bus does not fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from stopsfirst.network.bends import Bends, measure_bends
from stopsfirst.network.bus import ANY, Bus
from stopsfirst.network.circuits import CARRIAGEWAY_M, Circuit, fits_ring, small_circuits
from stopsfirst.network.crossovers import turning_back
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.junctions import Block, blocks, roundabouts
from stopsfirst.network.links import Links
from stopsfirst.network.works import Needs, Places, Work, tight_runs

U_TURN_DEGREES = 150.0
_ON_TO_A_ROUNDABOUT_DEGREES = 70.0
"""Giving way at a roundabout and going round it takes as long as this turn."""


@dataclass(frozen=True, eq=False)
class Driving:
    """A bus on a site's links. Turns are given as the arcs `came` and `goes`."""

    links: Links
    entry: int
    bus: Bus = ANY
    turnarounds: frozenset[int] = frozenset()
    """The nodes at which turning round is no U-turn."""
    cramped: frozenset[int] = frozenset()
    """The turnarounds that would have to be enlarged for this bus."""
    exit: int | None = None
    """The far end of a through route."""

    def on(self, links: Links) -> Driving:
        """The same bus on these links, which are its own or have been split from them."""
        return self if links is self.links else replace(self, links=links)

    @cached_property
    def arms(self) -> Ints:
        """[node]: how many ends of bus links meet there."""
        return self.links.arms(self.links.drivable[::2])

    def _among(self, nodes: frozenset[int]) -> Bools:
        return np.isin(np.arange(len(self.links.xy)), list(nodes))

    @cached_property
    def _at_turnaround(self) -> Bools:
        return self._among(self.turnarounds)

    @cached_property
    def _blocks(self) -> list[Block]:
        return blocks(self.links, self.links.drivable[::2])

    @cached_property
    def _bends(self) -> Bends:
        return measure_bends(self.links, self._blocks)

    @cached_property
    def _rings(self) -> list[Ints]:
        """The links of each roundabout."""
        rings = roundabouts(self.links, self._blocks)
        return [np.array([arc >> 1 for block in ring for arc in block.arcs]) for ring in rings]

    @cached_property
    def on_roundabout(self) -> Bools:
        """[link]."""
        return np.isin(np.arange(len(self.links.length)), np.concatenate([[-1], *self._rings]))

    @cached_property
    def _on_roomy_roundabout(self) -> Bools:
        roomy = [ids for ids in self._rings if fits_ring(self.bus, shapely.multilinestrings(self.links.lines[ids]))]
        return np.isin(np.arange(len(self.links.length)), np.concatenate([[-1], *roomy]))

    @cached_property
    def _street_cost(self) -> Floats:
        return np.asarray(self.links.length * np.where(self.links.frame.tier == "main", 1, self.bus.local_factor))

    @cached_property
    def link_cost(self) -> Floats:
        """[link]: its length, weighted by its tier, and the price of its bends. A widened street is local."""
        if self.bus.fits_anywhere:
            return self.links.length
        bends = self._bends
        price = self.bus.turn_price(bends.degrees) * ~self._on_roomy_roundabout[bends.link]
        return np.asarray(self._street_cost + np.bincount(bends.link, price, len(self.links.length)))

    def turns_round(self, came: Ints, goes: Ints) -> Bools:
        """Whether each turn sends the bus back. A bend in one street does not, however sharp."""
        sharp = self.links.turn_degrees(came, goes) if self.bus.fits_anywhere else self._degrees(came, goes)
        return np.asarray((came == goes ^ 1) | ((sharp > U_TURN_DEGREES) & (self.arms[self.links.head[came]] != 2)))

    def is_u_turn(self, came: Ints, goes: Ints) -> Bools:
        """Whether each turn sends the bus back where there is no turnaround."""
        return self.turns_round(came, goes) & ~self._at_turnaround[self.links.head[came]]

    def _degrees(self, came: Ints, goes: Ints) -> Floats:
        """The angle of each turn, but that a roundabout counts once, where the bus joins it."""
        degrees = self._bends.turn_degrees(self.links, came, goes)
        was_on, is_on = self._on_roomy_roundabout[came >> 1], self._on_roomy_roundabout[goes >> 1]
        eased = (was_on | is_on) & (degrees <= U_TURN_DEGREES)
        return np.where(eased, np.where(was_on, 0, _ON_TO_A_ROUNDABOUT_DEGREES), degrees)

    def turn_price(self, came: Ints, goes: Ints) -> Floats:
        """What each turn costs for its angle."""
        return np.zeros(len(came)) if self.bus.fits_anywhere else self.bus.turn_price(self._degrees(came, goes))

    @cached_property
    def _tight(self) -> Bools:
        return np.asarray((self.links.frame.tier == "tight").to_numpy() & self.links.drivable[::2])

    @cached_property
    def _circuits(self) -> list[Circuit]:
        among = self.links.drivable[::2] & ~self._tight
        ends = {self.entry, self.entry if self.exit is None else self.exit}
        return small_circuits(self.links, self.bus, self._street_cost, among, ends, self.turnarounds - self.cramped)

    @cached_property
    def _places(self) -> Places:
        return Places(self.links, self.entry)

    @cached_property
    def _circuit_works(self) -> list[Work]:
        return [
            self._places.on_links("turnaround" if circuit.dead_end else "corner", np.array(circuit.arcs) >> 1)
            for circuit in self._circuits
        ]

    @cached_property
    def link_work(self) -> dict[int, Work]:
        """The work that each closed link needs. A widening or a new turning loop takes in its own corners."""
        if self.bus.fits_anywhere:
            return {}
        bends, found = self._bends, {}
        sharp = (bends.degrees > self.bus.hairpin_degrees) & ~self.links.flag("bus_route")[bends.link]
        for link, xy in zip(bends.link[sharp].tolist(), bends.xy[sharp], strict=True):
            found[link] = self._places.on_links("corner", np.array([link]), xy)
        for circuit, work in zip(self._circuits, self._circuit_works, strict=True):
            found |= dict.fromkeys(circuit.closed_links, work)
        for ids in tight_runs(self.links, self._tight):
            found |= dict.fromkeys(ids.tolist(), self._places.on_links("widen", ids))
        return found

    @cached_property
    def _closed_turns(self) -> dict[tuple[int, int], Work]:
        links, bus = self.links, self.bus
        at_ease = self._among(self.turnarounds - self.cramped) | (links.arms(self._on_roomy_roundabout) > 0)
        short = [
            block
            for block in self._blocks
            if block.length_m + CARRIAGEWAY_M < bus.turning_circle_m and not at_ease[[block.start, block.end]].any()
        ]
        back = turning_back(links, self._bends, short, U_TURN_DEGREES)
        found = {turn: self._places.at_node("turnaround", int(links.tail[turn[1]])) for turn in back}
        pairs = zip(self._circuits, self._circuit_works, strict=True)
        return found | {turn: work for circuit, work in pairs for turn in circuit.closed_turns}

    @cached_property
    def needs(self) -> Needs:
        """The works that each turn needs. Going on along a closed street needs no more."""
        links = self.links
        if self.bus.fits_anywhere:
            return Needs.of(len(links.tail), {})
        found: dict[tuple[int, int], list[Work]] = {}
        for link, work in self.link_work.items():
            for arc in (2 * link, 2 * link + 1):
                before = (-1, *(links.leaving[links.tail[arc]] ^ 1).tolist())
                found |= {(came, arc): [work] for came in before if self.link_work.get(came >> 1) is not work}
        for turn, work in (self._closed_turns | self._sharp_turns()).items():
            one, other = (self.link_work.get(arc >> 1) for arc in turn)
            if one is None or one is not other or turn[0] == turn[1] ^ 1:
                found.setdefault(turn, []).append(work)
        return Needs.of(len(links.tail), found)

    def _sharp_turns(self) -> dict[tuple[int, int], Work]:
        links = self.links
        came, goes = links.turns
        node = links.tail[goes]
        # Between two carriageways, the sharpest turn is a way of turning round, and no corner of two streets.
        back = (came == goes ^ 1) | (
            self.turns_round(came, goes) & ~links.drivable[came ^ 1] & ~links.drivable[goes ^ 1]
        )
        sharp = back | (self._degrees(came, goes) > self.bus.hairpin_degrees)
        sharp &= ~self._among(self.turnarounds - self.cramped)[node]
        return {
            (one, other): self._places.at_node("turnaround" if reverses else "corner", at)
            for one, other, reverses, at in zip(
                *(part[sharp].tolist() for part in (came, goes, back, node)), strict=True
            )
        }
