"""The Processing parameters that stand for the command's options."""

from __future__ import annotations

from typing import Any, Iterator

from qgis import core

from .catalogue import Option, options
from .wording import caption, label, quoted, reworded

_TYPE = core.QgsProcessing.SourceType
_GEOMETRIES = {
    "parcels": [_TYPE.TypeVectorPolygon, _TYPE.TypeVectorPoint, _TYPE.TypeVectorLine],
    "roads": [_TYPE.TypeVectorLine, _TYPE.TypeVectorPolygon],
    "area": [_TYPE.TypeVectorPolygon],
    "along": [_TYPE.TypeVectorLine],
    **{name: [_TYPE.TypeVectorPoint] for name in ("at", "keep", "candidates")},
}
_FIELDS_OF_ROADS = ("road_class", "oneway")
RASTERS = ("dem",)
_HELP = {
    "parcels": "A polygon for each lot or building, or a point for each home. Leave it empty to read a "
    f"{quoted('input')}, or to download the area from OpenStreetMap.",
    "roads": "Leave it empty to have the streets found in the land between the lots.",
    "entry": "Where the bus comes in. Press … and click the map. If it is empty, it is guessed.",
    "exit": "Where a through route leaves. Press … and click the map. If it is empty, the route is a loop.",
    "at": "A point for each stop.",
    "served_by": "Stops and stations that already serve the site.",
}
"""In place of the command's help, where that speaks of typing."""
ANY_FILE = "All files (*)"
"""QGIS's own filter, *.*, refuses a name with no dot."""
GEOPACKAGE = f"GeoPackage (*.gpkg);;{ANY_FILE}"


def parameters_of(option: Option) -> Iterator[Any]:
    """Yield an option's parameter, and any that offers another of its forms."""
    text = _HELP.get(option.name) or reworded(option.help, options())
    if option.name == "area":
        yield explained(core.QgsProcessingParameterExtent("EXTENT", label("extent"), optional=True), text)
    yield explained(_parameter(option), text)
    if option.word:
        name = f"{option.parameter}_{option.word.upper()}"
        yield explained(
            core.QgsProcessingParameterBoolean(name, label(name), False), f"In place of {quoted(option.name)}."
        )


def site_parameters() -> list[Any]:
    """Return the ways to give a site that are no options of the command."""
    return [
        explained(
            core.QgsProcessingParameterFile("INPUT", label("input"), optional=True, fileFilter=ANY_FILE),
            "One file with the lots and the roads: a GeoPackage, an OpenStreetMap extract, DXF, LandXML or a result.",
        ),
        explained(
            core.QgsProcessingParameterMultipleLayers(
                "OTHER_LAYERS", label("other_layers"), _TYPE.TypeVectorAnyGeometry, optional=True
            ),
            "Each is known by its name: entry, exit, footpaths, turnarounds, bus_stops, parks, water and so on.",
        ),
    ]


def explained(parameter: Any, text: str) -> Any:
    """Give a parameter the help that shows when the pointer rests on it."""
    parameter.setHelp(text)
    return parameter


def advanced(parameter: Any) -> Any:
    """Put a parameter under Advanced Parameters."""
    parameter.setFlags(parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _parameter(option: Option) -> Any:
    name, text, form = option.parameter, caption(option), option.forms[0]
    if option.name in RASTERS:
        return core.QgsProcessingParameterRasterLayer(name, text, optional=True)
    if form == "FILE":
        kinds = _GEOMETRIES.get(option.name, [_TYPE.TypeVectorAnyGeometry])
        text += ", as polygons" * (option.name == "area")
        return core.QgsProcessingParameterFeatureSource(name, text, kinds, optional=True)
    if form == "FIELD":
        parent = "ROADS" if option.name in _FIELDS_OF_ROADS else "PARCELS"
        return core.QgsProcessingParameterField(name, text, parentLayerParameterName=parent, optional=True)
    if form == "X,Y":
        return core.QgsProcessingParameterPoint(name, text, optional=True)
    if form == "CRS":
        return core.QgsProcessingParameterCrs(name, text, optional=True)
    if option.kind == "bool":
        return core.QgsProcessingParameterBoolean(name, text, option.default)
    unset = option.default is None
    if option.choices:
        # A saved model then keeps its meaning when a choice is added.
        return core.QgsProcessingParameterEnum(
            name, text, option.choices, defaultValue=option.default, optional=unset, usesStaticStrings=True
        )
    if option.kind in ("int", "float"):
        return _number(option)
    return core.QgsProcessingParameterString(name, text, None if unset else str(option.default), optional=unset)


def _number(option: Option) -> Any:
    kinds = core.QgsProcessingParameterNumber.Type
    kind = kinds.Integer if option.kind == "int" else kinds.Double
    number = core.QgsProcessingParameterNumber(
        option.parameter, caption(option), kind, option.default, optional=option.default is None
    )
    if option.least is not None:
        number.setMinimum(option.least)
    if option.most is not None:
        number.setMaximum(option.most)
    # A box with too few decimals would round the default.
    number.setMetadata({"widget_wrapper": {"decimals": max(2, len(str(option.default).partition(".")[2]))}})
    return number
