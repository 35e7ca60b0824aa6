"""How each layer is drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from xml.etree.ElementTree import Element

from stopsfirst.notes import counted
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.qgis.symbols import (
    CLEAR,
    WHITE,
    area_name,
    arrows,
    badge,
    caption,
    fill,
    lettering,
    line,
    marker,
    obstacle,
    shifted,
)

_INK = "#4D5359"
_PALE_WALK = "#B3BDC7"
_CATCHMENT, _PALE_CATCHMENT = "#7B5C96", "#E6DDED"
_STOP_MM = 5.4
_COMPARISONS = {
    "in-and-out": "In and out",
    "squared-walk": "Least squared walk",
    "along": "On the drawn route",
    "given": "Given stops",
}


@dataclass(frozen=True)
class Rule:
    """A line of a layer's legend. `where` is a QGIS expression, and never holds an input's text."""

    label: str
    strokes: Sequence[Element]
    where: str = ""
    ticked: bool = True


@dataclass(frozen=True)
class Look:
    """The rules of a layer, whose symbols are of one kind: marker, line or fill."""

    kind: str
    rules: Sequence[Rule]
    labels: Element | None = None


def looks(study: StudyData, *, dragged: bool) -> dict[str, Look]:
    """Return the look of each layer that the study has, from the top of the map to the bottom.

    Layers that are `dragged` in are all switched on at once, so those that the project hides are quieter.
    """
    plans = _plan_rules(study, lambda colour: line(colour, 0.6), dragged=dragged)
    plan_stops = _plan_rules(study, lambda colour: marker("circle", 2.6, WHITE, colour, 0.6), dragged=dragged)
    on_lots = (dragged or "plans" not in study.layers) and all_homes_have_lots(study)
    route = [line(WHITE, 1.5), line(scheme.ROUTE, 0.9), arrows(scheme.ROUTE)]
    every = {
        # QGIS draws labels over all layers, so a stop that is a label is never hidden.
        "stops": _one("marker", "Stop", marker("circle", 4.8, scheme.STOP), badge("seq", scheme.STOP, _STOP_MM)),
        "u_turns": _one(
            "marker",
            "U-turn",
            marker("circle", 7, CLEAR, scheme.BEYOND, 0.7),
            caption("'U-turn'", scheme.BEYOND, above=True),
        ),
        "entry": _one(
            "marker", "Entry", marker("diamond", 4.4, WHITE, scheme.ROUTE, 0.7), caption("'Entry'", scheme.ROUTE)
        ),
        "notes": _notes(study),
        "platforms": _one("marker", "Platform", marker("square", 1.6, WHITE, scheme.STOP, 0.3)),
        "turnarounds": _one("marker", "Turnaround", marker("circle", 3.2, CLEAR, scheme.NEW_PATH, 0.5)),
        "plan_stops": Look("marker", list(plan_stops)),
        "plans": Look("line", list(plans)),
        "route": Look("line", [Rule("Route", route)], obstacle()),
        "legs": _one(
            "line",
            "Leg",
            line(scheme.ROUTE, 0.3),
            lettering("round(length_m) || ' m'", scheme.ROUTE, closer_than=3000),
        ),
        "new_paths": _one("line", "Suggested footpath", line(scheme.NEW_PATH, 1.0, "1.6;0.6")),
        "candidates": _one("marker", "Candidate stop", marker("circle", 1.5, WHITE, _INK, 0.25)),
        "homes": Look("marker", list(_by_walk(study, "homes", _speck if on_lots else _dot))),
        "walks": _one("line", "Walk to a stop", line(_PALE_WALK if dragged else _INK, 0.12)),
        "catchments": _one("fill", "Catchment", line(_PALE_CATCHMENT if dragged else _CATCHMENT, 0.5)),
        "roads": _roads(),
        "lots": Look("fill", list(_by_walk(study, "lots", lambda colour: fill(colour, _shade(colour), 0.1)))),
    }
    return {name: look for name, look in every.items() if name in study.layers}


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


def all_homes_have_lots(study: StudyData) -> bool:
    """Whether the lots alone show every home."""
    return len(study.layers.get("lots", ())) == len(study.layers["homes"])


def _one(kind: str, label: str, stroke: Element, labels: Element | None = None) -> Look:
    return Look(kind, [Rule(label, [stroke])], labels)


def _shade(colour: str) -> str:
    """Return a darker edge for a fill, without which the palest would be lost on white."""
    return "#" + bytes(round(level * 0.7) for level in bytes.fromhex(colour[1:])).hex()


def _speck(colour: str) -> Element:
    return marker("circle", 0.7, _shade(colour))


def _dot(colour: str) -> Element:
    return marker("circle", 1.8, colour, _shade(colour), 0.15)


def _by_walk(study: StudyData, name: str, stroke: Callable[[str], Element]) -> Iterator[Rule]:
    classes = scheme.walk_classes(study.number("within"))
    if "plans" not in study.layers:
        linked = name == "homes"
        yield Rule("Home" if linked else "Lot", [stroke(classes[1].colour)], "road_id IS NOT NULL" if linked else "")
        if linked:
            yield Rule("Far from any road", [stroke(scheme.UNSERVED)], "road_id IS NULL")
        return
    for walk in classes:
        limits = [f"walk_m > {walk.low_m}"] * (walk is not classes[0])
        limits += [f"walk_m <= {walk.high_m}"] * (walk is not classes[-1])
        yield Rule(walk.label, [stroke(walk.colour)], " AND ".join(limits))
    yield Rule("Reaches no stop", [stroke(scheme.UNSERVED)], "walk_m IS NULL")


def _roads() -> Look:
    rules = [
        Rule("Footpath", [line(scheme.FOOTPATH, 0.14, "0.9;0.6")], "bus = 'none' AND NOT street"),
        Rule("Street closed to a bus", [line(scheme.STREET, 0.25)], "bus = 'none' AND street"),
        Rule("Street", [line(scheme.STREET, 0.55)], "bus <> 'none'"),
    ]
    return Look("line", rules, lettering("if(street, name, NULL)", _INK, closer_than=12000))


def _notes(study: StudyData) -> Look:
    """A warning of a turn stands beside its junction, where a stop's number cannot cover it."""
    aside = "if(code IN ('u_turn', 'sharp_turn'), '5.6,0.6', '0,0')"
    sign = [
        shifted(marker("equilateral_triangle", 4.4, scheme.WARNING, scheme.ROUTE), aside),
        shifted(marker("line", 1.3, scheme.ROUTE, scheme.ROUTE, 0.35), aside),
    ]
    rules = [
        Rule("Warning", sign, "level = 'warning'"),
        Rule("Note", [marker("cross2", 1.6, _INK, _INK, 0.3)], "level <> 'warning'", "plans" not in study.layers),
    ]
    return Look("marker", rules)


def _plan_rules(study: StudyData, stroke: Callable[[str], Element], *, dragged: bool) -> Iterator[Rule]:
    """Hundreds of plans would bury the map, so the legend has a line for each set of them, and few are ticked."""
    if (plans := study.layers.get("plans")) is None:
        return
    sets = [("Chosen", plans.chosen, scheme.ROUTE, dragged)]
    sets.append(("Recommended", plans.recommended & ~plans.chosen, scheme.NEW_PATH, not dragged))
    front, chosen_count = plans.kind == "front", study.plan().n_stops
    for n, colour in zip(sorted(set(plans.n_stops[front])), cycle(scheme.COUNTS)):
        stops, own = counted(n, "stop"), front & (plans.n_stops == n)
        sets.append((f"{stops}, best access", own & plans.best_access, colour, n == chosen_count and not dragged))
        sets.append((f"{stops}, whole front", own, colour, False))
    sets += [(label, plans.kind == kind, scheme.ALTERNATIVE, False) for kind, label in _COMPARISONS.items()]
    for label, among, colour, ticked in sets:
        if ids := ",".join(map(str, plans.plan_id[among])):
            yield Rule(label, [stroke(colour)], f"plan_id IN ({ids})", bool(ticked))
