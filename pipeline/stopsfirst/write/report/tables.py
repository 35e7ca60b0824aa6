"""The report's tables, as text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.study.measuring.platforms import platforms
from stopsfirst.study.record import StudyData, Trip
from stopsfirst.write.shown import existing_in_use
from stopsfirst.write.wording import NONE, km, metres, numbers

_COLUMNS_ON_PAPER = 15


@dataclass(frozen=True)
class Table:
    """Rows of text under a caption."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""
    words: Sequence[int] = (0,)
    """The columns that hold words. The others hold figures."""
    plans: Sequence[int] = ()
    """[row]: the plan that it describes, if the rows are plans."""

    @classmethod
    def of(
        cls,
        caption: str,
        columns: Mapping[str, Iterable[str]],
        remark: str = "",
        *,
        words: Sequence[int] = (0,),
        plans: Iterable[int] = (),
    ) -> Table:
        """Build from columns."""
        return cls(caption, list(columns), list(zip(*columns.values(), strict=True)), remark, words, list(plans))

    def parts(self) -> list[Table]:
        """Cut a table that is too wide for paper into several, each with the first column."""
        step = _COLUMNS_ON_PAPER - 1
        return [
            replace(
                self,
                caption=self.caption if start == 1 else f"{self.caption} (continued)",
                header=[self.header[0], *self.header[start : start + step]],
                rows=[[row[0], *row[start : start + step]] for row in self.rows],
                remark=self.remark if start + step >= len(self.header) else "",
            )
            for start in range(1, len(self.header), step)
        ]


def routes(study: StudyData) -> Table | None:
    """The chosen plan's routes side by side, if it has several."""
    rows = study.layers["route"]
    if len(rows) == 1:
        return None
    columns = {
        "Route": rows.route_no.map(str),
        "Stops": rows.n_stops.map(str),
        "Minutes": numbers(rows.minutes, ",.1f"),
        "Length": rows.length_m.map(km),
        "Dwellings": numbers(rows.dwellings),
        **({"Buses": numbers(rows.buses)} if "buses" in rows else {}),
        "Proven": ["Yes" if proven else "No" for proven in rows.proven],
    }
    remark = "A route is proven if none is better while the other routes stay as they are."
    return Table.of(f"The routes of plan {study.plan().plan_id}", columns, remark)


def running(study: StudyData) -> list[Table]:
    """Each trip of the chosen plan stop by stop, with the platform at each."""
    trips = study.trips()
    return [_running(study, trip, several=trips[-1].route_no > 1, last=trip is trips[-1]) for trip in trips]


def existing(study: StudyData) -> Table | None:
    """The existing stops that homes keep under the chosen plan, the busiest first."""
    stops = existing_in_use(study)
    if stops.empty:
        return None
    stops = stops.sort_values("dwellings", ascending=False, kind="stable")
    columns = {
        "Stop": [name or NONE for name in stops["name"]],
        "Mode": stops["mode"].str.capitalize(),
        "Reach": metres(stops.within_m),
        "Dwellings": numbers(stops.dwellings),
    }
    remark = "A home keeps an existing stop unless a new one is better. It is covered within that stop’s reach."
    return Table.of(f"Existing stops that homes keep under plan {study.plan().plan_id}", columns, remark, words=(0, 1))


def footpaths(study: StudyData) -> Table | None:
    """The suggested footpaths, if there are any."""
    paths = study.layers.get("new_paths")
    if paths is None or paths.empty:
        return None
    plan = study.plan(paths.plan_id.iloc[0])
    columns = {
        "Path": [f"P{rank}" for rank in paths["rank"]],
        "Length": metres(paths.length_m),
        "Access gained": numbers(paths.utility_gain / plan.utility, "+.2%"),
        "Dwellings gained": numbers(paths.dwellings_gained),
        "Lots crossed": numbers(paths.n_lots),
        "Which lots": [lots or NONE for lots in paths.lots],
    }
    remark = (
        "Dwellings gained are those brought inside the standard. Each path's gains are counted with the paths above "
        "it already built. The plans' own figures include none of them."
    )
    return Table.of(f"New footpaths for plan {plan.plan_id}", columns, remark, words=(0, 5))


def settings(study: StudyData) -> Table:
    """The options that had a bearing on the study, as they were resolved."""
    run = study.run
    idle = {"threads", "choose"} | {
        name
        for name, unused in {
            "detour": run["walk"] != "detour",
            "seed": run["method"] != "genetic",
            "u_turn_cost": run["u_turns"] == "never",
            "suggest_paths": run["suggest_paths"] == "0",
            "proposed": run.get("proposed") != "true",
        }.items()
        if unused
    }
    rows = [
        [flag(declared.name), _shortened(run[declared.name]), declared.metadata["option"].help]
        for options in (CheckOptions, Settings, SiteOptions)
        for declared in fields(options)
        if run.get(declared.name) and declared.name not in idle
    ]
    return Table("Settings", ["Option", "Value", "Meaning"], rows, words=(0, 1, 2))


def _running(study: StudyData, trip: Trip, *, several: bool, last: bool) -> Table:
    kerbs = platforms(study, trip.arcs, trip.stops).set_index("seq").loc[trip.stops.seq]
    driven_m = study.links.driven_m(trip.arcs)[[0, *trip.stops.step, len(trip.arcs)]]
    start, end = study.termini(trip)
    columns = {
        "To": [*(f"{seq}. {name}" for seq, name in kerbs["name"].items()), f"The {end}"],
        "By way of": [streets or NONE for streets in study.streets_of(trip)],
        "Leg": metres(np.diff(driven_m)),
        "So far": [km(so_far_m) for so_far_m in driven_m[1:]],
        "Minutes": numbers([*kerbs.minutes, study.minutes_of(trip)], ",.1f"),
        "Platform": [*(study.ground.describe(point).replace(",", ", ") for point in kerbs.geometry), NONE],
    }
    remark = (
        f"Platforms are at the kerb on the {kerbs.side.iloc[0]}, on the far side of a junction. They are given "
        f"{'as longitude and latitude' if study.ground.on_earth else 'on the grid of the drawing'}."
    )
    name = f"Route {trip.route_no}" if several else f"Plan {study.plan().plan_id}"
    way = "and back" if start == end else f"to the {end}"
    return Table.of(f"{name}, from the {start} {way}", columns, remark * last, words=(0, 1))


def _shortened(value: str) -> str:
    """Cut a file's hash to as much as tells two files apart."""
    return re.sub(r" sha256:([0-9a-f]{12})[0-9a-f]{52}$", r" (SHA-256 \1…)", value)
