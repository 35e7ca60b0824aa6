"""LandXML: parcels as lots, and alignments as road centrelines."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import geopandas as gpd
import numpy as np
import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats.coordgeom import Points, runs_of
from stopsfirst.read.formats.text import decoded
from stopsfirst.read.layer import Layer, layer_label
from stopsfirst.read.shapes import located

_UNITS_M = {
    "millimeter": 0.001,
    "centimeter": 0.01,
    "meter": 1.0,
    "kilometer": 1000.0,
    "inch": 0.0254,
    "foot": 0.3048,
    "internationalfoot": 0.3048,
    "ussurveyfoot": 1200 / 3937,
    "mile": 1609.344,
}
_NOT_A_LOT = {
    "class": re.compile(r"road|easement|reserve|restriction|common property|right.of.way|administrative", re.I),
    "state": re.compile(r"extinguished|adjoining", re.I),
}
_NOT_A_CENTRELINE = re.compile(r"-(left|right)-\d|quadrant|\b(kerb|curb)[ _-]?return|edge of pavement", re.I)


def read_landxml(path: Path, label: str, encoding: str | None) -> list[Layer]:
    """Return the layers `parcels` and `alignments`, with east first."""
    said: list[Note] = []
    root = _parsed(decoded(path.read_bytes(), label, encoding, said), label)
    points = {point.get("name", ""): point for point in root.iter("CgPoint")}
    stated = root.find("Units/*[@linearUnit]")
    unit_m = None if stated is None else _UNITS_M.get(stated.attrib["linearUnit"].lower())
    crs = _crs(root)
    layers = []
    for name, features in (("parcels", _parcels), ("alignments", _alignments)):
        notes = list(said)
        rows = list(features(root, points, label, notes))
        frame = gpd.GeoDataFrame(rows or {"geometry": []}, index=range(1, len(rows) + 1))
        layers.append(Layer(name, layer_label(name, label, False), frame, crs, unit_m, notes=tuple(notes)))
    return layers


def _parsed(text: str, label: str) -> Element:
    """Return the document without namespaces, and without its surfaces, which are most of its bulk."""
    try:
        for _, element in iterparse(io.StringIO(text.lstrip())):
            element.tag = element.tag.rpartition("}")[2]
            if element.tag in ("P", "F", "Surface"):
                element.clear()
    except DefusedXmlException as error:
        raise InputError(
            f"{label} defines XML entities, which are never expanded. Export it again, without a DOCTYPE."
        ) from error
    except ParseError as error:
        raise InputError(f"{label} is not well-formed XML: {error}. Export it again.") from error
    root: Element = element
    return root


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


def _parcels(root: Element, points: Points, label: str, notes: list[Note]) -> Iterator[dict[str, Any]]:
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
        outlines = [_outline(part, points, label) for part in parts.get(parcel, [parcel])]
        outline = outlines[0] if len(outlines) == 1 else shapely.union_all(shapely.make_valid(outlines))
        why = [parcel.get(name) for name, other in _NOT_A_LOT.items() if other.search(parcel.get(name, ""))]
        if why:
            message = f"Parcel {parcel.get('name')} is marked {why[0]}, and is left out."
            notes += located("info", "not_a_lot", np.array([outline]), [message])
        else:
            yield {**_properties(parcel), **parcel.attrib, "geometry": outline}


def _outline(parcel: Element, points: Points, label: str) -> Geometry | None:
    runs = runs_of(parcel, points, label)
    if len(runs) > 1:
        # Its edges are out of order, or it has holes.
        area = shapely.build_area(shapely.union_all([shapely.LineString(run) for run in runs], grid_size=1e-3))
        if not area.is_empty:
            return area
    return shapely.Polygon(np.concatenate(runs)) if sum(map(len, runs)) > 2 else None


def _alignments(root: Element, points: Points, label: str, notes: list[Note]) -> Iterator[dict[str, Any]]:
    for alignment in root.iter("Alignment"):
        lines = shapely.MultiLineString(runs_of(alignment, points, label))
        if _NOT_A_CENTRELINE.search(name := alignment.get("name", "")):
            message = f"Alignment {name} is named as a kerb or an offset, and is left out."
            notes += located("warning", "not_a_road", np.array([lines]), [message])
        else:
            yield {**_properties(alignment), **alignment.attrib, "geometry": lines}


def _properties(element: Element) -> dict[str, str]:
    return {item.get("label", ""): item.get("value", "") for item in element.findall("Feature/Property")}
