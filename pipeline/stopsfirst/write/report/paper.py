"""The five tables of Taplin and Sun's paper, as text."""

from __future__ import annotations

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.study.measures import coverage_text
from stopsfirst.study.measuring.paper_tables import paper_tables
from stopsfirst.study.record import StudyData
from stopsfirst.write.report.tables import Table
from stopsfirst.write.wording import NONE, km, metres, numbers

_LONGEST_WALKS = 10


def of_the_paper(study: StudyData) -> list[Table]:
    """The paper's tables. All but the first need a front."""
    tables = paper_tables(study)
    if not study.layers["plans"].best_access.any():
        return [_walks(study, tables["walks"])]
    return [
        _walks(study, tables["walks"]),
        _in_and_out(tables["in_and_out"]),
        _counts(study, tables["counts"]),
        _stop_dwellings(tables["stop_dwellings"]),
        _effects(tables["effects"]),
    ]


def _walks(study: StudyData, walks: pd.DataFrame) -> Table:
    longest = walks.sort_values("walk_m", ascending=False, kind="stable").head(_LONGEST_WALKS)
    columns = {
        "Home": longest.source_id,
        "Dwellings": numbers(longest.dwellings),
        **{f"Stop {name.split('_')[1]}": numbers(longest[name]) for name in longest if name.startswith("stop_")},
        "Walk": numbers(longest.walk_m),
        "Propensity": numbers(longest.propensity, ".3f"),
    }
    remark = f"The {len(longest)} longest walks of {len(walks):,}. The result's homes layer has every home's walk."
    return Table.of(f"Table 1. Metres from homes to each stop of plan {study.plan().plan_id}", columns, remark)


def _in_and_out(table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Circuit": table.circuit_m.map(km),
        "In and out": table.in_and_out_m.map(km),
        "Circuit's share": numbers(table.circuit_share, ".0%"),
    }
    remark = "A dash marks a count with no such plan. The notes say why." if table.in_and_out_m.isna().any() else ""
    return Table.of("Table 2. A circuit against driving out and back the same way", columns, remark)


def _counts(study: StudyData, table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Access": numbers(table.utility, ",.1f"),
        "Length": table.length_m.map(km),
        "Stop spacing": metres(table.spacing_m),
        "Mean walk": metres(table.mean_walk_m),
        "Within 200 m, direct": numbers(table.within_200m_direct, ".1%"),
        "Coverage": [coverage_text(share, study.number("standard")) for share in table.coverage],
        "Beaten by": [counts or NONE for counts in table.beaten_by],
    }
    remark = "A count is beaten by another that gives as much access for no longer a ride."
    return Table.of("Table 3. The best access for each count of stops", columns, remark)


def _stop_dwellings(table: pd.DataFrame) -> Table:
    columns = {"Stop number": table.index.map(str), **{counted(n, "stop"): numbers(table[n]) for n in table}}
    remark = "Stops are in driving order, so a number is not the same place in every column."
    return Table.of("Table 4. Dwellings that use each stop", columns, remark)


def _effects(table: pd.DataFrame) -> Table:
    columns = {
        "Stops": table.index.map(str),
        "Access": numbers(table.utility, ",.1f"),
        "Effect of access": numbers(table.access_effect, "+.1%"),
        "Length": table.length_m.map(km),
        "Change in length": numbers(table.length_change, "+.1%"),
        "Effect of length": numbers(table.length_effect, "+.1%"),
        "Net effect": numbers(table.net_effect, "+.1%"),
    }
    return Table.of("Table 5. What more stops do to patronage", columns, "Each row is set against the first.")
