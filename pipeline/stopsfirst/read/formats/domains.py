"""Coded domains: the words that a GeoPackage or File Geodatabase gives to the codes in a field."""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
import pyogrio.raw
from defusedxml.ElementTree import fromstring

from stopsfirst.errors import InputError
from stopsfirst.read.formats.database import read_only
from stopsfirst.read.formats.gdal_guard import guarded
from stopsfirst.read.values import LABEL, texts

Domains = Mapping[str, Mapping[str, str]]
"""For each field, in lower case, the label of each code."""

_IN_A_GEOPACKAGE = """
    SELECT table_name, column_name, value, limits.description
    FROM gpkg_data_columns JOIN gpkg_data_column_constraints AS limits USING (constraint_name)
    WHERE lower(constraint_type) = 'enum' AND limits.description <> ''"""


def read_domains(path: Path) -> Mapping[str, Domains]:
    """Return the domains of each layer, by its name in lower case."""
    try:
        rows = _of_geodatabase(path) if path.is_dir() else _of_geopackage(path)
    except (sqlite3.Error, InputError, ParseError, ValueError):
        return {}
    found: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for layer, field, code, label in rows:
        # A real number's code may be written as 1.0.
        for spelling in (str(code).strip(), str(code).strip().rstrip("0").removesuffix(".") * ("." in str(code))):
            if spelling:
                found[layer.lower()][field.lower()].setdefault(spelling, str(label))
    return dict(found)


def with_labels(frame: pd.DataFrame, domains: Domains) -> pd.DataFrame:
    """Return a frame with a column of labels beside each coded field. A code with no label stands for itself."""
    for field in [field for field in frame if field.lower() in domains]:
        codes = texts(frame[field])
        labels = codes.map(dict(domains[field.lower()])).astype(object)
        frame = frame.assign(**{field + LABEL: labels.where(labels.notna(), codes).where(codes != "", None)})
    return frame


def _of_geopackage(path: Path) -> list[tuple[str, str, str, str]]:
    with read_only(path) as database:
        return database.execute(_IN_A_GEOPACKAGE).fetchall()


def _of_geodatabase(path: Path) -> list[tuple[str, str, str, str]]:
    with guarded(path.name):
        (definitions,) = pyogrio.raw.read(
            path, layer="GDB_Items", columns=["Definition"], read_geometry=False, LIST_ALL_TABLES="YES"
        )[3]
    items: list[Element] = [fromstring(text) for text in definitions if text]
    values = {item.findtext("DomainName"): item.findall("CodedValues/CodedValue") for item in items}
    rows = []
    for item in items:
        layer, by_subtype = item.findtext("Name", ""), item.findtext("SubtypeFieldName", "")
        for subtype in item.findall("Subtypes/Subtype"):
            rows.append((layer, by_subtype, subtype.findtext("SubtypeCode", ""), subtype.findtext("SubtypeName", "")))
        for field in item.iter("GPFieldInfoEx"):
            for value in values.get(field.findtext("DomainName", ""), []):
                rows.append((layer, field.findtext("Name", ""), value.findtext("Code", ""), value.findtext("Name", "")))
    return rows
