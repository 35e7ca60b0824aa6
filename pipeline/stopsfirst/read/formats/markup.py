"""XML, parsed without expanding entities, and only to a depth that real files reach."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse
from xml.parsers import expat

from stopsfirst.errors import InputError
from stopsfirst.read.formats import limits

_FEATURES = ("Placemark", "Folder", "Document")


def refuse_entities(xml: bytes, label: str) -> None:
    """Refuse UTF-8 that defines entities, by which a small file can expand without end or read another."""
    if b"<!ENTITY" in xml:
        raise InputError(f"{label} defines XML entities, which are never expanded. Export it again, without a DOCTYPE.")


def elements(xml: bytes, label: str) -> Iterator[Element]:
    """Yield each element of UTF-8 once it is whole, with no namespaces in its name or attributes."""
    refuse_entities(xml, label)
    depth = 0
    try:
        # With a zero in it, the parser might take it for UTF-16, in which an entity would not have been seen.
        if b"\0" in xml:
            raise ParseError("it holds a zero byte")
        for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.DEPTH:
                raise limits.too_deep(label)
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
                element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
                yield element
    except ParseError as error:
        raise _malformed(label, error) from error


def shown_kml(xml: bytes, label: str) -> tuple[bytes, int, int]:
    """Return KML without what is switched off, and how many placemarks are shown and how many are hidden."""
    parser = expat.ParserCreate()
    open_: list[tuple[str, int, int]] = []
    switched_off: set[int] = set()
    cuts: list[tuple[int, int]] = []
    shown = hidden = 0

    def start(name: str, _: object) -> None:
        open_.append((name.rpartition(":")[2], parser.CurrentByteIndex, shown))
        if len(open_) > limits.DEPTH:
            raise limits.too_deep(label)

    def text(value: str) -> None:
        if open_[-1][0] == "visibility" and value.strip() in ("0", "false") and open_[-2:][0][0] in _FEATURES:
            switched_off.add(open_[-2][1])

    def end(_: str) -> None:
        nonlocal shown, hidden
        name, at, shown_before = open_.pop()
        shown += name == "Placemark"
        if at in switched_off:
            shown, hidden = shown_before, hidden + shown - shown_before
            cuts.append((at, xml.index(b">", parser.CurrentByteIndex) + 1))

    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    try:
        parser.Parse(xml, True)
    except expat.ExpatError as error:
        raise _malformed(label, error) from error
    kept, at = [], 0
    for first, last in sorted(cuts):
        kept.append(xml[at:first])
        at = max(at, last)
    return b"".join([*kept, xml[at:]]), shown, hidden


def _malformed(label: str, error: Exception) -> InputError:
    return InputError(f"{label} is not well-formed XML: {error}. Export it again.")
