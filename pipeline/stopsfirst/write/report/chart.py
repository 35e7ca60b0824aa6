"""The chart of the fronts. Places on it are in percent, so that its text keeps its size on any screen."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from stopsfirst.study.measures import meets
from stopsfirst.study.recommend import SEARCHED, eligible
from stopsfirst.study.record import StudyData
from stopsfirst.write.scheme import COUNTS

_CROWDED = 30
"""With more plans than this, the chart opens on a close-up of those worth weighing."""


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float

    @classmethod
    def around(cls, values: pd.Series, below: float, above: float) -> _Axis:
        """Span some values, with shares of their range to spare."""
        span = max(values.max() - values.min(), 0.1 * values.max(), 1e-3)
        return cls(max(values.min() - below * span, 0), values.max() + above * span)

    def percent(self, value: Any) -> Any:
        return round((value - self.low) / (self.high - self.low) * 100, 2)

    def ticks(self) -> list[tuple[float, str]]:
        values = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
        return [(self.percent(value), f"{round(value, 6):,g}") for value in values if self.low <= value <= self.high]


def count_colours(study: StudyData) -> dict[int, str]:
    """Give each count of stops its colour, those with a front first."""
    plans = study.layers["plans"]
    counts = dict.fromkeys([*sorted(plans.n_stops[plans.kind == "front"]), *plans.n_stops])
    return dict(zip(counts, cycle(COUNTS)))


def charts(study: StudyData) -> dict[str, dict[str, Any]]:
    """Return the chart at each of its extents, by label; none if there is only one plan."""
    plans, standard = study.layers["plans"], study.number("standard")
    if len(plans) == 1:
        return {}
    plans = plans.assign(searched=plans.kind.isin(SEARCHED), meets=meets(plans.coverage, standard))
    extents = {"All plans": plans}
    if len(plans) > _CROWDED:
        notable = plans.chosen | plans.best_access | plans.kind.isin(["given", "along", "with-works"])
        near = plans[notable | plans.index.isin(eligible(plans, standard).index)]
        extents = {"Close-up": near, **extents}
    return {label: _chart(plans, framed, count_colours(study)) for label, framed in extents.items()}


def _chart(plans: pd.DataFrame, framed: pd.DataFrame, colours: dict[int, str]) -> dict[str, Any]:
    # The room above and to the left is for the label of the recommended plan.
    across, up = _Axis.around(framed.minutes, 0.3, 0.05), _Axis.around(framed.utility, 0.1, 0.12)
    placed = pd.DataFrame(plans).assign(
        x=across.percent(plans.minutes), y=(100 - up.percent(plans.utility)).round(2), colour=plans.n_stops.map(colours)
    )
    return {
        "across": across.ticks(),
        "up": [(round(100 - at, 2), label) for at, label in up.ticks()],
        "lines": [
            (colour, " ".join(f"{x},{y}" for x, y in zip(front.x, front.y, strict=True)))
            for (_, colour), front in placed[placed.kind == "front"].groupby(["n_stops", "colour"])
        ],
        "points": list(placed[placed.x.between(0, 100) & placed.y.between(0, 100)].itertuples()),
    }
