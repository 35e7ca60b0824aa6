"""Turn what a dialog holds into the command's arguments."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, Iterable, Mapping

from qgis import core

from .catalogue import Option
from .child import PluginError
from .export import features_of, plain_name, write_layer
from .parameters import RASTERS
from .results import file_of
from .wording import label, quoted


class Arguments:
    """The values of one run of an algorithm.

    Attributes:
        values: the text for each flag, or None for a flag that takes none.
        layers: the name of the layer that each temporary file stands for.
        inputs: the files that the layers come from.
    """

    def __init__(self, algorithm: Any, parameters: Mapping[str, Any], context: Any, feedback: Any) -> None:
        self._algorithm, self._parameters, self._context, self._feedback = algorithm, parameters, context, feedback
        self._folder = Path(tempfile.mkdtemp(dir=core.QgsProcessingUtils.tempFolder()))
        self.values: dict[str, str | None] = {}
        self.layers: dict[str, str] = {}
        self.inputs: set[Path] = set()

    def words(self) -> list[str]:
        """Return the arguments. With = between them, a value may begin with a minus."""
        return [flag if value is None else f"{flag}={value}" for flag, value in self.values.items()]

    def has(self, name: str) -> bool:
        """Whether a parameter was filled in."""
        value = self._parameters.get(name)
        if isinstance(value, core.QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        return value is not None and value != core.NULL and (not isinstance(value, (str, list)) or bool(value))

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """Return a parameter through one of QGIS's `parameterAs` methods."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context, *more)

    def file(self, name: str) -> str:
        """Return the whole path of a file to read. A model may give it as one of its layers."""
        path = Path(self.read("File", name).partition("|layername=")[0]).expanduser().absolute()
        self.inputs.add(path.resolve())
        return str(path)

    def add(self, options: Iterable[Option]) -> None:
        """Add each option that differs from its default. The rest are left to the command, and to a preset."""
        for option in options:
            value = self._value(option) if self.has(option.parameter) else None
            box = f"{option.parameter}_{str(option.word).upper()}"
            if option.word and self.read("Boolean", box):
                self._refuse_both(option.parameter, box)
                value = option.word
            if option.name == "area" and self.has("EXTENT"):
                self._refuse_both("AREA", "EXTENT")
                value = self._extent()
            if value not in (None, "", option.default, str(option.default)):
                self.values[option.flag] = None if value is True else str(value)

    def add_other_layers(self) -> None:
        """Put the site's other layers in the file of its lots, where the command looks for them."""
        others = self.read("LayerList", "OTHER_LAYERS") if self.has("OTHER_LAYERS") else []
        if not others:
            return
        if not self.has("PARCELS"):
            raise PluginError(f"{quoted('other_layers')} go with {quoted('parcels')}. Pick that layer too.")
        path = Path(str(self.values["--parcels"]))
        self.values["--parcels-layer"], names = path.stem, {path.stem.lower()}
        for layer in others:
            name = _apart_from(names, plain_name(layer.name()))
            names.add(name.lower())
            self.inputs.update(filter(None, [file_of(layer)]))
            write_layer(layer, path, name, self._context, self._feedback.isCanceled)

    def _refuse_both(self, one: str, other: str) -> None:
        if self.has(one):
            first, second = (self._algorithm.parameterDefinition(name).description() for name in (one, other))
            raise PluginError(f"Give “{first}” or “{second}”, not both.")

    def _value(self, option: Option) -> Any:
        name, form = option.parameter, option.forms[0]
        if option.name in RASTERS:
            return self._raster(name)
        if form == "FILE":
            return self._layer(name)
        if form == "X,Y":
            point = self.read("Point", name, self._crs())
            return f"{point.x()!r},{point.y()!r}"
        if form == "CRS":
            crs = self.read("Crs", name)
            return crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt()
        kind = {"bool": "Boolean", "int": "Int", "float": "Double"}.get(str(option.kind))
        return self.read(kind, name) if kind else self.read("String", name).strip()

    def _crs(self) -> Any:
        """Return the CRS in which the command takes a place on the map: the lots', or longitude and latitude."""
        for name in ("PARCELS", "ROADS"):
            if self.has(name):
                return self._source(name).sourceCrs()
        return core.QgsCoordinateReferenceSystem("EPSG:4326")

    def _source(self, name: str) -> Any:
        source = self.read("Source", name)
        if source is None:
            raise PluginError(f"The layer of {quoted(name)} cannot be opened. Pick it again.")
        return source

    def _layer(self, name: str) -> str:
        source, given = self._source(name), self._parameters[name]
        selected = False
        if isinstance(given, core.QgsProcessingFeatureSourceDefinition):
            given, selected = given.source, given.selectedFeaturesOnly
        layer = self._algorithm.parameterAsVectorLayer({name: given}, name, self._context)
        self.inputs.update(filter(None, [layer and file_of(layer)]))
        if next(features_of(source), None) is None:
            cure = (
                "Select some, or untick “Selected features only”" if selected else "Check its filter, or pick another"
            )
            raise PluginError(f"The layer “{source.sourceName()}” gives {quoted(name)} no features. {cure}.")
        return self._written(source, source.sourceName() or label(name))

    def _extent(self) -> str:
        area = core.QgsVectorLayer("Polygon", "", "memory")
        area.setCrs(self._crs())
        feature = core.QgsFeature()
        feature.setGeometry(self.read("ExtentGeometry", "EXTENT", self._crs()))
        area.dataProvider().addFeatures([feature])
        return self._written(area, label("extent"))

    def _raster(self, name: str) -> str:
        layer = self.read("RasterLayer", name)
        path = layer and file_of(layer)
        if not path:
            raise PluginError(f"{quoted(name)} has to be a file on this computer. Export the layer as a GeoTIFF.")
        return str(path)

    def _written(self, source: Any, name: str) -> str:
        stem = _apart_from({Path(file).stem.lower() for file in self.layers}, plain_name(name))
        path = self._folder / f"{stem}.gpkg"
        write_layer(source, path, stem, self._context, self._feedback.isCanceled)
        self.layers[path.name] = name
        return str(path)


def _apart_from(taken: set[str], name: str) -> str:
    names = (f"{name} {count}" if count > 1 else name for count in range(1, len(taken) + 2))
    return next(own for own in names if own.lower() not in taken)
