"""Which lots their fields show to be vacant, or not housing, and the `--where` that leaves the latter out."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import geopandas as gpd
import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.where import field_in_sql, text_in_sql
from stopsfirst.read.values import codes, fields_named, fields_of, key, texts, words
from stopsfirst.read.vocabulary import homes as vocabulary

NOT_HOUSING = "not housing: "
"""Starts the name of a column of homes that holds a field's value where that is not housing, else '' or null."""

_KINDS = (
    (vocabulary.VACANT, "vacant"),
    (vocabulary.NOT_HOUSING_AFTER_ALL, "other"),
    (vocabulary.HOUSING, "housing"),
    (vocabulary.NOT_HOUSING, "other"),
)


def use_fields(frame: pd.DataFrame) -> list[str]:
    """Return the fields that say in words what each lot is used for."""
    named = (
        [name for name in fields_of(frame) if pattern.fullmatch(key(name)) and (_kinds(frame[name]) != "").any()]
        for pattern in (vocabulary.USE_FIELD, vocabulary.ZONE_FIELD)
    )
    return next(filter(None, named), [])


def vacant_values(frame: pd.DataFrame, fields: Iterable[str]) -> pd.DataFrame:
    """Return `vacant`, the value that calls a lot so, and `vacant_by`, its field; both '' if there is none."""
    vacant = pd.DataFrame("", index=frame.index, columns=["vacant", "vacant_by"], dtype=object)
    for name in fields:
        said = (_kinds(frame[name]) == "vacant").to_numpy()
        vacant.loc[said, "vacant"], vacant.loc[said, "vacant_by"] = texts(frame[name]).to_numpy()[said], name
    return vacant


def other_uses(frame: pd.DataFrame, fields: Iterable[str]) -> pd.DataFrame:
    """Return a `NOT_HOUSING` column for each field."""
    return pd.DataFrame(
        {NOT_HOUSING + name: _only(frame[name], _kinds(frame[name]) == "other") for name in fields}, index=frame.index
    )


def values_counted(values: pd.Series) -> str:
    """Return every value that is not blank with its count, the commonest first."""
    counts = (
        values[values.notna() & (values != "")].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    return ", ".join(f"{value} ({count:,})" for value, count in counts.items())


def leaving_out(uses: pd.DataFrame) -> str:
    """Return the condition that drops the values in `NOT_HOUSING` columns. Any shell takes it in double quotes."""
    conditions = []
    for column, values in uses.items():
        name = field_in_sql(str(column).removeprefix(NOT_HOUSING))
        if found := sorted(set(values.dropna()) - {""}):
            condition = f"{name} NOT IN ({', '.join(map(text_in_sql, found))})"
            conditions.append(f"({name} IS NULL OR {condition})" if values.isna().any() else condition)
    return " AND ".join(conditions)


def is_overture(frame: pd.DataFrame) -> bool:
    """Tell Overture's buildings by their fields."""
    return len(fields_named(frame, vocabulary.OVERTURE_FIELDS)) == len(vocabulary.OVERTURE_FIELDS.split())


def lived_in(frame: gpd.GeoDataFrame, label: str, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return Overture's buildings without those that it gives another use."""
    subtype, kind = (frame[name] for name in fields_named(frame, "subtype class"))
    other = ~codes(subtype).isin(["", vocabulary.OVERTURE_HOUSING])
    outbuilding = codes(kind).isin(vocabulary.OVERTURE_OUTBUILDINGS.split()) & ~other
    uses = pd.DataFrame({subtype.name: _only(subtype, other), kind.name: _only(kind, outbuilding)})
    unknown = (codes(subtype) == "") & ~outbuilding
    message = (
        f"Of the {counted(len(frame), 'building')} read from {label}, {unknown.sum():,} have no known use, "
        "and count as homes."
    )
    if (other | outbuilding).any():
        message += (
            f" Those of another use are left out: {', '.join(filter(None, (values_counted(uses[n]) for n in uses)))}. "
            f'To choose otherwise, start from --where "{leaving_out(uses)}"'
        )
    if (unknown | other | outbuilding).any():
        notes.append(Note("warning", "mixed_uses", message))
    return frame[~(other | outbuilding).to_numpy()]


def _only(values: pd.Series, wanted: pd.Series) -> pd.Series:
    return texts(values).where(wanted.to_numpy(), "").where(values.notna().to_numpy(), None)


def _kinds(values: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series("", index=values.index, dtype=object)
    return texts(values).map(_kind)


@lru_cache(maxsize=4096)
def _kind(value: str) -> str:
    spelt = " ".join(words(value))
    return next((kind for pattern, kind in _KINDS if pattern.search(spelt)), "")
