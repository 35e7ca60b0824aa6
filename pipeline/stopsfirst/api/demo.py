"""A first study, from nothing."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
from pyogrio.errors import DataSourceError

from stopsfirst.api.planning import plan
from stopsfirst.api.site import read_site
from stopsfirst.api.study import Study
from stopsfirst.example import estate_layers, write_estate
from stopsfirst.notes import Progress
from stopsfirst.read.formats.scratch import plain_for_reading
from stopsfirst.write.files import check_output, made_folder, replacing
from stopsfirst.write.geopackage import check_result_path
from stopsfirst.write.report import check_page_path


def run_demo(folder: Path, *, overwrite: bool, progress: Progress) -> tuple[Study, list[Path]]:
    """Write the example estate, plan it and report on it. Return the study, and the files with the result first."""
    folder = made_folder(folder)
    result = check_result_path(folder / "result.gpkg", (), overwrite=overwrite)
    estate = check_output(folder / "estate.gpkg", (".gpkg",), _is_the_example, (), overwrite=overwrite)
    page = check_page_path(folder / "report.html", (), overwrite=overwrite)
    progress("Drawing the example estate")
    with replacing(estate) as draft:
        write_estate(draft)
    study = plan(read_site(estate), drive_on="left", progress=progress)
    study.to_file(result, overwrite=overwrite)
    study.to_html(page, overwrite=overwrite)
    return study, [result, estate, page]


def _is_the_example(path: Path) -> bool:
    """Whether a file is the example as it was written. One that has been edited is the user's own."""
    layers = estate_layers()
    try:
        with plain_for_reading(path) as plain:
            return set(gpd.list_layers(plain).name) == set(layers) and all(
                gpd.read_file(plain, layer=name)
                .to_wkt(rounding_precision=2)
                .astype(str)
                .equals(frame.to_wkt(rounding_precision=2).astype(str))
                for name, frame in layers.items()
            )
    except DataSourceError:
        return False
