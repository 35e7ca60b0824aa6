"""DXF drawings: each CAD layer is a layer, with its curves made lines and its blocks put in place."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError, import_extra
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.dxf_blocks import Drawing, plain_text
from stopsfirst.read.formats.text import marked_encoding
from stopsfirst.read.layer import HiddenError, Layer, layer_label, unread
from stopsfirst.read.values import listed
from stopsfirst.read.vocabulary.layers import marks_points

_INSUNITS_M = {
    1: 0.0254,
    2: 0.3048,
    4: 0.001,
    5: 0.01,
    6: 1.0,
    7: 1000.0,
    10: 0.9144,
    14: 0.1,
    21: 1200 / 3937,
}
_CURVES = {"LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
_TEXT = {"TEXT", "MTEXT", "ATTRIB"}
_ORNAMENT = {
    "ATTDEF",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "MLEADER",
    "SOLID",
    "WIPEOUT",
    "IMAGE",
    "VIEWPORT",
}
# A quarter circle in 32 chords is short by 0.01%.
_CHORDS = 32
_FRAME_VERTEX = 16
"""Marks a control point of a smoothed polyline, which the line does not pass through."""
_ENTITY = re.compile(rb"\n *0\r?\n(?!VERTEX|SEQEND)[A-Z]")
_PURGE = "Save only the lots and the roads."


def read_dxf(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    """Return the layers of a drawing's model space that hold points, lines or hatches."""
    ezdxf = import_extra("ezdxf", "cad", "Reading DXF")
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        return _layers(_document(ezdxf, _tidied(path, label, scratch), encoding), label)
    except InputError:
        raise
    except (ezdxf.DXFError, ArithmeticError, LookupError, StopIteration, TypeError, ValueError) as error:
        raise InputError(f"{label} is damaged, or is not a DXF drawing. In CAD, save it as DXF again.") from error
    finally:
        logger.setLevel(level)


def _tidied(path: Path, label: str, scratch: Path) -> Path:
    """Return the file, or a copy without what a text editor may have done to it."""
    data = tidy = limits.whole(path, label, limits.DRAWING_BYTES, _PURGE)
    if not data.startswith(b"AutoCAD Binary"):
        if marked := marked_encoding(data):
            tidy = data.decode(marked).encode()
        if re.search(rb"SECTION[ \t]", tidy):
            tidy = b"\n".join(line.rstrip() for line in tidy.splitlines())
    if sum(1 for _ in _ENTITY.finditer(tidy)) > limits.ENTITIES:
        raise limits.too_many(label, "entities", limits.ENTITIES, _PURGE)
    if tidy is data:
        return path
    (scratch / path.name).write_bytes(tidy)
    return scratch / path.name


def _document(ezdxf: Any, path: Path, encoding: str | None) -> Any:
    from ezdxf import recover

    try:
        return ezdxf.readfile(path, encoding=encoding, errors="replace")
    except (ezdxf.DXFStructureError, OSError):
        # Recovery would also accept half a file, and half an estate with it.
        if b"EOF" not in path.read_bytes()[-256:]:
            raise ezdxf.DXFStructureError from None
        return recover.readfile(path, errors="replace")[0]


