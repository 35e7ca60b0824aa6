"""What the dialogs call things, and the command's messages put in those words."""

from __future__ import annotations

import re
from typing import Mapping, Match, Sequence

from .catalogue import Option

TITLES = {
    "plan": "Plan stops and route",
    "check": "Check given stops",
    "inspect": "Inspect a site",
    "compare": "Compare two plans",
    "report": "Write a report",
    "gtfs": "Write a GTFS timetable",
    "setup": "Set up stopsfirst",
}
LABELS = {
    "input": "Site file",
    "parcels": "Lots or homes",
    "roads": "Road centrelines",
    "exit_none": "Ignore any exit layer",
    "extent": "Area, as an extent",
    "place": "Place to download",
    "other_layers": "Other layers of the site",
    "parcels_layer": "Layer of lots in the site file",
    "roads_layer": "Layer of roads in the site file",
    "where": "Filter for homes",
    "dwellings": "Dwellings field",
    "id": "Lot id field",
    "roads_where": "Filter for roads",
    "road_class": "Road class field",
    "oneway": "One-way field",
    "oneway_none": "Make every street two-way",
    "crs": "CRS of the input",
    "units": "Drawing unit",
    "encoding": "Text encoding",
    "candidates": "Candidate stops",
    "snap": "Snapping distance",
    "fill_streets": "Add missing streets",
    "proposed": "Count proposed roads",
    "stops": "Number of stops",
    "bus": "Size of bus",
    "standard": "Coverage standard",
    "within": "Walk of the standard",
    "walk": "How walks are measured",
    "u_turns": "U-turns",
    "u_turn_cost": "Cost of a U-turn",
    "detour": "Detour factor",
    "decay": "Rate of decay",
    "min_gain": "Least gain from a stop",
    "keep": "Stops to keep",
    "ban": "Banned places and roads",
    "max_length": "Longest route",
    "max_minutes": "Longest trip",
    "routes": "Number of routes",
    "served_by": "Existing stops",
    "served_by_existing": "Count the site's own existing stops",
    "require_standard": "Require the standard",
    "mid_block": "Spacing of mid-block candidates",
    "along": "Drawn route",
    "dem": "Heights",
    "suggest_paths": "Footpaths to suggest",
    "drive_on": "Side of the road",
    "method": "Search method",
    "choose": "Plan to show",
    "at": "Stops to check",
    "at_existing": "Check the site's own existing stops",
    "min_propensity": "Least mean propensity",
    "result": "Result to take the site and settings from",
    "timezone": "Time zone",
    "alternate": "Alternate the direction",
    "agency": "Operator",
    "agency_url": "Operator's website",
    "extras": "Also install the readers of DXF, heights and Parquet",
    "python": "Python to install with",
}
"""Any other is called by its own name."""
_UNITS = {"METRES": "m", "MINUTES": "minutes", "SECONDS": "s", "PERCENT": "%", "KMH": "km/h", "SQL": "SQL"}
_VALUE = r'"[^"]*"|-?\d(?:[\d.,-]*\d)?(?!\w)|EPSG:\d+'


def label(name: str) -> str:
    """Return what a dialog calls an option or a parameter."""
    return LABELS.get(name.lower(), name.replace("_", " ").capitalize())


def caption(option: Option) -> str:
    """Return an option's label, with its unit."""
    unit = _UNITS.get(option.forms[0])
    return label(option.name) + (f" ({unit})" if unit else "")


def quoted(name: str) -> str:
    """Return a parameter as a sentence names it."""
    return f"“{label(name)}”"


def titled(algorithm: str) -> str:
    """Return an algorithm as a sentence names it."""
    return f"“{TITLES[algorithm]}”"


_PHRASES = {
    r", or give --overwrite": "",
    r"(--[a-z-]+) (\S+) or \1 ": r"\1 \2 or ",
    r"In the stopsfirst folder, run: pip install \S+": f"Run {titled('setup')}, and tick {quoted('extras')}.",
    r"(?:an )?\bINPUT file|an INPUT\b": f"a {quoted('input')}",
    r"\bINPUT\b": f"the {quoted('input')}",
    r"stopsfirst inspect|inspect -o": titled("inspect"),
    r"stopsfirst plan\b": titled("plan"),
    r"stopsfirst batch|the batch command": "“Run as Batch Process”",
    r"(--(?:entry|exit) a point on such a road), as longitude,latitude or in the input's own coordinates": r"\1",
    r"Give (--entry|--exit) in [^()]*own coordinates": r"Click \1 on the map, or type it in the layers' coordinates",
}


def reworded(message: str, options: Sequence[Option], layers: Mapping[str, str] | None = None) -> str:
    """Put a message of the command in the dialog's words.

    Args:
        message: a sentence that may name flags and commands.
        options: those that it may name.
        layers: the name of the layer that each temporary file stands for.
    """
    for phrase, words in _PHRASES.items():
        message = re.sub(phrase, words, message)
    for option in options:
        if option.flag in message:
            message = _without_flag(message, option)
    if layers:
        files = "|".join(map(re.escape, sorted(layers, key=len, reverse=True)))
        names = dict(layers)
        message = re.sub(files, lambda file: f"“{names[file[0]]}”", message)
    return message


def _without_flag(message: str, option: Option) -> str:
    words = [*option.choices, *(form for form in option.forms if form.islower())]
    values = "|".join([_VALUE, *(rf"{re.escape(word)}(?![\w-])" for word in words)])

    def named(found: Match[str]) -> str:
        verb, value = found[1] or "", found[2]
        if option.kind == "bool" or (value and value == option.word):
            box = quoted(option.name if option.kind == "bool" else f"{option.name}_{value}")
            return _like(verb, "tick ") + box
        if not value:
            return verb + quoted(option.name)
        return f"{_like(verb, 'set ')}{quoted(option.name)} {'to' if verb else '='} {value}"

    value = "()" if option.kind == "bool" else f"(?:[ =]({values}))?"
    return re.sub(rf"(\b(?:[Gg]ive|[Uu]se|[Aa]dd) )?(?<![\w-]){option.flag}(?![\w-]){value}", named, message)


def _like(verb: str, other: str) -> str:
    return verb and (other.capitalize() if verb[0].isupper() else other)
