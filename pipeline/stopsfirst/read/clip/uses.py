"""Pointing out the lots of one site that are vacant, or are not housing."""

from __future__ import annotations

import re

import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.housing import NOT_HOUSING, leaving_out, values_counted
from stopsfirst.read.identify.where import field_in_sql


def use_notes(homes: pd.DataFrame, where: str | None, count_field: str) -> list[Note]:
    """Return what a planner should know of the uses of the lots that count as homes."""
    if "vacant" not in homes:
        return []
    return [*_not_housing(homes, where, count_field), *_vacant(homes["vacant"])]


def _not_housing(homes: pd.DataFrame, where: str | None, count_field: str) -> list[Note]:
    uses = homes[[name for name in homes if name.startswith(NOT_HOUSING)]]
    spared = homes["counted"] | (homes["vacant"] != "")
    said = uses.notna() & (uses != "")
    doubtful = said.any(axis=1) & ~spared
    if not doubtful.any():
        return []
    condition = leaving_out(uses.mask(said & ~doubtful.to_numpy()[:, None], ""))
    # A value that is left out may also be on a lot that is vacant by another field, or is known to have dwellings.
    caught = uses.apply(lambda values: values.isin(values[doubtful & said[values.name]])).any(axis=1)
    if (caught & homes["counted"]).any():
        condition = f"{field_in_sql(count_field)} > 0 OR {condition}"
    for name, values in homes["vacant"][caught & (homes["vacant"] != "")].groupby(homes["vacant_by"]):
        condition = f"NOT ({leaving_out(values.to_frame(name))}) OR {condition}"
    if where:
        condition = "({}) AND ({})".format(re.sub(r'"([^"]*)"', r"[\1]", where), condition)
    held = (
        f"{name.removeprefix(NOT_HOUSING)} is {values}"
        for name in uses
        if (values := values_counted(uses[name][doubtful]))
    )
    message = (
        f"{doubtful.sum():,} of the {counted(len(homes), 'lot')} that count as homes may not be housing: "
        f'{"; ".join(held)}. To leave them out, give --where "{condition}"'
    )
    return [Note("warning", "mixed_uses", message)]


def _vacant(values: pd.Series) -> list[Note]:
    if not (count := (values != "").sum()):
        return []
    message = (
        f"The site has {counted(count, 'vacant lot')}: {values_counted(values)}. They may be the new homes, so they "
        "are kept. If they will stay empty, leave them out with --where."
    )
    return [Note("warning", "vacant_lots", message)]
