"""The report's tables, as text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.study.measuring.tables import paper_tables
from stopsfirst.study.record import StudyData
from stopsfirst.write.report.wording import NONE, coverage, km, number

_COLUMNS_ON_PAPER = 15
_LONGEST_WALKS = 10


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


def running(study: StudyData) -> Table:
    """The chosen plan leg by leg, with the platform at the end of each."""
    legs, stops = study.layers["legs"], study.layers["stops"]
    platforms = study.ground.measured(study.layers["platforms"]).sort_values("seq")
    where = [study.ground.describe(point).replace(",", ", ") for point in platforms.geometry]
    columns = {
        "To": [*(f"{stop.seq}. {stop.name}" for stop in stops.itertuples()), "The entry"],
        "By way of": [streets or NONE for streets in legs.streets],
        "Leg": _metres(legs.length_m),
        "So far": legs.length_m.cumsum().map(km),
        "Platform": [*where, NONE],
    }
    remark = (
        f"Platforms are at the kerb on the {platforms.side.iloc[0]}, on the far side of a junction. They are given "
        f"{'as longitude and latitude' if study.ground.on_earth else 'on the grid of the drawing'}."
    )
    return Table.of(f"Plan {study.plan().plan_id}, from the entry and back", columns, remark, words=(0, 1))


def footpaths(study: StudyData) -> Table | None:
    """The suggested footpaths, if there are any."""
    paths = study.layers.get("new_paths")
    if paths is None or paths.empty:
        return None
    plan = study.plan(paths.plan_id.iloc[0])
    columns = {
        "Path": [f"P{rank}" for rank in paths["rank"]],
        "Length": _metres(paths.length_m),
        "Access gained": _each(paths.utility_gain / plan.utility, "+.2%"),
        "Dwellings gained": _each(paths.dwellings_gained),
        "Lots crossed": _each(paths.n_lots),
        "Which lots": [lots or NONE for lots in paths.lots],
    }
    remark = (
        "Dwellings gained are those brought inside the standard. Each path's gains are counted with the paths above "
        "it already built. The plans' own figures include none of them."
    )
    return Table.of(f"New footpaths for plan {plan.plan_id}", columns, remark, words=(0, 5))


def of_the_paper(study: StudyData) -> list[Table]:
    """The paper's five tables."""
    tables = paper_tables(study)
    return [
        _walks(study, tables["walks"]),
        _in_and_out(tables["in_and_out"]),
        _counts(study, tables["counts"]),
        _stop_dwellings(tables["stop_dwellings"]),
        _effects(tables["effects"]),
    ]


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


def _shortened(value: str) -> str:
    """Cut a file's hash to as much as tells two files apart."""
    return re.sub(r" sha256:([0-9a-f]{12})[0-9a-f]{52}$", r" (SHA-256 \1…)", value)


def _each(values: Iterable[float], spec: str = ",.0f") -> list[str]:
    return [number(value, spec) for value in values]


def _metres(values: Iterable[float]) -> list[str]:
    return [number(value, unit="m") for value in values]


def _walks(study: StudyData, walks: pd.DataFrame) -> Table:
    longest = walks.sort_values("walk_m", ascending=False, kind="stable").head(_LONGEST_WALKS)
    columns = {
        "Home": longest.source_id,
        "Dwellings": _each(longest.dwellings),
        **{f"Stop {name.split('_')[1]}": _each(longest[name]) for name in longest if name.startswith("stop_")},
        "Least": _each(longest.walk_m),
        "Propensity": _each(longest.propensity, ".3f"),
    }
    remark = f"The {len(longest)} longest walks of {len(walks):,}. The result's homes layer has every home's walk."
    return Table.of(f"Table 1. Metres from homes to each stop of plan {study.plan().plan_id}", columns, remark)


def _in_and_out(table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Circuit": table.circuit_m.map(km),
        "In and out": table.in_and_out_m.map(km),
        "Circuit's share": _each(table.circuit_share, ".0%"),
    }
    remark = "A dash marks a count with no such plan. The notes say why." if table.in_and_out_m.isna().any() else ""
    return Table.of("Table 2. A circuit against driving out and back the same way", columns, remark)


def _counts(study: StudyData, table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Access": _each(table.utility, ",.1f"),
        "Route": table.length_m.map(km),
        "Stop spacing": _metres(table.spacing_m),
        "Mean walk": _metres(table.mean_walk_m),
        "Within 200 m, direct": _each(table.within_200m_direct, ".1%"),
        f"Within {study.number('within'):g} m": [coverage(share, study.number("standard")) for share in table.coverage],
        "Beaten by": [counts or NONE for counts in table.beaten_by],
    }
    remark = "A count is beaten by another that gives as much access for no longer a ride."
    return Table.of("Table 3. The best access for each count of stops", columns, remark)


def _stop_dwellings(table: pd.DataFrame) -> Table:
    columns = {"Stop number": table.index.map(str), **{counted(n, "stop"): _each(table[n]) for n in table}}
    remark = "Stops are in driving order, so a number is not the same place in every column."
    return Table.of("Table 4. Dwellings that use each stop", columns, remark)


def _effects(table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Access": _each(table.utility, ",.1f"),
        "Effect of access": _each(table.access_effect, "+.1%"),
        "Route": table.length_m.map(km),
        "Change in length": _each(table.length_change, "+.1%"),
        "Effect of length": _each(table.length_effect, "+.1%"),
        "Net effect": _each(table.net_effect, "+.1%"),
    }
    return Table.of("Table 5. What more stops do to patronage", columns, "Each row is set against the first.")
