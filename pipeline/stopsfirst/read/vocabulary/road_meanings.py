"""What a value in a road layer can mean, and the form of a table that says which value means what."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

MEANINGS = {
    "motorway": "a motorway, closed to walkers",
    "trunk": "a trunk road",
    "primary": "a primary road",
    "secondary": "a secondary road",
    "tertiary": "a tertiary road",
    "busway": "a busway",
    "unclassified": "a minor road",
    "residential": "a residential street",
    "living_street": "a shared or access street",
    "service": "a lane that no bus uses",
    "track": "a track that no bus uses",
    "path": "for walking only",
    "pavement": "part of a street's pavements",
    "ramp": "a ramp, closed to walkers",
    "private": "private, so no bus uses it",
    "no_bus": "closed to buses",
    "no_walk": "closed to walkers",
    "bus_forward": "open to buses along the line",
    "bus_backward": "open to buses against the line",
    "roundabout": "a roundabout",
    "bridge": "above the ground",
    "tunnel": "below the ground",
    "grade_separated": "apart from the streets that it crosses",
    "no_road": "no road",
    "gone": "not there",
    "proposed": "proposed",
    "construction": "under construction",
}
"""Each meaning, as a note tells it. The first twelve are the classes of road."""
MINOR_CLASSES = ("service", "track", "path")
"""No bus uses these, and they overrule any higher class that another field gives."""


class Codes(NamedTuple):
    """One field of a format. Names and values are written without case, spaces, accents or punctuation."""

    fields: str
    """Its names in the format's editions. Each also stands for its first ten letters, as in a Shapefile."""
    values: Mapping[str, str]
    """For each meaning, the values that have it. Under 'plain' are those that are known and change nothing."""
    others: str = "plain"
    """What any other value means; '' if it is to be read as an ordinary word, or else pointed out."""


@dataclass(frozen=True)
class RoadFormat:
    """A published format of road centrelines."""

    name: str
    signs: tuple[str, ...]
    """Sets of fields, any of which tells the format if its values are the format's too."""
    codes: tuple[Codes, ...]
    """Where two fields give a class, the first holds."""
    direction: Codes | None = None
    """Its meanings are 'both', 'forward', 'backward' and 'none'."""
    costs: tuple[str, str] | None = None
    """The costs of driving along a line and against it, which say whether it may be done."""
    names: tuple[str, ...] = ()
    """Ways to get a street's name, in order. The fields of one are joined by spaces."""
    width_m: str = ""
    lanes: str = ""
    level: str = ""
    limits: Mapping[str, str] = field(default_factory=dict)
    """The fields that limit a vehicle's 'height', 'width' or 'length' in metres, or 'weight' in tonnes."""
    nodes: tuple[str, str] | None = None
    """The ids of a line's two ends, where lines meet only there."""
    ignored: str = ""
    """Fields that have an ordinary name and another meaning."""
    clockwise: bool = False
    """Roundabouts run clockwise, though no field may say so."""
