"""Points out the tags that might open or close a way, but were not applied."""

from __future__ import annotations

from stopsfirst.notes import Note
from stopsfirst.read.osm.access import BUS_KEYS, BUS_ONLY_KEYS, CLOSED, FOR_BUSES, ONE_WAY, ONE_WAY_KEYS, OPEN
from stopsfirst.read.osm.elements import Tags, values_of, words
from stopsfirst.read.osm.limits import LIMITS, is_exemption, limits_not_understood

_ACCESS = OPEN | CLOSED | FOR_BUSES | words("unknown lane only opposite opposite_lane")
_DIRECTIONS = ("", ":forward", ":backward")
_ACCESS_KEYS = {f"{key}{way}" for key in BUS_KEYS for way in _DIRECTIONS}


def bus_doubts(tags: Tags, label: str, *, is_open: bool, named: bool) -> list[Note]:
    """Return the doubts about a way or node that a bus could use.

    Args:
        tags: Its tags.
        label: What to call it.
        is_open: Whether the rules let the bus through. If not, only what might open it matters.
        named: Whether it is tagged for buses, which overrules what other traffic may do at any time.
    """
    notes = [_not_understood(label, key, tags) for key in (limits_not_understood(tags) if is_open else ())]
    for key, text in tags.items():
        rule = key.removesuffix(":conditional")
        for_buses = rule.partition(":")[0] in BUS_ONLY_KEYS
        if not (is_open or for_buses):
            continue
        if rule != key:
            binds = rule in ONE_WAY_KEYS or (rule in _ACCESS_KEYS and (for_buses or not named))
            if binds or (rule in LIMITS and not is_exemption(text)):
                message = f"{label} has {key}={text}. Rules for certain times are not applied."
                notes.append(Note("info", "timed_rule_ignored", message))
        elif (key in _ACCESS_KEYS and not values_of(text) & _ACCESS) or (
            key in ONE_WAY_KEYS and text not in ONE_WAY and not text.startswith("opposite")
        ):
            notes.append(_not_understood(label, key, tags))
    return notes


def walk_doubts(tags: Tags, label: str) -> list[Note]:
    """Return a note if it is not clear whether people may walk."""
    known = "foot" not in tags or values_of(tags["foot"]) & _ACCESS
    return [] if known else [_not_understood(label, "foot", tags)]


def _not_understood(label: str, key: str, tags: Tags) -> Note:
    message = f"{label} has {key}={tags[key]}, which is not understood and was ignored."
    return Note("warning", "unknown_tag_value", message)
