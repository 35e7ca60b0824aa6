"""The field that counts each lot's dwellings."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.shapes import located, shapes_of
from stopsfirst.read.values import (
    asked_field,
    codes,
    fields_named,
    fields_of,
    first_field,
    key,
    listed,
    numbers,
    only_field,
    texts,
    undecided,
    words,
)
from stopsfirst.read.vocabulary.homes import DWELLINGS, FLAT_LISTS, MAYBE_DWELLINGS, NATIONAL_DWELLINGS, RATE_WORDS

_NATIONAL = " ".join(NATIONAL_DWELLINGS.values())


def dwellings_field(frame: pd.DataFrame, label: str, asked: str | None, notes: list[Note]) -> str | None:
    """Return the field that `--dwellings` names, or else the one whose name says that it counts them."""
    if asked:
        found: str | None = asked_field(frame, asked, "--dwellings", label)
        why = "as --dwellings says"
    else:
        national = fields_named(frame, _NATIONAL)
        guesses = (
            fields_named(frame, DWELLINGS)
            or [name for name in national if numbers(frame[name]).notna().any()][:1]
            or [name for name in fields_of(frame) if _may_count(name) and numbers(frame[name]).gt(0).any()]
            or list(filter(None, [first_field(frame, FLAT_LISTS)]))
        )
        found, why = only_field(frame, guesses, "the dwellings", "--dwellings", label), "because of its name"
    if found:
        notes.append(Note("info", "field", f"Dwellings are counted by the field {found}, {why}."))
    else:
        notes.append(Note("info", "field", "Each lot is one dwelling. --dwellings names a field of counts."))
    return found


def _may_count(name: str) -> bool:
    is_rate = not set(RATE_WORDS.split()).isdisjoint(words(name))
    return bool(MAYBE_DWELLINGS.fullmatch(key(name))) or ("dwellings" in words(name) and not is_rate)


def read_counts(frame: gpd.GeoDataFrame, name: str, ids: pd.Series, label: str, notes: list[Note]) -> pd.Series:
    """Return each lot's dwellings; NaN where they are not known."""
    counts, blank = numbers(frame[name]), (codes(frame[name]) == "").to_numpy()
    if name in fields_named(frame, FLAT_LISTS):
        from stopsfirst.read.osm.flats import flats_in

        counts = texts(frame[name]).map(lambda flats: len(flats_in(flats))).astype(float).mask(blank)
    # A column that is 1.000, 2.000 all the way down is not thousands.
    unclear = undecided(frame[name])
    unclear &= bool((~unclear & (counts > 0)).any())
    no_count = ~(np.isfinite(counts) & (counts >= 0))
    # An agency's own file marks an unknown count with a code such as -9999, and is not the planner's to correct.
    unknown = no_count.to_numpy() if name in fields_named(frame, _NATIONAL) else blank
    for wrong, cause, cure in (
        (no_count & ~unknown, "is not a count of 0 or more", "Correct it"),
        (unclear, "could be thousands or a fraction", "Write it without the mark"),
    ):
        if (wrong := wrong.to_numpy()).any():
            rows = (
                f"row {row}{f' (lot {lot})' if lot and lot != str(row) else ''} has {value!r}"
                for row, lot, value in zip(frame.index[wrong], ids[wrong], texts(frame[name][wrong]), strict=True)
            )
            raise InputError(
                f"In {label}, {name} {cause}: {listed(rows)}. {cure}, or name another field with --dwellings."
            )
    held = (
        f"no value for {name}" if is_blank else f"{value!r} for {name}, which is no count"
        for is_blank, value in zip(blank[unknown], texts(frame[name][unknown]), strict=True)
    )
    messages = (
        f"Lot {lot} has {what}, and counts as 1 dwelling." for lot, what in zip(ids[unknown], held, strict=True)
    )
    notes += located("warning", "dwellings_assumed", shapes_of(frame)[unknown], messages)
    return counts.mask(unknown)
