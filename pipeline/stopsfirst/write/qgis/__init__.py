"""Make a result open ready to read in QGIS, without needing QGIS to do it."""

from __future__ import annotations

import io
import json
import sqlite3
import zipfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element

from stopsfirst.study.record import StudyData
from stopsfirst.write.qgis.looks import batch_look, looks, tables
from stopsfirst.write.qgis.markup import document, tag
from stopsfirst.write.qgis.project import project
from stopsfirst.write.qgis.style import VERSION, default_style, drawn_as
from stopsfirst.write.qgis.words import description

_PROJECT = "stopsfirst"
_STYLES_TABLE = """
    CREATE TABLE layer_styles (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
        f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
        useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
    )"""
# QGIS ignores a style in silence if its schema is NULL, or its geometry column is not the layer's.
_ADD_STYLE = """
    INSERT INTO layer_styles (
        f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault,
        description, update_time
    )
    SELECT '', '', table_name, coalesce(column_name, ''), table_name, ?, 1, description, last_change
    FROM gpkg_contents LEFT JOIN gpkg_geometry_columns USING (table_name) WHERE table_name = ?"""


def dress_for_qgis(path: Path, study: StudyData) -> None:
    """Add descriptions, default styles and a project to a result, which has to have its final file name."""
    drawn = looks(study, dragged=True)
    styles = {name: default_style(study, name, drawn.get(name)) for name in (*drawn, *tables(study))}
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany(
            "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
            [(description(name, study.run), name) for name in styles],
        )
        _add_styles(database, styles)
        _add_project(database, project(study, path.name))


def dress_batch_summary(path: Path, layer: str) -> None:
    """Add a default style to a layer of areas that have a `name` and a `coverage`."""
    style = drawn_as(tag("qgis", version=VERSION, styleCategories="Symbology|Labeling"), batch_look())
    with closing(sqlite3.connect(path)) as database, database:
        _add_styles(database, {layer: style})


def _add_styles(database: sqlite3.Connection, styles: Mapping[str, Element]) -> None:
    database.execute(_STYLES_TABLE)
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, srs_id) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles', 'How QGIS draws each layer.', 0)"
    )
    database.executemany(_ADD_STYLE, [(document(style), name) for name, style in styles.items()])


def _add_project(database: sqlite3.Connection, root: Element) -> None:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{_PROJECT}.qgs", document(root))
    (written,) = database.execute("SELECT substr(max(last_change), 1, 19) FROM gpkg_contents").fetchone()
    metadata = json.dumps({"last_modified_time": written, "last_modified_user": ""})
    database.execute("CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)")
    database.execute("INSERT INTO qgis_projects VALUES (?, ?, ?)", (_PROJECT, metadata, packed.getvalue().hex()))
