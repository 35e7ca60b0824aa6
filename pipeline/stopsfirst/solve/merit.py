"""The rule by which one plan is recommended."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from stopsfirst.solve.kernels.archive import Curve
from stopsfirst.solve.problem import Cover


@dataclass(frozen=True)
class Merit:
    """Utility × minutes^elasticity, once every stop has paid `min_gain` of it."""

    speed_m_per_min: float
    dwell_min: float
    """More than 0."""
    elasticity: float = -0.3
    """From -1 to 0."""
    min_gain: float = 0.015
    """A fraction."""

    def of(self, utility: Any, cost_m: Any, n: Any) -> Any:
        """Return the merit of a plan, or of each of an array of them."""
        minutes = cost_m / self.speed_m_per_min + n * self.dwell_min
        return utility * minutes**self.elasticity / (1 + self.min_gain) ** n

    def curve(self, n: int) -> Curve:
        """The shape of the curves on which plans of n stops have equal merit."""
        return Curve(float(n * self.dwell_min * self.speed_m_per_min), -float(self.elasticity))

    def height(self, merit: float, n: int) -> float:
        """The height of the curve on which they have this merit."""
        return float(merit * self.speed_m_per_min**self.elasticity * (1 + self.min_gain) ** n)


UTILITY_ALONE = Merit(1.0, 1.0, elasticity=0.0, min_gain=0.0)


@dataclass(frozen=True, eq=False)
class Standard:
    """A demand that the recommendation meets if any plan can."""

    cover: Cover
    slack: float
    """If none can, it has no more than so many dwellings fewer near a stop than the plan with the most."""
