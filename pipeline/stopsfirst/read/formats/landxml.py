"""LandXML: parcels as lots, and alignments as road centrelines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.coordgeom import Tracer
from stopsfirst.read.formats.markup import elements
from stopsfirst.read.formats.text import decoded, without_declaration
from stopsfirst.read.layer import Layer, layer_label, unread
from stopsfirst.read.shapes import located
from stopsfirst.read.vocabulary.landxml import DEAD_STATES, LINEAR_UNITS_M, NOT_A_CENTRELINE, NOT_A_LOT

_Rows = Iterator[tuple[str, dict[str, Any]]]
"""Features, each with the name of its layer."""


def read_landxml(path: Path, label: str, encoding: str | None) -> list[Layer]:
    """Return the layers `parcels` and `alignments`, with east first, and those of other land and of kerbs."""
    said: list[Note] = []
    cure = "Export it again without its surfaces."
    root = _parsed(without_declaration(decoded(limits.whole(path, label, cure=cure), label, encoding, said)), label)
    stated = root.find("Units/*[@linearUnit]")
    unit_m = None if stated is None else LINEAR_UNITS_M.get(stated.attrib["linearUnit"].lower())
    crs, tracer = _crs(root), Tracer({point.get("name", ""): point for point in root.iter("CgPoint")}, label)
    layers = []
    for main, features in (("parcels", _parcels), ("alignments", _alignments)):
        notes = list(said)
        found: dict[str, list[dict[str, Any]]] = {main: []}
        try:
            for name, row in features(root, tracer, notes):
                found.setdefault(name, []).append(row)
        except InputError as error:
            layers.append(unread(main, layer_label(main, label, False), error))
            continue
        for name, rows in found.items():
            frame = gpd.GeoDataFrame(rows or {"geometry": []}, index=range(1, len(rows) + 1))
            own = tuple(notes) if name == main else ()
            layers.append(Layer(name, layer_label(name, label, False), frame, crs, unit_m, notes=own))
    return layers


def _parsed(xml: bytes, label: str) -> Element:
    """Return the document without its surfaces, which are most of its bulk, and with each state handed down."""
    xml = re.sub(rb"<(P|F)\b[^<>]*>[^<]*</\1>\s*", b"", xml)
    if xml.count(b"<") - xml.count(b"</") > limits.ELEMENTS:
        raise limits.too_many(label, "elements", limits.ELEMENTS, "Export only its parcels and alignments.")
    for element in elements(xml, label):
        if element.tag == "Surface":
            element.clear()
        elif element.tag in ("Parcels", "Alignments") and DEAD_STATES.search(state := element.get("state", "")):
            for member in element:
                member.attrib.setdefault("state", state)
    return element


def _crs(root: Element) -> CRS | None:
    for system in root.iter("CoordinateSystem"):
        for stated in (f"EPSG:{system.get('epsgCode')}", system.get("ogcWktCode", "")):
            try:
                crs = CRS(stated)
            except CRSError:
                continue
            if crs.is_projected:
                return crs
    return None


def _parcels(root: Element, tracer: Tracer, notes: list[Note]) -> _Rows:
    parcels = [parcel for parcel in root.iter("Parcel") if parcel.get("pclRef") is None]
    by_name = {parcel.get("name"): parcel for parcel in parcels}
    # A parcel with no outline of its own is made of the parts that it lists.
    parts = {
        parcel: [by_name.get(part.get("pclRef"), part) if part.get("pclRef") else part for part in listed]
        for parcel in parcels
        if parcel.find("CoordGeom") is None
        and (listed := parcel.findall("Parcels/Parcel"))
        and parcel.get("parcelType", "").lower() == "multipart"
    }
    claimed = {part for listed in parts.values() for part in listed}
    for parcel in parcels:
        if parcel in claimed or (
            parcel not in parts and parcel.find("Parcels/Parcel") is not None and parcel.find("CoordGeom") is None
        ):
            continue
        name, marks = _kind_of(parcel)
        try:
            outlines = [_outline(tracer.runs_of(part)) for part in parts.get(parcel, [parcel])]
        except InputError:
            if not marks:
                raise
            outlines = [None]
        outline = outlines[0] if len(outlines) == 1 else shapely.union_all(shapely.make_valid(outlines))
        if marks:
            message = f"Parcel {parcel.get('name')} is marked {marks}, and is left out."
            notes += located("info", "not_a_lot", np.array([outline]), [message])
        if name and not (marks and outline is None):
            yield name, {**_properties(parcel), **parcel.attrib, "geometry": outline}


def _kind_of(parcel: Element) -> tuple[str | None, str]:
    """Return a parcel's layer, if it has one, and what marks it as no lot."""
    for attribute, pattern, name in (("state", DEAD_STATES, None), *NOT_A_LOT):
        if pattern.search(value := parcel.get(attribute, "")):
            return name, value
    return "parcels", ""


def _outline(runs: list[NDArray[np.float64]]) -> Geometry | None:
    if len(runs) > 1:
        # Its edges are out of order, or it has holes.
        area = shapely.build_area(shapely.union_all([shapely.LineString(run) for run in runs], grid_size=1e-3))
        if not area.is_empty:
            return area
    return shapely.Polygon(np.concatenate(runs)) if sum(map(len, runs)) > 2 else None


def _alignments(root: Element, tracer: Tracer, notes: list[Note]) -> _Rows:
    for alignment in root.iter("Alignment"):
        name = alignment.get("name", "")
        if DEAD_STATES.search(state := alignment.get("state", "")):
            notes.append(Note("info", "not_a_road", f"Alignment {name} is marked {state}, and is left out."))
            continue
        is_kerb = bool(NOT_A_CENTRELINE.search(name))
        try:
            lines = shapely.MultiLineString(tracer.runs_of(alignment))
        except InputError:
            if not is_kerb:
                raise
            lines = None
        if is_kerb:
            message = f"Alignment {name} is named as a kerb or an offset, and is left out."
            notes += located("warning", "not_a_road", np.array([lines]), [message])
        if lines is not None:
            yield (
                "kerbs" if is_kerb else "alignments",
                {**_properties(alignment), **alignment.attrib, "geometry": lines},
            )


def _properties(element: Element) -> dict[str, str]:
    return {item.get("label", ""): item.get("value", "") for item in element.findall("Feature/Property")}
