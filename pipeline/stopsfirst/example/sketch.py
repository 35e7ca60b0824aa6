"""The designer's sketch of the estate, in metres on a square sheet, before its streets are bent.

Streets that carry lots run about 108 m apart: two lots back to back, and a road reserve.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Stroke:
    """A street or footpath. An end that touches an earlier stroke joins it."""

    name: str
    points: tuple[tuple[float, ...], ...]
    """(x, y) at the ends; between them (x, y, the distance either side over which the corner is rounded)."""
    highway: str = "residential"
    dead_end: bool = False


ENTRY = (500, -30)

STROKES = (
    Stroke(
        "Jarrah Circuit",
        ((500, 284), (716, 284, 125), (716, 716, 125), (284, 716, 125), (284, 284, 140), (500, 284)),
        "tertiary",
    ),
    Stroke("Karri Boulevard", (ENTRY, (500, 284)), "tertiary"),
    # South-west
    Stroke("Banksia Drive", ((500, 68), (68, 68, 265), (68, 585))),
    Stroke("Wandoo Road", ((284, 585), (68, 585))),
    Stroke("Boronia Crescent", ((500, 176), (176, 176, 205), (176, 585))),
    Stroke("Sedge Lane", ((345, 68), (345, 176))),
    Stroke("Myrtle Street", ((227, 227), (319, 319))),
    Stroke("Rush Lane", ((68, 385), (176, 385))),
    Stroke("Rush Lane", ((176, 385), (290, 385))),
    Stroke("Quenda Court", ((134, 134), (72, 72)), dead_end=True),
    # North
    Stroke("Marri Drive", ((68, 585), (68, 932, 75), (932, 932, 265), (932, 608, 55), (716, 608))),
    Stroke("Hakea Street", ((176, 585), (176, 932))),
    Stroke("Orchid Lane", ((68, 760), (176, 760))),
    Stroke("Wren Close", ((284, 932), (284, 800)), dead_end=True),
    Stroke("Tuart Avenue", ((392, 716), (392, 932))),
    Stroke("Grevillea Crescent", ((500, 716), (500, 824, 60), (824, 824, 150), (824, 608))),
    Stroke("Pimelea Lane", ((640, 824), (640, 932))),
    Stroke("Dianella Lane", ((820, 718), (925, 735))),
    Stroke("Numbat Court", ((866, 866), (928, 928)), dead_end=True),
    Stroke("Hovea Street", ((685, 685), (786, 786))),
    # South-east
    Stroke("Sheoak Drive", ((500, 68), (932, 68, 80), (932, 460, 55), (716, 460))),
    Stroke("Melaleuca Crescent", ((608, 284), (608, 176, 55), (824, 176, 130), (824, 460))),
    Stroke("Zamia Lane", ((700, 68), (700, 176))),
    Stroke("Balga Lane", ((824, 310), (932, 310))),
    # Inside the circuit
    Stroke("Parkside Crescent", ((716, 392), (392, 392, 70), (392, 608, 70), (716, 608))),
    Stroke("Lily Lane", ((284, 490), (392, 490))),
    Stroke("Fern Lane", ((500, 284), (500, 392))),
    Stroke("Wattle Lane", ((570, 608), (570, 716))),
    # Footpaths
    Stroke(
        "Jarrah Walk", ((392, 490), (470, 465, 50), (545, 503, 20), (620, 545, 50), (716, 530)), "footway"
    ),
    Stroke("Oval Path", ((500, 392), (505, 440, 30), (545, 503)), "footway"),
    Stroke("Oval Path", ((545, 503), (550, 560, 30), (570, 608)), "footway"),
    Stroke("Brook Walk", ((716, 530), (800, 515, 50), (865, 540, 20), (824, 608)), "footway"),
    Stroke("Brook Path", ((824, 460), (800, 519)), "footway"),
)

BOUNDARY = (
    *((18, 18), (170, 22), (330, 16), (500, 16), (700, 16), (925, 16), (984, 75)),
    *((984, 250), (984, 420), (984, 660), (978, 830), (982, 982), (830, 978), (670, 984)),
    *((500, 984), (300, 984), (72, 984), (16, 928), (16, 700), (16, 500), (16, 330), (22, 170)),
)
"""The corners of the site, between which its boundary is straight."""

PARKS = {
    "Jarrah Park": ((392, 392), (716, 392), (716, 608), (392, 608)),
    "Brook Reserve": (
        *((716, 460), (880, 460), (930, 400), (1020, 400)),
        *((1020, 668), (930, 668), (880, 608), (716, 608)),
    ),
}
"""A park is the largest piece of land within its outline."""
