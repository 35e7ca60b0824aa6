"""Two studies side by side."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from stopsfirst.api.site import files_among
from stopsfirst.api.study import Study, read_study
from stopsfirst.errors import InputError
from stopsfirst.study.comparing.plans import compare_studies
from stopsfirst.study.comparing.summary import changes, comparison_sentences
from stopsfirst.study.record import StudyData
from stopsfirst.write.files import PathLike
from stopsfirst.write.geopackage import check_result_path, write_result
from stopsfirst.write.jupyter import comparison_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The chosen plans of two studies, A and B. Every change is B less A. Make one with `compare`."""

    _data: StudyData
    _inputs: tuple[Path, ...] = ()

    @property
    def homes(self) -> gpd.GeoDataFrame:
        """Every home of either, in B's coordinates, with `walk_change_m`. `found_in` is 'both', 'A' or 'B'."""
        return self._data.layers["homes"].copy()

    @property
    def measures(self) -> pd.DataFrame:
        """A row for each measure, by its field, with the columns `a`, `b` and `change`."""
        return self._data.layers["measures"].set_index("measure")

    @property
    def notes(self) -> gpd.GeoDataFrame:
        """How the homes were matched, and a warning if the settings differ."""
        return self._data.layers["notes"].copy()

    @property
    def summary(self) -> str:
        """The two plans, who gains and who loses, and any warning."""
        warnings = [f"Warning: {message}" for message in self.notes.message[self.notes.level == "warning"]]
        return "\n".join([*comparison_sentences(self._data), *warnings])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Map the change in each home's walk, with both plans."""
        from stopsfirst.write.plots.comparison import plot_comparison

        return plot_comparison(self._data, ax)

    def to_file(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a GeoPackage that is styled for QGIS. It replaces files as `Study.to_file` does."""
        write_result(self._data, check_result_path(path, self._inputs, overwrite=overwrite))

    def to_html(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the report: one page that works offline."""
        from stopsfirst.write.report import check_page_path, write_comparison_page

        write_comparison_page(self._data, check_page_path(path, self._inputs, overwrite=overwrite))

    def _repr_html_(self) -> str:
        return comparison_html(self._data)

    def __repr__(self) -> str:
        return f"<Comparison: {changes(self._data)[0]}>"


def compare(a: Study | PathLike, b: Study | PathLike) -> Comparison:
    """Set the chosen plans of two studies side by side, and find who gains and who loses.

    Args:
        a: the earlier layout's study, or the path of its result.
        b: the revised one's.
    """
    (first, one), (second, other) = _study(a, "A"), _study(b, "B")
    if one == other and not isinstance(a, Study) and not isinstance(b, Study):
        one, other = (Path(*Path(path).parts[-2:]).as_posix() for path in (a, b))
    inputs = first._inputs + second._inputs + files_among([a, b])
    return Comparison(compare_studies(first._data, second._data, (one, other)), inputs)


def _study(given: Study | PathLike, letter: str) -> tuple[Study, str]:
    """Return a study, and the name of its file."""
    if isinstance(given, Study):
        return given, ""
    if not isinstance(given, str) and not hasattr(given, "__fspath__"):
        raise InputError(f"{letter} is a {type(given).__name__}. Give a Study from plan or check, or a result's path.")
    return read_study(given), Path(given).name
