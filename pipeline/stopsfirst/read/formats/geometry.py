"""WKB and WKT as shapes on a map: curves are made lines, and 3D solids and surfaces are made their footprints."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
import pyogrio.raw
import shapely
from shapely import Geometry, GeometryType

from stopsfirst.read.formats.gdal_guard import guarded
from stopsfirst.read.formats.limits import SHAPE_DEPTH, too_deep
from stopsfirst.read.formats.scratch import scratch_folder
from stopsfirst.read.shapes import Shapes, single_parts

_LINES, _AREAS, _CURVED, _FACETED = (2, 8), (3, 17), range(8, 15), range(15, 18)
"""WKB's codes for runs of vertices, for rings of them, for curves, and for surfaces made of faces."""
_BEYOND_GEOS = re.compile(r"CIRCULAR|CURVE|SURFACE|TIN\b|TRIANGLE", re.I)


def from_wkb(values: Any, label: str) -> Shapes:
    """Return shapes; None where there is none, or it is damaged."""
    plain = np.fromiter(values, object, len(values))
    curved = []
    for row, wkb in enumerate(plain):
        if wkb and not (len(wkb) > 4 and wkb[1:5] in (b"\1\0\0\0", b"\2\0\0\0", b"\3\0\0\0")):
            plain[row], has_curves = _checked(wkb, label)
            curved += [row] * has_curves
    if curved:
        plain[curved] = [wkb and _checked(wkb, label)[0] for wkb in _by_gdal([w.hex() for w in plain[curved]], label)]
    with np.errstate(invalid="ignore"):
        return _footprints(shapely.from_wkb(plain, on_invalid="fix"))


def from_text(texts: list[str], label: str) -> Shapes:
    """Return shapes from WKT, or from WKB in hexadecimal; None where it is neither."""
    plain = np.array(texts, dtype=object)
    binary, beyond = {}, []
    for row, text in enumerate(texts):
        if text.count("(") > SHAPE_DEPTH and _depth(text) > SHAPE_DEPTH:
            raise too_deep(f"A shape in {label}", SHAPE_DEPTH)
        if text[:2] in ("00", "01") and len(text) % 2 == 0 and re.fullmatch("[0-9a-fA-F]+", text):
            binary[row] = bytes.fromhex(text)
        elif not text.isascii() or "\0" in text:
            plain[row] = None
        elif _BEYOND_GEOS.search(text):
            beyond.append(row)
    if beyond:
        binary |= zip(beyond, _by_gdal([texts[row] for row in beyond], label), strict=True)
    plain[list(binary)] = None
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = _footprints(shapely.from_wkt(plain, on_invalid="fix"))
    shapes[list(binary)] = from_wkb(list(binary.values()), label)
    return shapes


def _depth(text: str) -> int:
    return max(accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text)))


def _by_gdal(texts: list[str], label: str) -> Any:
    """Return WKB without curves. GDAL takes text for geometry only from a file, so it is given a table."""
    cells = (re.sub(r'["\s]+', " ", text) for text in texts)
    table = "row,shape\n" + "".join(f'0,"{cell}"\n' for cell in cells)
    with guarded(label), scratch_folder() as scratch:
        (scratch / "shapes.csv").write_text(table)
        return pyogrio.raw.read(scratch / "shapes.csv", columns=[], GEOM_POSSIBLE_NAMES="shape", MAX_LINE_SIZE="-1")[2]


def _checked(wkb: bytes, label: str) -> tuple[bytes | None, bool]:
    """Return WKB with each surface of faces called a multipolygon, which is laid out alike, and if it has curves."""
    data, curved = bytearray(wkb), False
    try:
        for at, order, code, kind in _headers(wkb, label):
            curved |= kind in _CURVED
            if kind in _FACETED:
                struct.pack_into(order, data, at, code - kind + (3 if kind in _AREAS else 6))
    except struct.error:
        return None, False
    return bytes(data), curved


def _headers(wkb: bytes, label: str) -> Iterator[tuple[int, str, int, int]]:
    """Yield the position, byte order, code and kind of a shape and of each part, in ISO's or PostGIS's form."""
    at, left = 0, [1]
    while left:
        if not left[-1]:
            left.pop()
            continue
        left[-1] -= 1
        order = "<I" if wkb[at : at + 1] == b"\1" else ">I"
        (code,) = struct.unpack_from(order, wkb, at + 1)
        thousands, kind = divmod(code & 0xFFFF, 1000)
        if not 0 < kind <= _FACETED[-1]:
            raise struct.error
        yield at + 1, order, code, kind
        vertex = 8 * (2 + (thousands in (1, 3) or bool(code >> 31)) + (thousands in (2, 3) or bool(code >> 30 & 1)))
        at += 5 + 4 * (code >> 29 & 1)
        if kind == 1:
            at += vertex
            continue
        (count,) = struct.unpack_from(order, wkb, at)
        at += 4
        if kind in _LINES:
            at += count * vertex
        elif kind in _AREAS:
            for _ in range(count):
                at += 4 + struct.unpack_from(order, wkb, at)[0] * vertex
        elif len(left) > SHAPE_DEPTH:
            raise too_deep(f"A shape in {label}", SHAPE_DEPTH)
        else:
            left.append(count)


def _footprints(shapes: Shapes) -> Shapes:
    """Replace the walls, roofs and floors of each 3D building by the ground that they cover."""
    kinds = shapely.get_type_id(shapes)
    several = (kinds == GeometryType.MULTIPOLYGON) | (kinds == GeometryType.GEOMETRYCOLLECTION)
    for row in np.flatnonzero(several & shapely.has_z(shapes)):
        shapes[row] = _footprint(shapes[row])
    return shapes


def _footprint(shape: Geometry) -> Geometry:
    faces = shapely.force_2d(single_parts(np.array([shape]))[0])
    if len(faces) < 2 or (shapely.get_dimensions(faces) < 2).any() or not np.isfinite(shapely.length(faces)).all():
        return shape
    covered = shapely.union_all(shapely.make_valid(faces, method="structure", keep_collapsed=False))
    return shapely.convex_hull(shapely.multipolygons(faces)) if covered.is_empty else covered
