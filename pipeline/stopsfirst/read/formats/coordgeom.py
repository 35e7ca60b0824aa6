"""The lines, arcs and spirals of a LandXML `CoordGeom`, as vertices.

Points are complex numbers here, east + i × north, so that a turn is a multiplication.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from stopsfirst.errors import InputError
from stopsfirst.read.formats import limits

Points = Mapping[str, Element]
"""The file's `CgPoint` elements by name."""
_Run = NDArray[np.complex128]

# At a radius of 100 m, a chord of one degree strays 4 mm from its arc.
_STEP = math.radians(1)
_SAME_POINT = 0.01
_FARTHEST = 1e12
"""No place on Earth is this far out, even in millimetres."""


@dataclass
class Tracer:
    """Draws the outlines of one file."""

    points: Points
    label: str
    vertices: int = 0

    def runs_of(self, owner: Element) -> list[NDArray[np.float64]]:
        """Return a parcel's or an alignment's unbroken runs of (east, north) vertices."""
        runs: list[list[complex]] = []
        for element in owner.findall("CoordGeom/*"):
            try:
                with np.errstate(all="ignore"):
                    piece = _piece(element, self.points)
                if not (np.abs(piece) < _FARTHEST).all():
                    raise ValueError
            except (ArithmeticError, LookupError, ValueError) as error:
                raise InputError(
                    f"In {self.label}, a {element.tag} of {owner.tag} {owner.get('name')} lacks a point or a number "
                    "that it needs. Export the file again, with its points."
                ) from error
            self.vertices += len(piece)
            if self.vertices > limits.VERTICES:
                raise limits.too_many(self.label, "vertices", limits.VERTICES, "Export a part of it.")
            if runs and len(piece) and abs(piece[-1] - runs[-1][-1]) < _SAME_POINT < abs(piece[0] - runs[-1][-1]):
                piece = piece[::-1]
            if runs and len(piece) and abs(piece[0] - runs[-1][-1]) < _SAME_POINT:
                runs[-1].extend(piece[1:])
            elif len(piece) > 1:
                runs.append(list(piece))
        return [np.column_stack([np.real(run), np.imag(run)]) for run in runs]


def _piece(element: Element, points: Points) -> _Run:
    if element.tag == "Chain":
        return np.array([_position(points[name], points) for name in (element.text or "").split()])
    if element.tag not in ("Line", "IrregularLine", "Curve", "Spiral"):
        return np.array([])
    start, end = (_position(element.find(name), points) for name in ("Start", "End"))
    turn = -1 if element.get("rot", "").lower() == "cw" else 1
    if element.tag == "Curve":
        return _arc(element, start, end, turn, points)
    if element.tag == "Spiral":
        return _spiral(element, start, end, turn)
    between: list[complex] = []
    for name, size in (("PntList2D", 2), ("PntList3D", 3)):
        values = np.array((element.findtext(name) or "").split(), dtype=float).reshape(-1, size)
        between.extend(values[:, 1] + 1j * values[:, 0])
    return np.array([start, *between, end])


def _position(element: Element | None, points: Points, depth: int = 0) -> complex:
    if element is None or depth > 8:
        raise ValueError
    if not (element.text or "").strip():
        return _position(points[element.attrib["pntRef"]], points, depth + 1)
    north, east = map(float, (element.text or "").split()[:2])
    return complex(east, north)


def _arc(element: Element, start: complex, end: complex, turn: int, points: Points) -> _Run:
    if element.find("Center") is not None:
        centre = _position(element.find("Center"), points)
    else:
        radius, chord = abs(float(element.attrib["radius"])), end - start
        side = -turn if float(element.get("length", 0)) > math.pi * radius else turn
        rise = math.sqrt(max(radius**2 - abs(chord) ** 2 / 4, 0))
        centre = (start + end) / 2 + side * 1j * rise * chord / abs(chord)
    sweep = (turn * cmath.phase((end - centre) / (start - centre))) % math.tau
    if abs(end - start) < _SAME_POINT:
        sweep = math.tau if float(element.get("length", math.inf)) > abs(start - centre) else 0.0
    angles = np.linspace(0, turn * sweep, math.ceil(sweep / _STEP) + 1)[1:-1]
    return np.array([start, *(centre + (start - centre) * np.exp(1j * angles)), end])


def _spiral(element: Element, start: complex, end: complex, turn: int) -> _Run:
    """Return a clothoid, fitted to its ends. The other transitions differ from it by centimetres."""
    radii = (abs(float(element.get(name, "INF"))) for name in ("radiusStart", "radiusEnd"))
    first, last = (1 / radius if radius else 0.0 for radius in radii)
    length = float(element.attrib["length"])
    along = (np.arange(32) + 0.5) / 32
    heading = turn * length * (first * along + (last - first) * along**2 / 2)
    shape = np.cumsum(np.exp(1j * heading))
    return np.array([start, *(start + shape[:-1] * (end - start) / shape[-1]), end])
