"""How each layer of a comparison is drawn."""

from __future__ import annotations

from collections.abc import Callable
from xml.etree.ElementTree import Element

from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.changes import CHANGES, SIDE_COLOURS
from stopsfirst.write.qgis.rules import Look, Rule, all_homes_have_lots
from stopsfirst.write.qgis.shared import dot, end_look, lot, roads_look, speck, works_look
from stopsfirst.write.qgis.symbols import CLEAR, WHITE, arrows, badge, line, marker

HIDDEN = ("entry_a", "exit_a", "roads_a", "notes")
"""B's are in the same places, for the most part, and the notes have no place."""


def comparison_looks(comparison: StudyData, *, dragged: bool) -> dict[str, Look]:
    """Return the look of each layer, from the top of the map down. A is a wide band or ring, and B lies within it."""
    layers, (a, b) = comparison.layers, SIDE_COLOURS.values()
    every = {
        "stops_b": Look.plain("marker", "Stop in B", marker("circle", 4.4, b), badge("seq", repr(b), 4.8)),
        "stops_a": Look.plain("marker", "Stop in A", marker("circle", 6.4, CLEAR, a, 0.7)),
        "works_b": works_look("Works in B"),
        "works_a": Look.plain("marker", "Works in A", marker("square", 10.4, CLEAR, a, 0.4)),
        "entry_b": end_look("Entry", WHITE),
        "exit_b": end_look("Exit", scheme.EXIT),
        "entry_a": Look.plain("marker", "Entry in A", marker("diamond", 6, CLEAR, a, 0.4)),
        "exit_a": Look.plain("marker", "Exit in A", marker("diamond", 6, CLEAR, a, 0.4)),
        "notes": Look.plain("marker", "Note", marker("cross2", 1.6, b, b)),
        "route_b": Look("line", [Rule("Route in B", [line(b, 0.6), arrows(b, level=1)])]),
        "route_a": Look.plain("line", "Route in A", line("#C48AD4", 1.8)),
        "homes": _by_change("marker", speck if dragged and all_homes_have_lots(comparison) else dot),
        "roads_b": roads_look(layers["roads_b"]),
        "roads_a": Look.plain("line", "Street or path in A", line(scheme.STREET, 0.14, "0.3;0.5")),
        "lots": _by_change("fill", lot),
    }
    return {name: look for name, look in every.items() if name in layers}


def _by_change(kind: str, stroke: Callable[[str], Element]) -> Look:
    return Look(kind, [Rule(own.label, [stroke(own.colour)], own.where) for own in CHANGES], heading="Walk in B")