def _layers(document: Any, label: str) -> list[Layer]:
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    left: dict[str, Counter[str]] = defaultdict(Counter)
    captions, drawing = [], Drawing(document, label)
    for entity, name, fields in drawing.shown():
        kind = entity.dxftype()
        try:
            if kind in _TEXT:
                captions.append(_caption(entity))
            elif (shapes := _shapes(entity, marks_points(name))) is not None:
                rows[name] += [{**fields, "geometry": shape} for shape in shapes]
            elif kind not in _ORNAMENT:
                left[name][kind] += 1
        except (ArithmeticError, LookupError, TypeError, ValueError, shapely.errors.GEOSException):
            left[name][f"damaged {kind}"] += 1
    if not any(rows.values()):
        raise InputError(
            f"{label} shows no lines or points in its model space. In CAD, thaw and switch on the layers, bind any "
            "external references, explode Civil 3D objects, and save it again; or export it as LandXML."
        )
    text = gpd.GeoDataFrame({"name": [t for t, _ in captions]}, geometry=[point for _, point in captions])
    unit_m = _INSUNITS_M.get(document.header.get("$INSUNITS", 0))
    message = f"These layers of {label} are frozen or off, and are not read: {listed(drawing.hidden)}."
    hidden = [Note("info", "hidden_left_out", message)] if drawing.hidden else []
    layers = []
    for name, features in rows.items():
        called = layer_label(name, label, len(rows) == 1)
        frame = gpd.GeoDataFrame(features or {"geometry": []}, index=range(1, len(features) + 1))
        notes = (*_left_out(left[name], called), *hidden)
        layers.append(
            Layer(name, called, frame.assign(layer=name), unit_m=unit_m, drawn=True, captions=text, notes=notes)
        )
    for name in drawing.hidden:
        called = layer_label(name, label, False)
        why = HiddenError(f"{called} is frozen or off. In CAD, thaw it, switch it on, and save the drawing again.")
        layers.append(unread(name, called, why))
    return layers


def _shapes(entity: Any, as_point: bool) -> list[Geometry] | None:
    """Return what an entity draws; None if it is of a kind that cannot be read."""
    from ezdxf import path

    kind = entity.dxftype()
    if kind == "POINT":
        return [shapely.Point(entity.dxf.location.vec2)]
    if kind == "LINE":
        return [shapely.LineString([entity.dxf.start.xyz, entity.dxf.end.xyz])]
    if as_point and kind in ("INSERT", "CIRCLE"):
        return [shapely.Point(entity.ocs().to_wcs(entity.dxf.insert if kind == "INSERT" else entity.dxf.center).vec2)]
    if kind in ("HATCH", "MPOLYGON"):
        rings = [_vertices(ring)[:, :2] for outline in path.from_hatch(entity) for ring in outline.sub_paths()]
        areas = [shapely.make_valid(shapely.Polygon(ring)) for ring in rings if len(ring) > 3]
        filled = shapely.Polygon()
        for area in areas:
            filled = filled.symmetric_difference(area.buffer(0))
        return list(shapely.get_parts(filled))
    if kind not in _CURVES or (kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)):
        return None
    if kind == "POLYLINE" and (on_line := [v for v in entity.vertices if not v.dxf.flags & _FRAME_VERTEX]):
        entity.vertices[:] = on_line
    vertices = _vertices(path.make_path(entity, segments=4))
    return [shapely.LineString(vertices)] if len(vertices) > 1 else []


def _vertices(outline: Any) -> Any:
    if not len(outline):
        return np.empty((0, 3))
    size = np.ptp([vertex.xyz for vertex in outline.control_vertices()], axis=0).max()
    vertices = np.array([vertex.xyz for vertex in outline.flattening(size * 1e-4 or 1.0, _CHORDS // 4)])
    if np.allclose(vertices[0], vertices[-1], rtol=0, atol=size * 1e-9):
        vertices[-1] = vertices[0]
    return vertices


def _caption(entity: Any) -> tuple[str, Geometry]:
    if entity.dxftype() == "MTEXT":
        entity.text = plain_text(entity.text)
    at = entity.dxf.insert if entity.dxftype() == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
    return plain_text(entity.plain_text()).strip().partition("\n")[0], shapely.Point(at.vec2)


def _left_out(kinds: Counter[str], label: str) -> tuple[Note, ...]:
    if not kinds:
        return ()
    what = ", ".join(counted(count, f"{kind} entity", f"{kind} entities") for kind, count in kinds.items())
    message = f"Left out {what} of {label}. If they are lots or roads, explode or bind them in CAD."
    return (Note("warning", "entities_unread", message),)
