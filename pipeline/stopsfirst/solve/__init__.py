"""Exact searches on arrays."""

from stopsfirst.solve.arrays import best_plan, best_stops, front, shortest_loop

__all__ = ["best_plan", "best_stops", "front", "shortest_loop"]
