"""The genetic method of Taplin and Sun (2020). It stands apart from the exact code, and proves nothing."""

from stopsfirst.solve.genetic.fronts import genetic_fronts

__all__ = ["genetic_fronts"]
