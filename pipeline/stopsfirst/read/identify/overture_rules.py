"""What an Overture segment's nested rules come to at one place along it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stopsfirst.read.formats.nested import plain
from stopsfirst.read.vocabulary.overture import (
    BUS_MODES,
    DAY_HOURS,
    NEVER_DRIVEN,
    OPEN_TO_ALL,
    PATHS,
    UNITS,
    WALK_MODES,
)

Rule = Mapping[str, Any]
HEADINGS = ("forward", "backward")
RULE_FIELDS = ("access_restrictions", "level_rules", "width_rules", "road_flags", "subclass_rules", "name_rules")
_HOURS = re.compile(r"(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)")


def nested(cell: Any) -> Any:
    """Return a cell as plain lists and dicts with no nulls, from those, from arrays or from JSON; else None."""
    if isinstance(cell, str) and cell[:1] in ("[", "{"):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            return None
    return plain(cell) if isinstance(cell, dict | list | tuple | np.ndarray) else None


def rules_in(value: Any) -> list[Rule]:
    """Return the dicts in a list."""
    return [rule for rule in value if isinstance(rule, dict)] if isinstance(value, list) else []


def number(value: Any) -> float:
    """Return a number, or NaN for anything else."""
    return float(value) if isinstance(value, int | float | np.number) else math.nan


def span(rule: Rule) -> tuple[float, float]:
    """Return the part of its segment on which a rule holds."""
    between = rule.get("between")
    if isinstance(between, list) and len(between) == 2 and number(between[0]) <= number(between[1]):
        return float(between[0]), float(between[1])
    return -math.inf, math.inf


def scope(rule: Rule) -> Rule:
    """Return whom a rule is for, which way, and when."""
    when = rule.get("when")
    return when if isinstance(when, dict) else {}


def _words(rule: Rule, name: str) -> set[str]:
    value = rule.get(name, [])
    return set(map(str, value if isinstance(value, list) else [value]))


def is_for(rule: Rule, modes: frozenset[str]) -> bool:
    """Tell whether a rule is for some modes of travel, as one that names none is."""
    named = _words(scope(rule), "mode")
    return not named or not modes.isdisjoint(named)


def binds_a_bus(rule: Rule) -> bool:
    """Tell whether a ban is one that a public bus meets by day."""
    when = scope(rule)
    return is_for(rule, BUS_MODES) and not (when.get("using") or when.get("recognized")) and by_day(rule)


def by_day(rule: Rule) -> bool:
    """Tell whether a rule ever holds in the daytime. One whose hours cannot be read may."""
    dawn, dusk = DAY_HOURS
    found = _HOURS.findall(str(scope(rule).get("during", "")))
    hours = [(int(a) + int(b) / 60, int(c) + int(d) / 60) for a, b, c, d in found]
    return not hours or any((a < dusk and b > dawn) if a < b else (a < dusk or b > dawn) for a, b in hours)


def fields_at(rules: Mapping[str, Sequence[Rule]], at: float, road_class: str) -> dict[str, Any]:
    """Return the flat fields of `OVERTURE` that the rules give. Of the rules that match, the last holds."""
    here = {name: [rule for rule in listed if span(rule)[0] <= at <= span(rule)[1]] for name, listed in rules.items()}
    flags = {flag for rule in here["road_flags"] for flag in _words(rule, "values")}
    access = here["access_restrictions"]
    fields = _bus(access, road_class) | _limits(access)
    fields["rule_walk"] = "" if _walkable(access, road_class) else "denied"
    fields["rule_structure"] = min(flags & {"is_bridge", "is_tunnel"}, default="")
    fields["rule_state"] = min(flags & {"is_abandoned", "is_under_construction"}, default="")
    for name in ("level", "width", "subclass", "name"):
        for rule in here[f"{name}_rules"]:
            fields[f"rule_{name}"] = rule.get("value")
    return fields


def _for_some_only(rule: Rule) -> bool:
    """Tell leave for owners, customers or permit holders, which is how Overture says that others have none."""
    whom = _words(scope(rule), "using") | _words(scope(rule), "recognized")
    return bool(whom) and OPEN_TO_ALL.isdisjoint(whom)


def _bus(access: Sequence[Rule], road_class: str) -> dict[str, Any]:
    """Settle access and one-way rules apart: leave for buses to use a one-way street is not leave to go against it."""
    ways = dict.fromkeys(HEADINGS, True)
    invited: set[str] = set()
    denied = False
    for rule in access:
        when, is_ban = scope(rule), rule.get("access_type") == "denied"
        if not is_for(rule, BUS_MODES) or when.get("vehicle"):
            continue
        if not binds_a_bus(rule) if is_ban else when.get("during"):
            continue
        by_name = "bus" in _words(when, "mode")
        if not is_ban and _for_some_only(rule) and not by_name:
            denied = denied or not invited
        elif (heading := when.get("heading")) in HEADINGS:
            ways[heading] = not is_ban
            invited |= {heading} if by_name and not is_ban else set()
        else:
            denied = is_ban
            invited = set() if is_ban else set(HEADINGS) if by_name else invited
    open_ways = [heading for heading in HEADINGS if ways[heading]]
    opened = [] if road_class in NEVER_DRIVEN else [heading for heading in open_ways if heading in invited]
    return {
        "rule_direction": _as_one(open_ways) or "none",
        "rule_access": "denied" if denied else "",
        "rule_invited": _as_one(opened),
    }


def _as_one(headings: Sequence[str]) -> str:
    return "both" if len(headings) == 2 else "".join(headings)


def _limits(access: Sequence[Rule]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for rule in access:
        side = "greater" if rule.get("access_type") == "denied" else "less"
        for test in rules_in(scope(rule).get("vehicle")) if binds_a_bus(rule) else []:
            if str(test.get("comparison")).startswith(side):
                limit = number(test.get("value")) * UNITS.get(str(test.get("unit", "m")), math.nan)
                name = f"rule_max_{test.get('dimension')}"
                limits[name] = min(limits.get(name, math.inf), limit)
    return limits


def _walkable(access: Sequence[Rule], road_class: str) -> bool:
    walkable, invited = True, False
    for rule in access:
        when = scope(rule)
        if not is_for(rule, WALK_MODES) or any(when.get(name) for name in ("heading", "during", "vehicle")):
            continue
        if rule.get("access_type") == "denied":
            walkable = walkable and bool(when.get("using") or when.get("recognized"))
        elif _for_some_only(rule):
            # Those who live on a private road may walk it.
            walkable = invited or road_class not in PATHS
        else:
            walkable, invited = True, bool(when.get("mode"))
    return walkable
