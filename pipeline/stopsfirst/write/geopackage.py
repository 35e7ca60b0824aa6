"""A study as a GeoPackage, and back."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground, on_earth
from stopsfirst.read.formats.database import refuse_locked, run_table
from stopsfirst.read.formats.paths import expanded
from stopsfirst.read.formats.scratch import plain_for_reading, plain_for_writing
from stopsfirst.study.comparing.layers import COMPARISON_LAYERS, OF_EVERY_COMPARISON, is_comparison
from stopsfirst.study.layers import LAYERS, MAY_BE_NULL, OF_EVERY_STUDY
from stopsfirst.study.record import FORMAT, StudyData
from stopsfirst.write.files import PathLike, check_output, replacing
from stopsfirst.write.qgis import dress_for_qgis


def check_result_path(path: PathLike, inputs: Iterable[Path], *, overwrite: bool) -> Path:
    """Refuse a path at which a result cannot, or must not, be written."""
    return check_output(path, (".gpkg",), lambda found: bool(run_table(found)), inputs, overwrite=overwrite)


def write_result(study: StudyData, path: Path) -> None:
    """Write every layer of a study, a comparison or an inspected site."""
    with replacing(path) as draft:
        for name, geometry_type in _known_layers(study.run).items():
            if name in study.layers:
                write_layer(study.layers[name], draft, name, geometry_type)
        write_layer(pd.DataFrame(study.run.items(), columns=["key", "value"]), draft, "run", None)
        dress_for_qgis(draft, study)


def write_layer(frame: pd.DataFrame, path: Path, name: str, geometry_type: str | None) -> None:
    """Add a layer, or with no geometry type a plain table, to a GeoPackage of version 1.2.

    Older QGIS warns of a newer version.
    """
    if geometry_type == "LineString" and (frame.geom_type == "MultiLineString").any():
        geometry_type = "MultiLineString"
    multi = geometry_type is not None and geometry_type.startswith("Multi")
    with warnings.catch_warnings(), plain_for_writing(path) as plain:
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_dataframe(
            frame,
            plain,
            name,
            driver="GPKG",
            geometry_type=geometry_type,
            promote_to_multi=multi,
            dataset_options={"VERSION": "1.2"},
        )


def read_result(path: PathLike) -> StudyData:
    """Read a study back whole."""
    study = read_study_or_comparison(path)
    if is_comparison(study.run):
        raise InputError(f"{Path(path).name} is a comparison. Give one of the two results that it compares.")
    return study


def read_study_or_comparison(path: PathLike) -> StudyData:
    """Read either back whole."""
    path = expanded(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the GeoPackage that stopsfirst plan wrote.")
    refuse_locked(path, path.name)
    run = run_table(path)
    if not run:
        raise InputError(f"{path.name} is not a stopsfirst result. Give the GeoPackage that stopsfirst plan wrote.")
    if run["format"] != FORMAT:
        raise InputError(f"{path.name} is in format {run['format']}, from a newer stopsfirst. Upgrade to read it.")
    known = _known_layers(run)
    needed = OF_EVERY_COMPARISON if is_comparison(run) else OF_EVERY_STUDY
    try:
        with plain_for_reading(path) as plain:
            present = set(pyogrio.list_layers(plain)[:, 0])
            layers = {name: _read_layer(plain, name) for name in known if name in present}
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path.name} is damaged. Plan the site again.") from error
    if missing := [name for name in needed if name not in layers]:
        raise InputError(
            f"{path.name} has no layer {missing[0]}, so it holds no whole study. Make one with stopsfirst plan."
        )
    crs = layers["homes"].crs if on_earth(layers["homes"].crs) else None
    layers |= {name: frame.set_crs(crs, allow_override=True) for name, frame in layers.items() if known[name]}
    return StudyData(Ground.from_text(crs, run["ground"]), layers, run)


def _known_layers(run: Mapping[str, str]) -> Mapping[str, str | None]:
    return COMPARISON_LAYERS if is_comparison(run) else LAYERS


def _read_layer(path: Path, name: str) -> gpd.GeoDataFrame:
    frame = pyogrio.read_dataframe(path, layer=name)
    return frame.astype({field: "Int64" for field in MAY_BE_NULL.get(name, ()) if field in frame})
