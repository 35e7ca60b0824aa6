"""The project that a result holds: its layers in order, with the view on the site."""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from stopsfirst.study.comparing.layers import is_comparison
from stopsfirst.study.record import StudyData
from stopsfirst.write.qgis import comparison
from stopsfirst.write.qgis.looks import OF_THE_INPUT, looks, tables
from stopsfirst.write.qgis.markup import options, tag
from stopsfirst.write.qgis.page import page
from stopsfirst.write.qgis.rules import Look, all_homes_have_lots
from stopsfirst.write.qgis.style import VERSION, styled
from stopsfirst.write.qgis.view import View, crs_element, layer_crs, view_of
from stopsfirst.write.qgis.words import description

_ALTERNATIVES = ("plan_works", "plan_stops", "plan_routes", "plans")
_DETAIL = ("platforms", "legs", "candidates", "walks", "catchments")
_GEOMETRY = {"marker": "Point", "line": "Line", "fill": "Polygon"}


def project(study: StudyData, file_name: str) -> Element:
    """Return a project that finds its layers beside it, so that the file can be moved."""
    view, crs = view_of(study), crs_element(layer_crs(study.ground))
    drawn = looks(study, dragged=False)
    layers = [_layer(study, name, drawn.get(name), file_name, crs) for name in (*drawn, *tables(study))]
    canvas = tag(
        "mapcanvas",
        tag("extent", *(tag(edge, str(value)) for edge, value in view.box.items())),
        tag("destinationsrs", crs_element(view.crs)),
        name="theMapCanvas",
    )
    return tag(
        "qgis",
        tag("projectCrs", crs_element(view.crs)),
        _tree(drawn, tables(study), _hidden(study)),
        canvas,
        tag("projectlayers", *layers),
        _properties(view),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs_element(view.crs), **view.box)),
        tag("Layouts", page(study, view)),
        version=VERSION,
    )


def _hidden(study: StudyData) -> set[str]:
    """An inspected site shows all that a plan would use."""
    on_lots = ["homes"] * all_homes_have_lots(study)
    if is_comparison(study.run):
        return {*comparison.HIDDEN, *on_lots}
    if "plans" not in study.layers:
        return set(OF_THE_INPUT)
    return {*OF_THE_INPUT, *_DETAIL, "area", *on_lots, *["works"] * (not len(study.layers.get("works", ())))}


def _layer(study: StudyData, name: str, look: Look | None, file_name: str, crs: Element) -> Element:
    layer = tag(
        "maplayer",
        tag("id", _id(name)),
        tag("datasource", f"./{file_name}|layername={name}"),
        tag("layername", name),
        tag("abstract", description(name, study.run)),
        tag("srs", crs),
        tag("provider", "ogr", encoding="UTF-8"),
        type="vector",
        geometry=_GEOMETRY[look.kind] if look else "No geometry",
    )
    return styled(layer, study, name, look)


def _id(name: str) -> str:
    """QGIS replaces an id of ten letters or fewer."""
    return f"stopsfirst_{name}"


def _tree(drawn: Mapping[str, Look], undrawn: list[str], hidden: set[str]) -> Element:
    root = tag("layer-tree-group")
    group = tag("layer-tree-group", name="Alternative plans", checked=_ticked(shown=False), expanded=False)
    for name, look in drawn.items():
        if name in _ALTERNATIVES and not len(group):
            root.append(group)
        parent = group if name in _ALTERNATIVES else root
        parent.append(_branch(name, _legend(look), shown=name not in hidden))
    root.extend(_branch(name, {}, shown=False) for name in undrawn)
    return root


def _legend(look: Look) -> dict[str, str]:
    """Say how the page's legend heads a layer."""
    if not look.rules[0].where:
        return {"legend/title-label": look.rules[0].label}
    return {"legend/title-label": look.heading} if look.heading else {"legend/title-style": "hidden"}


def _branch(name: str, legend: Mapping[str, str], *, shown: bool) -> Element:
    properties = tag("customproperties", options(**legend))
    return tag("layer-tree-layer", properties, id=_id(name), name=name, checked=_ticked(shown=shown), expanded=shown)


def _ticked(*, shown: bool) -> str:
    return "Qt::Checked" if shown else "Qt::Unchecked"


def _properties(view: View) -> Element:
    """Distances are measured on WGS 84, so that they are true on the ground in any projection."""
    ellipsoid = "EPSG:7030" if view.crs.is_projected else "NONE"
    return tag(
        "properties",
        tag("Paths", tag("Absolute", "false", type="bool")),
        tag("SpatialRefSys", tag("ProjectionsEnabled", "1", type="int")),
        tag("Measure", tag("Ellipsoid", ellipsoid, type="QString")),
        tag("Measurement", tag("DistanceUnits", "meters", type="QString"), tag("AreaUnits", "m2", type="QString")),
    )
