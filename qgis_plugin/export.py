"""Write features to a GeoPackage for the command, as QGIS has them now: unsaved, filtered, joined or selected."""

from __future__ import annotations

import itertools
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, Callable, Iterable

from qgis import core

from .child import CancelledError, PluginError


def features_of(source: Any) -> Any:
    """Return a source's features, even invalid ones: the command mends those, and says where."""
    if isinstance(source, core.QgsProcessingFeatureSource):
        unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(core.QgsFeatureRequest(), unchecked)
    return source.getFeatures()


def plain_name(name: str) -> str:
    """Return a layer's name as one that any system takes for a file."""
    plain = " ".join(re.sub(r"[^\w -]", " ", name).split())[:60].strip()
    reserved = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|(gpkg|sqlite).*|", plain.lower())
    return f"layer {plain}".strip() if reserved else plain


def write_layer(source: Any, path: Path, name: str, context: Any, cancelled: Callable[[], bool]) -> None:
    """Add a layer to a GeoPackage. Rows keep their ids, so that a message names the row that QGIS shows."""
    others, own_id = core.QgsFields(source.fields()), source.fields().lookupField("fid")
    if own_id >= 0 and others[own_id].isNumeric():
        others.remove(own_id)
    else:
        own_id = -1
    key = _unused("fid", others)
    # Newer versions of QGIS take the first field for the key, whichever one is named.
    fields = core.QgsVectorLayer(f"None?field={key}:long", "", "memory").fields()
    fields.extend(others)
    saving = core.QgsVectorFileWriter.SaveVectorOptions()
    saving.driverName, saving.layerName, saving.fileEncoding = "GPKG", name, "UTF-8"
    saving.layerOptions = [f"FID={key}", f"GEOMETRY_NAME={_unused('geom', fields)}", "SPATIAL_INDEX=NO"]
    if path.exists():
        saving.actionOnExistingFile = core.QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = core.QgsVectorFileWriter.create(
        str(path), fields, source.wkbType(), source.sourceCrs(), context.transformContext(), saving
    )
    try:
        for row, feature in _numbered(features_of(source), own_id):
            if cancelled():
                raise CancelledError
            values = [value for index, value in enumerate(feature.attributes()) if index != own_id]
            feature.setFields(fields, False)
            feature.setAttributes([row, *values])
            if writer.hasError() or not writer.addFeature(feature):
                break
        if writer.hasError():
            raise PluginError(f"The layer “{name}” cannot be copied: {writer.errorMessage()} Export it, and use that.")
    finally:
        # Only this closes the file.
        del writer
    # A result records each file's hash, and `compare` would take a later copy for other contents.
    with closing(sqlite3.connect(str(path))) as database, database:
        database.execute("UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z'")


def _numbered(features: Iterable[Any], own_id: int) -> Iterable[tuple[int, Any]]:
    """Give each feature its own id, or a new one if it is unsaved or shares it."""
    used: set[int] = set()
    later = []
    for feature in features:
        row = feature[own_id] if own_id >= 0 else feature.id()
        if isinstance(row, (int, float)) and row >= 0 and row % 1 == 0 and row not in used:
            used.add(int(row))
            yield int(row), feature
        else:
            later.append(feature)
    yield from zip(itertools.count(max(used, default=0) + 1), later)


def _unused(name: str, fields: Any) -> str:
    while name in map(str.lower, fields.names()):
        name = f"qgis_{name}"
    return name
