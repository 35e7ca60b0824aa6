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
        ((500, 284), (716, 284, 125), (716, 716, 100), (284, 716, 125), (284, 284, 110), (500, 284)),
        "tertiary",
    ),
    Stroke("Karri Boulevard", (ENTRY, (500, 284)), "tertiary"),
    Stroke(
        "Banksia Drive",
        ((500, 68), (68, 68, 225), (68, 932, 85), (932, 932, 215), (932, 608, 55), (716, 608)),
    ),
    # South-west
    Stroke("Wandoo Road", ((284, 585), (68, 585))),
    Stroke("Boronia Crescent", ((500, 176), (176, 176, 170), (176, 585))),
    Stroke("Sedge Lane", ((350, 68), (350, 176))),
    Stroke("Rush Lane", ((68, 345), (176, 345))),
    Stroke("Myrtle Lane", ((176, 425), (284, 425))),
    Stroke("Hovea Lane", ((218, 218), (312, 312))),
    # North
    Stroke("Hakea Street", ((176, 585), (176, 932))),
    Stroke("Orchid Lane", ((68, 760), (176, 760))),
    Stroke("Wren Close", ((284, 932), (284, 800)), dead_end=True),
    Stroke("Tuart Avenue", ((392, 716), (392, 932))),
    Stroke("Numbat Court", ((500, 716), (500, 832)), dead_end=True),
    Stroke("Marri Avenue", ((608, 716), (608, 932))),
    Stroke("Grevillea Crescent", ((608, 824), (824, 824, 160), (824, 608))),
    Stroke("Pimelea Lane", ((784, 784), (878, 878))),
    # South-east
    Stroke("Sheoak Drive", ((500, 68), (932, 68, 125), (932, 460, 55), (716, 460))),
    Stroke("Quenda Court", ((608, 68), (608, 178)), dead_end=True),
    Stroke("Zamia Street", ((716, 68), (716, 235, 45), (668, 301))),
    Stroke("Melaleuca Crescent", ((716, 176), (824, 176, 75), (824, 460))),
    Stroke("Balga Lane", ((824, 310), (932, 310))),
    # Inside the circuit
    Stroke("Parkside Crescent", ((716, 392), (392, 392, 60), (392, 608, 70), (716, 608))),
    Stroke("Lily Lane", ((284, 500), (392, 500))),
    Stroke("Fern Lane", ((500, 284), (500, 392))),
    Stroke("Wattle Lane", ((500, 608), (500, 716))),
    Stroke("Dianella Lane", ((315, 685), (410, 590))),
    # Footpaths
    Stroke("Jarrah Walk", ((392, 500), (470, 470, 50), (620, 545, 70), (716, 530)), "footway"),
    Stroke("Oval Path", ((500, 392), (535, 440, 35), (535, 502)), "footway"),
    Stroke("Oval Path", ((535, 502), (505, 555, 30), (500, 608)), "footway"),
    Stroke("Brook Walk", ((716, 530), (760, 520, 20), (830, 525, 45), (824, 608)), "footway"),
    Stroke("Brook Path", ((824, 460), (812, 495, 15), (785, 523)), "footway"),
)

BOUNDARY = (
    *((28, 138), (138, 28), (310, 10), (680, 12), (895, 10), (990, 105), (988, 280), (990, 690)),
    *((972, 864), (864, 972), (680, 990), (300, 988), (74, 988), (12, 926), (10, 700), (10, 320)),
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
