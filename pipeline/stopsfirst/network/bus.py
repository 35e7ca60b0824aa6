"""The sizes of bus, and what each needs of a street. docs/bus.md gives the reasons for the numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stopsfirst.network.graphs import Floats

_STRAIGHT_DEGREES = 20.0
_SHARPEST_PRICED_DEGREES = 135.0
"""Any sharper turn costs as much as turning right round."""


@dataclass(frozen=True)
class Bus:
    """A size of bus. Prices are in metres of main road that take as long to drive."""

    name: str
    speed_kmh: float
    """On a main road, between stops."""
    local_factor: float
    """What a metre of local street costs."""
    right_angle_m: float
    """What a turn of 90° costs."""
    hairpin_degrees: float
    """It cannot make a sharper turn."""
    narrowest_m: float
    """The narrowest two-way carriageway that it can use."""
    narrowest_one_way_m: float
    turning_circle_m: float
    """The diameter, from kerb to kerb, that it needs to turn round in."""
    smallest_circuit_m: float
    """The shortest way round a block or court that it can drive."""

    @property
    def fits_anywhere(self) -> bool:
        """Whether every street and turn is open to it, at no price but length."""
        return self.name == "any"

    def turn_price(self, degrees: Floats) -> Floats:
        """What turns cost, by how far the direction changes."""
        turned = np.clip(degrees, _STRAIGHT_DEGREES, _SHARPEST_PRICED_DEGREES) - _STRAIGHT_DEGREES
        return np.asarray(self.right_angle_m * (turned / (90 - _STRAIGHT_DEGREES)) ** 2)


STANDARD = Bus("standard", 50.0, 1.4, 150.0, 135.0, 5.5, 3.25, 26.0, 200.0)
SMALL = Bus("small", 50.0, 1.25, 100.0, 150.0, 4.8, 2.75, 18.0, 120.0)
ANY = Bus("any", 25.0, 1.0, 0.0, 180.0, 0.0, 0.0, 0.0, 0.0)
BUSES = {bus.name: bus for bus in (STANDARD, SMALL, ANY)}
