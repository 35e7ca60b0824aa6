"""DXF drawings: each CAD layer is a layer, with its curves made lines and its blocks put in place."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError, import_extra
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats.text import marked_encoding
from stopsfirst.read.layer import Layer, layer_label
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
_DEEPEST_BLOCK = 16
_MOST_ENTITIES = 3_000_000


def read_dxf(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    """Return the layers of a drawing's model space that hold points, lines or hatches."""
    ezdxf = import_extra("ezdxf", "cad", "Reading DXF")
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        return _layers(_document(ezdxf, _tidied(path, scratch), encoding), label)
    except InputError:
        raise
    except (ezdxf.DXFError, ArithmeticError, LookupError, StopIteration, TypeError, ValueError) as error:
        raise InputError(f"{label} is damaged, or is not a DXF drawing. In CAD, save it as DXF again.") from error
    finally:
        logger.setLevel(level)


def _tidied(path: Path, scratch: Path) -> Path:
    """Return the file, or a copy without what a text editor may have done to it."""
    data = tidy = path.read_bytes()
    if not data.startswith(b"AutoCAD Binary"):
        if marked := marked_encoding(data):
            tidy = data.decode(marked).encode()
        if re.search(rb"SECTION[ \t]", tidy):
            tidy = b"\n".join(line.rstrip() for line in tidy.splitlines())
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
    unread: dict[str, Counter[str]] = defaultdict(Counter)
    captions = []
    spelling = {layer.dxf.name.lower(): layer.dxf.name for layer in document.layers}
    for count, (entity, spelt, fields) in enumerate(_placed(document.modelspace(), "0", {}, label, 0)):
        if count > _MOST_ENTITIES:
            raise InputError(f"{label} has over {_MOST_ENTITIES:,} entities. Save only the lots and the roads.")
        name, kind = spelling.setdefault(spelt.lower(), spelt), entity.dxftype()
        if kind in _TEXT:
            captions.append(_caption(entity))
        elif (shapes := _shapes(entity, marks_points(name))) is not None:
            rows[name] += [{**fields, "geometry": shape} for shape in shapes]
        elif kind not in _ORNAMENT:
            unread[name][kind] += 1
    if not any(rows.values()):
        raise InputError(
            f"{label} has no lines or points in its model space. In CAD, bind any external references, "
            "explode Civil 3D objects, and save it again; or export it as LandXML."
        )
    text = gpd.GeoDataFrame({"name": [t for t, _ in captions]}, geometry=[point for _, point in captions])
    unit_m = _INSUNITS_M.get(document.header.get("$INSUNITS", 0))
    layers = []
    for name, features in rows.items():
        called = layer_label(name, label, len(rows) == 1)
        frame = gpd.GeoDataFrame(features or {"geometry": []}, index=range(1, len(features) + 1))
        notes = _left_out(unread[name], called)
        layers.append(
            Layer(name, called, frame.assign(layer=name), unit_m=unit_m, drawn=True, captions=text, notes=notes)
        )
    return layers


def _placed(
    entities: Iterable[Any], outer: str, fields: dict[str, str], label: str, depth: int
) -> Iterator[tuple[Any, str, dict[str, str]]]:
    """Yield each entity where it is shown, with its layer and the attributes of the block that holds it."""
    if depth > _DEEPEST_BLOCK:
        raise InputError(f"{label} has a block that holds itself. In CAD, run AUDIT and save it again.")
    for entity in entities:
        own = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else _foreign_layer(entity)
        # What a block draws on layer 0 takes the layer that the block is inserted on.
        name = outer if own == "0" else own
        if entity.dxftype() != "INSERT":
            if not (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
                yield entity, name, fields
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            attributes = fields | {attribute.dxf.tag: attribute.dxf.text for attribute in insert.attribs}
            inside = [] if marks_points(name) or insert.block() is None else list(insert.virtual_entities())
            if not inside:
                yield insert, name, attributes
            yield from _placed([*inside, *insert.attribs], name, attributes, label, depth + 1)


def _foreign_layer(entity: Any) -> str:
    """Return the layer of an object that only its own program understands, such as Civil 3D's."""
    return str(entity.graphic_properties().get("layer", "0")) if hasattr(entity, "graphic_properties") else "0"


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
    at = entity.dxf.insert if entity.dxftype() == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
    return entity.plain_text().strip().partition("\n")[0], shapely.Point(at.vec2)


def _left_out(kinds: Counter[str], label: str) -> tuple[Note, ...]:
    if not kinds:
        return ()
    what = ", ".join(counted(count, f"{kind} entity", f"{kind} entities") for kind, count in kinds.items())
    message = f"Left out {what} of {label}. If they are lots or roads, explode or bind them in CAD."
    return (Note("warning", "entities_unread", message),)
