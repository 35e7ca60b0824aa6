"""Chromosomes, each a sequence of different candidates, and the ways in which they change."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

Chromosome = tuple[int, ...]


@dataclass(frozen=True)
class Breeder:
    """The source of all chance in the search for one count. Whatever it makes holds the kept stops."""

    rng: random.Random
    candidates: int
    keep: frozenset[int]

    def draw(self, n: int) -> Chromosome:
        """Choose n stops at random."""
        kept = sorted(self.keep)
        return (*kept, *self.rng.sample(self._unused(kept), n - len(kept)))

    def shuffle(self, stops: Chromosome) -> Chromosome:
        """Put the same stops in a random order."""
        return tuple(self.rng.sample(stops, len(stops)))

    def cross(self, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
        """Exchange corresponding segments, and repair the two children."""
        segment = self._segment(mother)
        return self._splice(mother, father, segment), self._splice(father, mother, segment)

    def replace_stop(self, stops: Chromosome) -> Chromosome:
        """Put another candidate in the place of one stop."""
        places = self._free_places(stops)
        if not places or len(stops) == self.candidates:
            return stops
        place = self.rng.choice(places)
        return (*stops[:place], self.rng.choice(self._unused(stops)), *stops[place + 1 :])

    def reorder(self, stops: Chromosome) -> Chromosome:
        """Reverse a segment, or move it elsewhere, which suits one-way streets better."""
        segment = self._segment(stops)
        before, part, after = stops[: segment.start], stops[segment], stops[segment.stop :]
        if self.rng.random() < 0.5:
            return before + part[::-1] + after
        rest = before + after
        place = self.rng.randint(0, len(rest))
        return rest[:place] + part + rest[place:]

    def replace_or_reorder(self, stops: Chromosome) -> Chromosome:
        """Mostly replace a stop, and at times change the order."""
        return self.reorder(stops) if self.rng.random() < 0.2 else self.replace_stop(stops)

    def _splice(self, host: Chromosome, donor: Chromosome, segment: slice) -> Chromosome:
        """Give the host the donor's segment. The stops that this pushes out replace any duplicates."""
        given = donor[segment]
        pushed_out = (stop for stop in host[segment] if stop not in given)
        child = [next(pushed_out) if stop in given else stop for stop in host[: segment.start] + host[segment.stop :]]
        child[segment.start : segment.start] = given
        for lost in sorted(self.keep.difference(child)):
            child[self.rng.choice(self._free_places(child))] = lost
        return tuple(child)

    def _segment(self, stops: Chromosome) -> slice:
        one, other = self.rng.randrange(len(stops)), self.rng.randrange(len(stops))
        return slice(min(one, other), max(one, other) + 1)

    def _free_places(self, stops: Sequence[int]) -> list[int]:
        return [place for place, stop in enumerate(stops) if stop not in self.keep]

    def _unused(self, stops: Sequence[int]) -> list[int]:
        return sorted(set(range(self.candidates)).difference(stops))
