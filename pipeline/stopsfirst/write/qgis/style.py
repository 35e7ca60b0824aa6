"""A layer's style, which is written alike in a default style and in a project."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from stopsfirst.study.record import StudyData
from stopsfirst.write.qgis.markup import tag
from stopsfirst.write.qgis.rules import Look
from stopsfirst.write.qgis.symbols import symbol
from stopsfirst.write.qgis.words import alias, description

VERSION = "3.22.0"
"""The oldest QGIS that the styles are tested in. Later ones read its format."""
_NORMAL, _DARKEN = 0, 5


def default_style(study: StudyData, name: str, look: Look | None) -> Element:
    """Return the style that a layer takes when it is dragged in.

    QGIS then stacks layers in an order of its own. Keeping the darker colour wherever two layers
    overlap gives the same map in every order. Notes are left out of it, or a warning on a blue lot
    would always be green.
    """
    blend = _NORMAL if name == "notes" else _DARKEN
    categories = "Symbology|Labeling|Fields|Metadata"
    root = tag("qgis", tag("blendMode", str(blend)), version=VERSION, styleCategories=categories)
    return styled(root, study, name, look)


def styled(layer: Element, study: StudyData, name: str, look: Look | None) -> Element:
    """Add the symbols, labels, aliases and description of a layer to its element."""
    fields = ["key", "value"] if name == "run" else study.layers[name].columns.drop("geometry", errors="ignore")
    aliases = (tag("alias", field=field, name=alias(field, study.number("within"))) for field in ("fid", *fields))
    credit = [tag("rights", study.run["credit"])] if study.run["credit"] else []
    layer.append(tag("aliases", *aliases))
    layer.append(tag("resourceMetadata", tag("title", name), tag("abstract", description(name, study.run)), *credit))
    return drawn_as(layer, look) if look else layer


def drawn_as(layer: Element, look: Look) -> Element:
    """Add a look's symbols and labels to a layer's element."""
    layer.append(_renderer(look))
    if look.labels is not None:
        layer.set("labelsEnabled", "1")
        layer.append(look.labels)
    return layer


def _renderer(look: Look) -> Element:
    symbols = tag("symbols", *(symbol(look.kind, str(i), *rule.strokes) for i, rule in enumerate(look.rules)))
    if len(look.rules) == 1 and not look.rules[0].where:
        return tag("renderer-v2", symbols, type="singleSymbol")
    rules = (
        tag("rule", key=f"rule{i}", symbol=i, label=rule.label, filter=rule.where, checkstate=rule.ticked)
        for i, rule in enumerate(look.rules)
    )
    return tag("renderer-v2", tag("rules", *rules, key="rules"), symbols, type="RuleRenderer")
