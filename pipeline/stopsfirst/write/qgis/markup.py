"""The XML in which QGIS keeps its settings."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, tostring

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def tag(kind: str, /, *content: Element | str, **attributes: object) -> Element:
    """Return an element that holds other elements, or text."""
    element = Element(kind, {name: _text(value) for name, value in attributes.items()})
    for item in content:
        if isinstance(item, str):
            element.text = item
        else:
            element.append(item)
    return element


def options(**values: object) -> Element:
    """Return QGIS's form of a dictionary."""
    entries = (tag("Option", name=name, value=value, type="QString") for name, value in values.items())
    return tag("Option", *entries, type="Map")


def document(root: Element) -> str:
    """Write an element out, with a space for any character that XML cannot hold."""
    return _NOT_IN_XML.sub(" ", f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}")


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, bool) else value)
