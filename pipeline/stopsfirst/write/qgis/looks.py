"""How each layer is drawn."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from xml.etree.ElementTree import Element

import pandas as pd

from stopsfirst.study.comparing.layers import is_comparison
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.qgis.comparison import comparison_looks
from stopsfirst.write.qgis.rules import (
    Look,
    Rule,
    all_homes_have_lots,
    by_plan,
    by_route,
    by_walk,
    route_line,
)
from stopsfirst.write.qgis.shared import INK, dot, end_look, looked_up, lot, roads_look, speck, works_look
from stopsfirst.write.qgis.symbols import (
    CLEAR,
    WHITE,
    area_name,
    badge,
    caption,
    fill,
    lettering,
    line,
    marker,
    obstacle,
    shifted,
)
from stopsfirst.write.shown import route_numbers

_PALE_WALK = "#B3BDC7"
_CATCHMENT, _PALE_CATCHMENT = "#7B5C96", "#E6DDED"
_STOP_MM = 5.4
OF_THE_INPUT = {
    "own_candidates": "Given candidate",
    "bus_stops": "Stop in the input",
    "turning_places": "Turning place",
    "restrictions": "Turn restriction",
    "obstacles": "Obstacle",
}
"""The layers that only record the input, with their labels."""


def looks(study: StudyData, *, dragged: bool) -> dict[str, Look]:
    """Return the look of each layer that the study has, from the top of the map to the bottom.

    Layers that are `dragged` in are all switched on at once, so those that the project hides are quieter.
    """
    if is_comparison(study.run):
        return comparison_looks(study, dragged=dragged)
    layers = study.layers
    on_lots = (dragged or "plans" not in layers) and all_homes_have_lots(study)

    def of_plans(kind: str, stroke: Callable[[str], Element]) -> Look:
        return Look(kind, list(by_plan(study, stroke, dragged=dragged)))

    every: dict[str, Callable[[], Look]] = {
        "stops": lambda: _stops(layers["stops"]),
        "works": works_look,
        "u_turns": lambda: _u_turns(above=not len(layers.get("works", ()))),
        "entry": lambda: end_look("Entry", WHITE),
        "exit": lambda: end_look("Exit", scheme.EXIT),
        "existing_stops": _existing_stops,
        "notes": lambda: _notes(study),
        "platforms": lambda: Look.plain("marker", "Platform", marker("square", 1.6, WHITE, scheme.STOP, 0.3)),
        "turnarounds": lambda: Look.plain("marker", "Turnaround", marker("circle", 3.2, CLEAR, scheme.NEW_PATH, 0.5)),
        "plan_works": lambda: of_plans("marker", lambda colour: marker("square", 5, CLEAR, colour, 0.4)),
        "plan_stops": lambda: of_plans("marker", lambda colour: marker("circle", 2.6, WHITE, colour, 0.6)),
        "plan_routes": lambda: of_plans("line", lambda colour: line(colour, 0.6)),
        "plans": lambda: of_plans("line", lambda colour: line(colour, 0.6)),
        "return_trip": lambda: Look(
            "line", by_route(layers["return_trip"], "Way back of route", lambda no: route_line(no, 0.5)[1:])
        ),
        "route": lambda: Look("line", by_route(layers["route"], "Route", route_line), obstacle()),
        "legs": lambda: _legs(layers["legs"]),
        "new_paths": lambda: Look.plain("line", "Suggested footpath", line(scheme.NEW_PATH, 1.0, "1.6;0.6")),
        "candidates": lambda: Look.plain("marker", "Candidate stop", marker("circle", 1.5, WHITE, INK, 0.25)),
        "homes": lambda: Look(
            "marker",
            list(by_walk(study, "homes", speck if on_lots else dot)),
            None,
            "Walk from a home" * ("plans" in layers),
        ),
        "walks": lambda: Look.plain("line", "Walk to a stop", line(_PALE_WALK if dragged else INK, 0.12)),
        "catchments": lambda: Look.plain("fill", "Catchment", line(_PALE_CATCHMENT if dragged else _CATCHMENT, 0.5)),
        **{name: partial(_of_input, name, dragged=dragged) for name in OF_THE_INPUT},
        "area": lambda: Look.plain("fill", "Area", line(INK, 0.3, "3;1.5")),
        "roads": lambda: roads_look(layers["roads"]),
        "lots": lambda: Look("fill", list(by_walk(study, "lots", lot)), None, "Walk to a stop"),
    }
    return {name: look() for name, look in every.items() if name in layers}


def tables(study: StudyData) -> list[str]:
    """Return the layers that have no geometry."""
    return [*(name for name, layer in study.layers.items() if "geometry" not in layer), "run"]


def batch_look() -> Look:
    """Colour a batch's areas as homes are coloured: the darker, the worse served."""
    limits = (0.95, 0.9, 0.8, 0.6, 0.0)
    rules = [
        Rule(
            f"Coverage {low:.0%} to {high or 1:.0%}",
            [fill(walk.colour, WHITE, 0.3)],
            f"coverage >= {low}" + (f" AND coverage < {high}" if high else ""),
        )
        for (high, low), walk in zip(pairwise((None, *limits)), scheme.walk_classes(1), strict=True)
    ]
    failed = Rule("Not planned", [fill(scheme.STREET, WHITE, 0.3)], "coverage IS NULL")
    return Look("fill", [*rules, failed], area_name("name", scheme.ROUTE))


