"""A study, and one plan of it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from stopsfirst.api.layered import Layered
from stopsfirst.study.advising.findings import complies
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.advising.summary import sentences
from stopsfirst.study.choice import with_choice
from stopsfirst.study.measuring.paper_tables import paper_tables
from stopsfirst.study.record import StudyData
from stopsfirst.write.files import PathLike
from stopsfirst.write.geopackage import read_result
from stopsfirst.write.jupyter import study_html
from stopsfirst.write.shown import showing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """One plan in full. Each frame is the result's layer of that name."""

    plan_id: int
    summary: str
    """What it buys, in one sentence."""
    stops: gpd.GeoDataFrame
    route: gpd.GeoDataFrame
    legs: gpd.GeoDataFrame
    homes: gpd.GeoDataFrame
    walks: gpd.GeoDataFrame
    catchments: gpd.GeoDataFrame
    platforms: gpd.GeoDataFrame
    lots: gpd.GeoDataFrame | None
    """None if the homes are points."""
    works: gpd.GeoDataFrame | None = None
    """What has to be built for it to run; None in a result that was planned without a bus's size."""
    return_trip: gpd.GeoDataFrame | None = None
    """None unless it is a through route."""

    def __repr__(self) -> str:
        return f"<Plan {self.plan_id}: {self.summary}>"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Layered):
    """Every worthwhile plan for a site, with one chosen. Make one with `plan`, `check` or `read_study`."""

    _result: StudyData
    _inputs: tuple[Path, ...] = ()

    @property
    def _data(self) -> StudyData:
        return self._result

    @property
    def plans(self) -> gpd.GeoDataFrame:
        """A row for each plan, with its measures and its line."""
        return self._data.layers["plans"].copy()

    @property
    def plan_stops(self) -> gpd.GeoDataFrame:
        """The stops of every plan."""
        return self._data.layers["plan_stops"].copy()

    @property
    def new_paths(self) -> gpd.GeoDataFrame | None:
        """The footpaths that `suggest_paths` found; None if it was not given."""
        return self._copy_of("new_paths")

    @property
    def existing_stops(self) -> gpd.GeoDataFrame | None:
        """The stops and stations of `served_by`; None if it was not given."""
        return self._copy_of("existing_stops")

    @property
    def exit(self) -> gpd.GeoDataFrame | None:
        """The far end of a through route; None for a loop."""
        return self._copy_of("exit")

    @property
    def turns(self) -> pd.DataFrame | None:
        """Every turn that the bus may make, and its cost; None in a result that was planned without them."""
        return self._copy_of("turns")

    def _copy_of(self, layer: str) -> gpd.GeoDataFrame | None:
        return self._data.layers[layer].copy() if layer in self._data.layers else None

    @property
    def run(self) -> dict[str, str]:
        """The settings as they were resolved, and the inputs' names and hashes."""
        return dict(self._data.run)

    @property
    def chosen(self) -> Plan:
        """The chosen plan in full."""
        layers = self._data.layers
        names = ("stops", "route", "legs", "homes", "walks", "catchments", "platforms")
        return Plan(
            int(self._data.plan().plan_id),
            headline(self._data),
            **{name: layers[name].copy() for name in names},
            **{name: self._copy_of(name) for name in ("lots", "works", "return_trip")},
        )

    @property
    def complies(self) -> bool:
        """Whether the chosen plan meets the standard, and any `min_propensity`."""
        return complies(self._data)

    @property
    def summary(self) -> str:
        """The answer in a few sentences."""
        return "\n".join(sentences(self._data))

    def choose(self, plan: int | str) -> Study:
        """Return this study with another plan chosen, with no new search.

        Args:
            plan: a `plan_id`, or 'recommended', 'best-access' or 'shortest'.
        """
        return Study(with_choice(self._data, plan), self._inputs)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the paper's five tables: 'walks', 'in_and_out', 'counts', 'stop_dwellings' and 'effects'."""
        return paper_tables(self._data)

    def plot(self, ax: Axes | None = None, *, plan: int | str | None = None, n_stops: int | None = None) -> Axes:
        """Map a plan: its numbered stops, its route, and each home's walk.

        Args:
            ax: where to draw; a new figure if None.
            plan: a `plan_id`; a rule, as for `choose`; or a kind, such as 'in-and-out'. Default: the chosen plan.
            n_stops: the count within which the rule or kind is looked for.
        """
        from stopsfirst.write.plots import maps

        return maps.plot_plan(showing(self._data, plan, n_stops), ax)

    def plot_walks(self, ax: Axes | None = None, *, plan: int | str | None = None, n_stops: int | None = None) -> Axes:
        """Draw the histogram of a plan's walks. The arguments are as for `plot`."""
        from stopsfirst.write.plots import charts

        return charts.plot_walks(showing(self._data, plan, n_stops), ax)

    def plot_front(self, ax: Axes | None = None, *, n_stops: int | None = None) -> Axes:
        """Chart access against minutes for the front of one count, or of every count."""
        from stopsfirst.write.plots import charts

        return charts.plot_front(self._data, ax, n_stops)

    def plot_counts(self, ax: Axes | None = None) -> Axes:
        """Chart access against minutes for the best-access plan of each count."""
        from stopsfirst.write.plots import charts

        return charts.plot_counts(self._data, ax)

    def plot_decay(self, ax: Axes | None = None) -> Axes:
        """Chart how propensity falls with the walk, beside the inverse square of the walk."""
        from stopsfirst.write.plots import charts

        return charts.plot_decay(self._data, ax)

    def plot_moved_stops(self, ax: Axes | None = None, *, n_stops: int | None = None) -> Axes:
        """Map how the best-access stops move if squared walks are minimised. Default: the chosen plan's count."""
        from stopsfirst.write.plots import maps

        return maps.plot_moved_stops(self._data, ax, n_stops)

    def to_html(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the report: one page that works offline. It replaces files as `to_file` does."""
        from stopsfirst.write.report import check_page_path, write_page

        write_page(self._data, check_page_path(path, self._inputs, overwrite=overwrite))

    def to_gtfs(self, path: PathLike, *, overwrite: bool = False, **options: Any) -> str:
        """Write the chosen plan as a GTFS feed. It replaces files as `to_file` does.

        Args:
            path: a `.zip` file.
            overwrite: whether to replace a file that stopsfirst did not write.
            **options: those of the `gtfs` command, such as `headway=15` and `timezone="Europe/London"`.

        Returns:
            The service in one sentence, and a line for each thing that was assumed.
        """
        from stopsfirst.settings.timetable import Timetable
        from stopsfirst.write.gtfs import check_feed_path, write_feed

        feed = check_feed_path(path, self._inputs, overwrite=overwrite)
        service = write_feed(self._data, feed, Timetable.from_keywords(options))
        return "\n".join([service.summary, *(note.message for note in service.notes)])

    def _repr_html_(self) -> str:
        return study_html(self._data)

    def __repr__(self) -> str:
        return f"<Study: {len(self._data.layers['plans'])} plans; chosen: {headline(self._data)}>"


def read_study(path: PathLike) -> Study:
    """Read back a study that `Study.to_file` or the command line wrote."""
    return Study(read_result(path))
