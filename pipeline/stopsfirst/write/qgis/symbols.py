"""QGIS's symbols and labels. Sizes are in millimetres of paper, so they hold in any coordinate system."""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from stopsfirst.write.qgis.markup import options, tag

WHITE = "#FFFFFF"
CLEAR = "0,0,0,0"
_OVER_POINT, _ALONG_LINE = 1, 3
_ABOVE, _CENTRED, _BELOW = 1, 4, 7
_ABOVE_OR_BELOW_LINE = 14
_CIRCLE, _FIXED_SIZE = 3, 1
_BY_EXPRESSION = 3
_USUAL_WEIGHT = -1
"""Regular is 50 in QGIS 3 and 400 in QGIS 4. Both take -1 for a font's usual weight."""
_BOLD = {"Bold": "TRUE"}
"""No weight means bold in both, and QGIS's own font may have no style of that name, so an expression asks for it."""


def marker(shape: str, size: float, colour: str, edge: str = CLEAR, edge_width: float = 0.2, **more: object) -> Element:
    """Return one stroke of a point's symbol."""
    return _stroke(
        "SimpleMarker", name=shape, size=size, color=colour, outline_color=edge, outline_width=edge_width, **more
    )


def line(colour: str, width: float, dashes: str = "", *, level: int = 0) -> Element:
    """Return one stroke of a line's symbol. `dashes` is 'dash;gap', and a higher `level` is drawn on top."""
    ends = {"capstyle": "flat" if dashes else "round", "joinstyle": "round"}
    pattern = {"use_custom_dash": True, "customdash": dashes} if dashes else {}
    return _at_level(_stroke("SimpleLine", line_color=colour, line_width=width, **ends, **pattern), level)


def fill(colour: str, edge: str, edge_width: float) -> Element:
    """Return one stroke of an area's symbol."""
    return _stroke("SimpleFill", color=colour, outline_color=edge, outline_width=edge_width, joinstyle="round")


def arrows(colour: str, first_mm: float = 8, *, level: int = 0) -> Element:
    """Return arrowheads along a line. Their white edge parts two that meet on a street that is driven both ways."""
    stroke = _stroke(
        "MarkerLine", placement="interval", interval=21, offset_along_line=first_mm, rotate=True, average_angle_length=2
    )
    # A triangle with equal sides would point three ways at a corner.
    shape = {"symbol_name": "triangle", "symbol_width": 2.9, "symbol_height": 4.2, "angle": 90}
    head = _stroke("EllipseMarker", color=colour, outline_color=WHITE, outline_width=0.2, **shape)
    stroke.append(symbol("marker", "@arrow", head))
    return _at_level(stroke, level)


def shifted(stroke: Element, expression: str) -> Element:
    """Move a marker by the 'right,down' that an expression gives for each feature."""
    stroke.append(tag("data_defined_properties", _by_expression({"offset": expression})))
    return stroke


def symbol(kind: str, name: str, *strokes: Element) -> Element:
    """Return a symbol of kind marker, line or fill. Its strokes are drawn in order."""
    return tag("symbol", *strokes, type=kind, name=name, clip_to_extent=False)


def badge(field: str, colour: str, size: float) -> Element:
    """Return a label that shows a field in white on a disc, whose colour is an expression."""
    disc = tag(
        "background",
        shapeDraw=True,
        shapeType=_CIRCLE,
        shapeSizeType=_FIXED_SIZE,
        shapeSizeX=size,
        shapeSizeY=size,
        shapeSizeUnit="MM",
        shapeBorderColor=WHITE,
        shapeBorderWidth=0.4,
        shapeBorderWidthUnit="MM",
    )
    place = tag("placement", placement=_OVER_POINT, quadOffset=_CENTRED, priority=10)
    return _label(
        field, text_style(9, WHITE, disc), place, _BOLD | {"ShapeFillColor": colour}, displayAll=True, zIndex=1
    )


def caption(expression: str, colour: str, *, above: bool = False, gap_mm: float = 4, always: bool = False) -> Element:
    """Return a label beside a point, clear of any stop there. Unless `always`, it gives way to other labels."""
    place = tag(
        "placement",
        placement=_OVER_POINT,
        quadOffset=_ABOVE if above else _BELOW,
        yOffset=-gap_mm if above else gap_mm,
        offsetUnits="MM",
        priority=9,
    )
    return _label(expression, text_style(8, colour, _halo()), place, _BOLD, displayAll=always)


def lettering(expression: str, colour: str, *, closer_than: int = 0) -> Element:
    """Return a label that follows a line. With `closer_than`, only at scales larger than 1 to that."""
    place = tag(
        "placement",
        placement=_ALONG_LINE,
        placementFlags=_ABOVE_OR_BELOW_LINE,
        dist=0.8,
        distUnits="MM",
        priority=2,
        maxCurvedCharAngleIn=20,
        maxCurvedCharAngleOut=-20,
    )
    scales = {"scaleVisibility": bool(closer_than), "scaleMin": 0, "scaleMax": closer_than}
    return _label(expression, text_style(6.5, colour, _halo()), place, None, mergeLines=True, obstacle=False, **scales)


def area_name(field: str, colour: str) -> Element:
    """Return a label in the middle of an area."""
    return _label(field, text_style(8, colour, _halo()), tag("placement", placement=_OVER_POINT, centroidInside=True))


def obstacle() -> Element:
    """Return labelling that draws nothing, and keeps other layers' labels off this one."""
    place = tag("placement", placement=_ALONG_LINE)
    return _label("fid", text_style(6, CLEAR), place, drawLabels=False, obstacle=True, obstacleFactor=2)


def text_style(points: float, colour: str, *effects: Element) -> Element:
    """Return a style in QGIS's own font, which every computer has. It never reads text as HTML."""
    return tag("text-style", *effects, fontSize=points, textColor=colour, fontWeight=_USUAL_WEIGHT, allowHtml=False)


def _stroke(kind: str, **settings: object) -> Element:
    return tag("layer", options(**settings), **{"class": kind})


def _at_level(stroke: Element, level: int) -> Element:
    stroke.set("pass", str(level))
    return stroke


def _by_expression(expressions: Mapping[str, str]) -> Element:
    settings = tag("Option", type="Map", name="properties")
    for name, expression in expressions.items():
        settings.append(options(active="true", type=_BY_EXPRESSION, expression=expression))
        settings[-1].set("name", name)
    return tag("Option", settings, type="Map")


def _halo() -> Element:
    return tag("text-buffer", bufferDraw=True, bufferSize=0.6, bufferSizeUnits="MM", bufferColor=WHITE)


def _label(
    expression: str, style: Element, place: Element, computed: Mapping[str, str] | None = None, **rendering: object
) -> Element:
    style.attrib |= {"fieldName": expression, "isExpression": str(int(not expression.isidentifier()))}
    more = [tag("dd_properties", _by_expression(computed))] if computed else []
    return tag("labeling", tag("settings", style, place, tag("rendering", **rendering), *more), type="simple")
