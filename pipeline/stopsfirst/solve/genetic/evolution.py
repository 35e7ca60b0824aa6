"""The genetic algorithm that all three stages run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic.chromosomes import Breeder, Chromosome
from stopsfirst.solve.problem import Floats, Ints

# The paper's parameters.
POPULATION = 60
CROSSOVER_RATE = 0.6
MUTATION_RATE = 0.25

_MOST_GENERATIONS = 3000
_GRACE_GENERATIONS = 30


@dataclass(frozen=True)
class Goal:
    """What a run looks for."""

    faults: Callable[[Ints], tuple[Floats, ...]]
    """For a chromosome in each row, measures to make small. Each counts only where those before it tie."""
    hard: int
    """How many of the first measures are constraints, and so zero in an allowed plan."""
    mutate: Callable[[Chromosome], Chromosome]
    patience: int
    """The run ends after this many generations without a fitter chromosome."""
    is_ordered: bool = True
    """If not, chromosomes are sorted, so that a set of stops has only one."""


def evolve(first: Iterable[Chromosome], goal: Goal, breeder: Breeder, clock: Clock) -> Chromosome:
    """Return the fittest chromosome bred from a first generation.

    Parents are paired at random. The fittest of the parents and their children, none twice, make the next
    generation. When the clock runs out, a run that has no allowed plan yet gets a few more generations.
    """
    population = _survivors({}, first, goal)
    best, stalled, overdue = min(population.values()), 0, 0
    for _ in range(_MOST_GENERATIONS):
        overdue += clock.expired
        if stalled >= goal.patience or overdue > (_GRACE_GENERATIONS if any(best[: goal.hard]) else 0):
            break
        population = _survivors(population, _children(list(population), goal, breeder), goal)
        fittest = min(population.values())
        best, stalled = fittest, 0 if fittest < best else stalled + 1
    return next(iter(population))


def _children(parents: list[Chromosome], goal: Goal, breeder: Breeder) -> Iterator[Chromosome]:
    rng = breeder.rng
    for _ in range(POPULATION // 2):
        pair = rng.choice(parents), rng.choice(parents)
        for child in breeder.cross(*pair) if rng.random() < CROSSOVER_RATE else pair:
            yield goal.mutate(child) if rng.random() < MUTATION_RATE else child


def _survivors(
    population: dict[Chromosome, list[float]], children: Iterable[Chromosome], goal: Goal
) -> dict[Chromosome, list[float]]:
    """The next generation with the faults of each, fittest first."""
    born = dict.fromkeys(children if goal.is_ordered else (tuple(sorted(child)) for child in children))
    new = [child for child in born if child not in population]
    if not new:
        return population
    faults = np.column_stack(goal.faults(np.array(new, dtype=np.int64))).tolist()
    everyone = population | dict(zip(new, faults, strict=True))
    return dict(sorted(everyone.items(), key=lambda item: item[1])[:POPULATION])
