"""The looks that a study and a comparison have in common."""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element

import pandas as pd

from stopsfirst.write import scheme
from stopsfirst.write.qgis.rules import Look, by_street
from stopsfirst.write.qgis.symbols import CLEAR, caption, fill, lettering, marker

INK = "#4D5359"


def roads_look(roads: pd.DataFrame) -> Look:
    """Draw streets by their class, with their names."""
    return Look("line", list(by_street(roads)), lettering("if(street, name, NULL)", INK, closer_than=12000), "Roads")


def works_look(label: str = "Works") -> Look:
    """Frame works widely enough to show round a stop and its U-turn, and say what they are."""
    words = caption(looked_up("kind", scheme.WORKS_CAPTIONS), scheme.WORKS, above=True, gap_mm=4.8)
    return Look.plain("marker", label, marker("square", 8.4, CLEAR, scheme.WORKS, 0.7), words)


def speck(colour: str) -> Element:
    """A home that stands on its lot."""
    return marker("circle", 0.7, _shade(colour))


def dot(colour: str) -> Element:
    """A home that has no lot to show it."""
    return marker("circle", 1.8, colour, _shade(colour), 0.15)


def lot(colour: str) -> Element:
    """A home's outline."""
    return fill(colour, _shade(colour), 0.1)


def _shade(colour: str) -> str:
    """Return a darker edge for a fill, without which the palest would be lost on white."""
    return "#" + bytes(round(level * 0.7) for level in bytes.fromhex(colour[1:])).hex()


def looked_up(field: str, table: Mapping[str, str] | Mapping[int, str]) -> str:
    """Return the QGIS expression that looks a field up in a table of our own words."""
    return f"CASE {' '.join(f'WHEN {field} = {key!r} THEN {value!r}' for key, value in table.items())} END"


def end_look(label: str, colour: str) -> Look:
    """Draw an entry or an exit."""
    diamond = marker("diamond", 4.4, colour, scheme.ROUTE, 0.7)
    return Look.plain("marker", label, diamond, caption(repr(label), scheme.ROUTE, always=True))
