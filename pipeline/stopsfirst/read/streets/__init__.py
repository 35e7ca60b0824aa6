"""Streets from a plan that has none drawn: they are the land that is left between its lots."""

from stopsfirst.read.streets.complete import Completed, complete_roads

__all__ = ["Completed", "complete_roads"]
