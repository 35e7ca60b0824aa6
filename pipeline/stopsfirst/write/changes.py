"""How every output shows a comparison: its homes by who gains and who loses, and its table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.study.comparing.layers import SIDES
from stopsfirst.study.comparing.summary import SAME_WALK_M
from stopsfirst.study.measures import coverage_text
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.wording import number

SIDE_COLOURS = {"a": scheme.route_colour(2), "b": scheme.route_colour(1)}
_MUCH_M = 100.0


@dataclass(frozen=True)
class Change:
    """A class of homes."""

    label: str
    colour: str
    where: str
    """Its homes, as a QGIS expression."""


_SAME, _MUCH, _BOTH = f"{SAME_WALK_M:g}", f"{_MUCH_M:g}", "found_in = 'both' AND"
CHANGES = (
    Change(
        f"Over {_MUCH} m shorter",
        "#2A74B4",
        f"walk_change_m < -{_MUCH} OR ({_BOTH} walk_a_m IS NULL AND walk_b_m IS NOT NULL)",
    ),
    Change(f"{_SAME} to {_MUCH} m shorter", "#A3CAE6", f"walk_change_m >= -{_MUCH} AND walk_change_m < -{_SAME}"),
    Change(
        "About the same",
        "#EDEDEA",
        f"abs(walk_change_m) <= {_SAME} OR ({_BOTH} walk_a_m IS NULL AND walk_b_m IS NULL)",
    ),
    Change(f"{_SAME} to {_MUCH} m longer", "#F6C391", f"walk_change_m > {_SAME} AND walk_change_m <= {_MUCH}"),
    Change(
        f"Over {_MUCH} m longer",
        scheme.BEYOND,
        f"walk_change_m > {_MUCH} OR ({_BOTH} walk_a_m IS NOT NULL AND walk_b_m IS NULL)",
    ),
    Change("Only in A", "#D9B8E2", "found_in = 'A'"),
    Change("Only in B", "#8FCB8A", "found_in = 'B'"),
)
_MEASURES = {
    "coverage": ("Coverage", ".1f", "points"),
    "mean_walk_m": ("Mean walk", ",.0f", "m"),
    "max_walk_m": ("Longest walk", ",.0f", "m"),
    "minutes": ("Minutes", ",.1f", ""),
    "length_m": ("Length", ",.2f", "km"),
    "mean_ride_min": ("Mean ride", ",.1f", "min"),
    "n_stops": ("Stops", ".0f", ""),
    "n_routes": ("Routes", ".0f", ""),
    "buses": ("Buses", ".0f", ""),
    "n_works": ("Works", ".0f", ""),
    "utility": ("Access", ",.1f", ""),
    "dwellings": ("Dwellings", ",.0f", ""),
}
"""The label, format and unit of each row."""
_SCALES = {"coverage": 100, "length_m": 0.001}


def change_classes(homes: gpd.GeoDataFrame) -> Iterator[tuple[Change, gpd.GeoDataFrame]]:
    """Yield each class that has any homes, with them. A walk to no stop at all is longer than any."""
    change_m = (homes.walk_b_m.fillna(np.inf) - homes.walk_a_m.fillna(np.inf)).fillna(0)
    rank = 2 + np.sign(change_m) * np.searchsorted([SAME_WALK_M, _MUCH_M], change_m.abs())
    rank = np.select([homes.found_in == "A", homes.found_in == "B"], [5, 6], rank)
    return ((change, homes[rank == i]) for i, change in enumerate(CHANGES) if (rank == i).any())


def measure_rows(comparison: StudyData) -> list[tuple[str, str, str, str]]:
    """Return each measure's name, its figure in A and in B, and the change."""
    table, rows = comparison.layers["measures"].set_index("measure"), []
    headways = " and ".join(dict.fromkeys(f"{table[side]['headway_min']:g}" for side in SIDES))
    for name, (label, spec, unit) in _MEASURES.items():
        row: pd.Series = table.loc[name] * _SCALES.get(name, 1)
        a, b = (
            coverage_text(table[side][name], comparison.number(f"standard_{side}"))
            if name == "coverage"
            else number(row[side], spec, unit)
            for side in SIDES
        )
        change = "none" if f"{abs(row.change):{spec}}" == f"{0:{spec}}" else number(row.change, f"+{spec}", unit)
        rows.append((f"{label}, one every {headways} min" if name == "buses" else label, a, b, change))
    return rows
