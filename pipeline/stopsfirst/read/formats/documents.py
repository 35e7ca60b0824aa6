"""GeoJSON, KML and GML: what is checked in their text before GDAL is given it."""

from __future__ import annotations

import json
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.markup import refuse_entities, shown_kml
from stopsfirst.read.formats.text import decoded, without_declaration
from stopsfirst.read.values import listed

_POINTS_ELSEWHERE = re.compile(r"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.I)
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(?:link|url)', re.I)
_SAMPLE_BYTES = 5 * limits.MB
_MEMBER = re.compile(rb"<(?:\w+:)?(?:Placemark|\w*[mM]ember)[ >]")
_PART = re.compile(rb"<(?:\w+:)?(?:surface|polygon|curve|lineString|point|geometry)Member[ >]")


def is_document(head: bytes) -> bool:
    """Tell JSON or XML by its first bytes."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")[:1] in (b"{", b"<")


def checked_copy(path: Path, label: str, encoding: str | None, scratch: Path, notes: list[Note]) -> tuple[Path, int]:
    """Return a copy for GDAL, which takes JSON only as UTF-8, and writes a .gfs file beside GML.

    With it comes the number of features, if it is GeoJSON that can hold nothing but homes.
    """
    text = decoded(limits.whole(path, label), label, encoding, notes).lstrip(" \t\r\n")
    refuse_links(text, label)
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        message = f"{label} is only the first page of a server's answer. Download the whole layer."
        notes.append(Note("warning", "download_truncated", message))
    count = 0
    if text.startswith("<"):
        data = _checked_xml(b'<?xml version="1.0"?>' + without_declaration(text), label, notes)
    else:
        count = sum(1 for _ in re.finditer(r'"type"\s*:\s*"Feature"', text))
        if count > limits.ROWS and 'LineString"' in text:
            count = 0
        elif count <= limits.ROWS and '"FeatureCollection"' in text:
            _refuse_unmarked_features(text, count, label)
        data = text.encode("utf-8", "replace")
    copy = Path(tempfile.mkdtemp(dir=scratch), path.name)
    copy.write_bytes(data)
    return copy, count


def first_features(copy: Path) -> Path | None:
    """Return the start of long GeoJSON as a file of its own, since GDAL reads all of a file in opening it."""
    with copy.open("rb") as file:
        text = file.read(_SAMPLE_BYTES).decode("utf-8", "ignore")
        file.seek(max(copy.stat().st_size - 10_000, 0))
        if b'"crs"' in file.read() and '"crs"' not in text:
            return None
    listing = re.search(r'"features"\s*:\s*\[', text)
    start = end = listing.end() if listing else 0
    decoder = json.JSONDecoder()
    with suppress(ValueError, RecursionError):
        for _ in range(limits.SAMPLE_ROWS):
            end = decoder.raw_decode(text, text.index("{", end))[1]
    sample = copy.with_name(f"first {copy.name}")
    sample.write_text(text[:end] + "]}" * bool(listing), encoding="utf-8")
    return sample if end > start else None


def _checked_xml(xml: bytes, label: str, notes: list[Note]) -> bytes:
    refuse_entities(xml, label)
    if sum(1 for _ in _MEMBER.finditer(xml)) - sum(1 for _ in _PART.finditer(xml)) > limits.ROWS:
        raise limits.too_many(label, "features", limits.ROWS)
    xml, shown, hidden = shown_kml(xml, label)
    if hidden and not shown:
        raise InputError(f"Everything in {label} is hidden. In Google Earth, tick what is wanted, and save it again.")
    if hidden:
        message = f"Left out {counted(hidden, 'hidden placemark')} of {label}. To use one, tick it in Google Earth."
        notes.append(Note("warning", "hidden_left_out", message))
    return xml


def _refuse_unmarked_features(text: str, marked: int, label: str) -> None:
    """Refuse GeoJSON features whose type is misspelt or missing, which GDAL skips without a word."""
    shapes = len(re.findall(r'"geometry"\s*:\s*\{', text))
    if shapes <= marked:
        return
    # The counts only raise a suspicion, since a property may be called geometry too.
    try:
        features = json.loads(text)["features"]
        unmarked = [row for row, feature in enumerate(features, 1) if feature.get("type") != "Feature"]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return
    if unmarked:
        raise InputError(f'In {label}, these features lack "type": "Feature": {listed(unmarked)}. Add it.')


def refuse_links(text: str, label: str) -> None:
    """Refuse a file that would have GDAL fetch something."""
    if _POINTS_ELSEWHERE.search(text, 0, 1 << 16):
        raise InputError(
            f"{label} only points to data that is kept elsewhere, and such links are not followed. "
            "Give the data itself: open it in QGIS and save it as a GeoPackage."
        )
    if _LINKED_CRS.search(text):
        raise InputError(
            f"{label} gives its coordinate system as a link, and links are not followed. "
            'Remove its "crs" member, and give the system with --crs.'
        )