def _stops(stops: pd.DataFrame) -> Look:
    """QGIS draws labels over all layers, so a stop that is a label is never hidden."""
    colours = {no: scheme.route_colour(no) for no in route_numbers(stops).tolist()}
    colour = looked_up("route_no", colours) if "route_no" in stops else repr(scheme.STOP)
    rules = by_route(stops, "Stop of route", lambda no: [marker("circle", 4.8, colours[no])])
    return Look("marker", rules, badge("seq", colour, _STOP_MM))


def _legs(legs: pd.DataFrame) -> Look:
    rules = by_route(legs, "Leg of route", lambda no: [line(scheme.route_colour(no), 0.3)])
    return Look("line", rules, lettering("round(length_m) || ' m'", scheme.ROUTE, closer_than=3000))


def _u_turns(*, above: bool) -> Look:
    """The caption goes below where that of a turnaround may be above."""
    words = caption("'U-turn'", scheme.BEYOND, above=above, gap_mm=4 if above else 4.8)
    return Look.plain("marker", "U-turn", marker("circle", 7, CLEAR, scheme.BEYOND, 0.7), words)


def _existing_stops() -> Look:
    rules = [
        Rule(label, [marker("square", size_mm, scheme.EXISTING_STOP, WHITE, 0.3)], where)
        for label, size_mm, where in (("Existing stop", 2.4, "mode = 'bus'"), ("Station", 4, "mode <> 'bus'"))
    ]
    return Look("marker", rules, caption("if(mode <> 'bus', name, NULL)", scheme.EXISTING_STOP, gap_mm=2.4))


def _of_input(name: str, *, dragged: bool) -> Look:
    """When dragged in, its one rule is not ticked, so that it stays off the map."""
    kind, stroke = ("line", line(INK, 0.2)) if name == "obstacles" else ("marker", marker("cross", 2, INK, INK, 0.3))
    return Look(kind, [Rule(OF_THE_INPUT[name], [stroke], "TRUE" * dragged, not dragged)])


def _notes(study: StudyData) -> Look:
    """A warning of a turn stands beside its junction, where a stop's number cannot cover it."""
    aside = "if(code IN ('u_turn', 'sharp_turn'), '5.6,0.6', '0,0')"
    sign = [
        shifted(marker("equilateral_triangle", 4.4, scheme.WARNING, scheme.ROUTE), aside),
        shifted(marker("line", 1.3, scheme.ROUTE, scheme.ROUTE, 0.35), aside),
    ]
    rules = [
        Rule("Warning", sign, "level = 'warning'"),
        Rule("Note", [marker("cross2", 1.6, INK, INK, 0.3)], "level <> 'warning'", "plans" not in study.layers),
    ]
    return Look("marker", rules)
