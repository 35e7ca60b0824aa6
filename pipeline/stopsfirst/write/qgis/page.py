"""An A4 page of the map, with its title, legend, scale bar and credit, ready to export."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from stopsfirst.study.advising.headline import headline
from stopsfirst.study.comparing.layers import is_comparison
from stopsfirst.study.comparing.summary import changes, side_name
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.qgis.markup import tag
from stopsfirst.write.qgis.symbols import WHITE, fill, symbol, text_style
from stopsfirst.write.qgis.view import View

_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646
_REGULAR, _BOLD = 50, 75
_CENTRED = 4
_MAP_MM = (226, 176)
_MAP_ID = "{5707f125-7000-4000-8000-000000000001}"


def page(study: StudyData, view: View) -> Element:
    """Return the print layout. Its legend follows the layers that are switched on."""
    box = _filling_the_frame(view.box)
    paper = symbol("fill", "", fill(WHITE, WHITE, 0))
    north_up = view.crs.is_projected and {axis.direction for axis in view.crs.axis_info} >= {"east", "north"}
    north = [_words("▲\nN", (239, 174, 8, 12), 11, _BOLD, halign=_CENTRED)] if north_up else []
    return tag(
        "Layout",
        tag("PageCollection", paper, _item(_PAGE, (0, 0, 297, 210))),
        _item(_MAP, (10, 22, *_MAP_MM), tag("Extent", **box), uuid=_MAP_ID, frame="true", outlineWidthM="0.15,mm"),
        _words(_title(study), (10, 10, 277, 11), 10, _BOLD),
        _words(f"Drawn with stopsfirst. {study.run['credit']}".strip(), (10, 199, 226, 5), 7, _REGULAR),
        _legend(),
        *north,
        _scale_bar((box["xmax"] - box["xmin"]) * view.unit_m / _MAP_MM[0]),
        name="Map",
        units="mm",
        printResolution=300,
    )


def _title(study: StudyData) -> str:
    if is_comparison(study.run):
        return f"{side_name(study, 'a')} and {side_name(study, 'b')}. {changes(study)[0]}"
    return headline(study) if "plans" in study.layers else "The site as it was read"


def _item(kind: int, frame_mm: tuple[float, ...], *content: Element, **settings: object) -> Element:
    left, top, width, height = frame_mm
    place = {"position": f"{left},{top},mm", "size": f"{width},{height},mm"}
    return tag("LayoutItem", *content, type=kind, background=str(kind == _PAGE).lower(), **place, **settings)


def _filling_the_frame(box: dict[str, float]) -> dict[str, float]:
    x, y = (box["xmin"] + box["xmax"]) / 2, (box["ymin"] + box["ymax"]) / 2
    per_mm = max((box["xmax"] - box["xmin"]) / _MAP_MM[0], (box["ymax"] - box["ymin"]) / _MAP_MM[1])
    across, up = (per_mm * side / 2 for side in _MAP_MM)
    return {"xmin": x - across, "ymin": y - up, "xmax": x + across, "ymax": y + up}


def _font(kind: str, points: int, weight: int) -> Element:
    return tag(kind, description=f"Arial,{points},-1,5,{weight},0,0,0,0,0")


def _words(text: str, frame_mm: tuple[float, ...], points: int, weight: int, **more: object) -> Element:
    """QGIS would run what stands between [% and %] in a label."""
    return _item(_LABEL, frame_mm, _font("LabelFont", points, weight), labelText=text.replace("[%", "[ %"), **more)


def _legend() -> Element:
    styles = [
        tag("style", _font("styleFont", 8, weight), name=name, **margins)
        for name, weight, margins in (
            ("subgroup", _BOLD, {"marginTop": 4}),
            ("group", _BOLD, {"marginTop": 4}),
            ("symbol", _REGULAR, {"marginTop": 2}),
            ("symbolLabel", _REGULAR, {"marginTop": 2, "marginLeft": 2}),
        )
    ]
    follows_map = {"map_uuid": _MAP_ID, "legendFilterByMap": True, "resizeToContents": True}
    return _item(_LEGEND, (239, 20, 50, 150), tag("styles", *styles), symbolWidth=7, symbolHeight=4, **follows_map)


def _scale_bar(metres_per_mm: float) -> Element:
    """Two segments, each of a round length that is at most 20 mm on the page."""
    return _item(
        _SCALE_BAR,
        (240, 188, 48, 10),
        text_style(7, scheme.ROUTE),
        mapUuid=_MAP_ID,
        style="Line Ticks Up",
        unitType="meters",
        unitLabel="m",
        numSegments=2,
        numSegmentsLeft=0,
        numUnitsPerSegment=scheme.scale_bar_m(20 * metres_per_mm),
        numMapUnitsPerScaleBarUnit=1,
        height=1.5,
        labelBarSpace=1,
    )
