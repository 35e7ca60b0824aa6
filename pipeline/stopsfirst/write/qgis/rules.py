"""The lines of a layer's legend: which features each draws, and how."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from xml.etree.ElementTree import Element

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.read.vocabulary.roads import TIERS
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.classes import derived, has_tiers
from stopsfirst.write.qgis.symbols import WHITE, arrows, line
from stopsfirst.write.shown import route_numbers

_MM_PER_PT = 25.4 / 72
_OTHER_KINDS = {
    "standard": "Found for their coverage",
    "with-works": "With works",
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
    heading: str = ""
    """What the printed legend puts over several rules."""

    @classmethod
    def plain(cls, kind: str, label: str, stroke: Element, labels: Element | None = None) -> Look:
        """Draw every feature alike."""
        return cls(kind, [Rule(label, [stroke])], labels)


def all_homes_have_lots(study: StudyData) -> bool:
    """Whether the lots alone show every home."""
    return len(study.layers.get("lots", ())) == len(study.layers["homes"])


def by_walk(study: StudyData, name: str, stroke: Callable[[str], Element]) -> Iterator[Rule]:
    """Class `homes` or `lots` as `classes.home_classes` does."""
    *near, beyond = scheme.walk_classes(study.number("within"))
    if "plans" not in study.layers:
        linked = name == "homes"
        yield Rule("Home" if linked else "Lot", [stroke(near[1].colour)], "road_id IS NOT NULL" if linked else "")
        if linked:
            yield Rule("Far from any road", [stroke(scheme.UNSERVED)], "road_id IS NULL")
        return
    existing = "existing_stops" in study.layers
    for walk in near:
        limits = [f"walk_m > {walk.low_m}"] * (walk is not near[0]) + [f"walk_m <= {walk.high_m}"]
        yield Rule(walk.label, [stroke(walk.colour)], " AND ".join(limits + ["stop_seq IS NOT NULL"] * existing))
    far = "walk_m IS NOT NULL AND NOT covered" if existing else f"walk_m > {beyond.low_m}"
    yield Rule(beyond.label, [stroke(beyond.colour)], far)
    if existing:
        yield Rule(scheme.ALREADY_SERVED_LABEL, [stroke(scheme.ALREADY_SERVED)], "covered AND stop_seq IS NULL")
    yield Rule("No walk to a stop", [stroke(scheme.UNSERVED)], "walk_m IS NULL")


def by_street(roads: pd.DataFrame) -> Iterator[Rule]:
    """Class the roads as `classes.street_classes` does, with a rule for each tier that an edit could give."""
    where = {"footpath": "bus = 'none' AND NOT street", "closed": "bus = 'none' AND street", "open": "bus <> 'none'"}
    if has_tiers(roads):
        where |= {tier: f"bus <> 'none' AND tier = '{tier}'" for tier in TIERS}
        where["open"] += f" AND coalesce(tier, '') NOT IN {TIERS}"
    if derived(roads).any():
        where["derived"] = "derived"
    for level, (name, street) in reversed(list(enumerate(scheme.STREETS.items()))):
        if name in where:
            stroke = line(street.colour, round(street.width_pt * _MM_PER_PT, 2), "0.9;0.6" * street.dashed, level=level)
            yield Rule(street.label, [stroke], where[name])


def by_route(layer: pd.DataFrame, label: str, strokes: Callable[[int], Sequence[Element]]) -> list[Rule]:
    """Give each route of several its own rule, whose label ends in its number."""
    if "route_no" not in layer:
        return [Rule(label.removesuffix(" of route"), strokes(1))]
    return [Rule(f"{label} {no}", strokes(no), f"route_no = {no}") for no in sorted(set(route_numbers(layer)))]


def route_line(route_no: int, width_mm: float = 0.9) -> list[Element]:
    """Arrows are over every line and out of step, so that a street shows each route that shares it."""
    colour = scheme.route_colour(route_no)
    first_mm = (8 + 5 * (route_no - 1)) % 21
    return [line(WHITE, width_mm + 0.6), line(colour, width_mm, level=1), arrows(colour, first_mm, level=2)]


def by_plan(study: StudyData, stroke: Callable[[str], Element], *, dragged: bool) -> Iterator[Rule]:
    """Hundreds of plans would bury the map, so the legend has a line for each set of them, and few are ticked."""
    plans = study.layers["plans"]
    sets = [("Chosen", plans.chosen, scheme.ROUTE, dragged and len(study.layers["route"]) == 1)]
    sets.append(("Recommended", plans.recommended & ~plans.chosen, scheme.NEW_PATH, not dragged))
    front, chosen_count = plans.kind == "front", study.plan().n_stops
    for n, colour in zip(sorted(set(plans.n_stops[front])), cycle(scheme.COUNTS)):
        stops, own = counted(n, "stop"), front & (plans.n_stops == n)
        sets.append((f"{stops}, best access", own & plans.best_access, colour, n == chosen_count and not dragged))
        sets.append((f"{stops}, whole front", own, colour, False))
    for kind, label in _OTHER_KINDS.items():
        sets.append((label, plans.kind == kind, scheme.ALTERNATIVE, kind == "with-works" and not dragged))
    for label, among, colour, ticked in sets:
        if ids := ",".join(map(str, plans.plan_id[among])):
            yield Rule(label, [stroke(colour)], f"plan_id IN ({ids})", bool(ticked))
