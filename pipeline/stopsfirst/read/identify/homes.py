"""A layer of lots, buildings or points, read as homes."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.drawn_lots import lots_from_lines
from stopsfirst.read.identify.where import matching, values_seen
from stopsfirst.read.layer import Layer, Reading
from stopsfirst.read.shapes import LINE, kinds_of, located, shapes_of, single_parts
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
from stopsfirst.read.vocabulary.homes import DWELLINGS, ID_FIELDS, MAYBE_DWELLINGS, NOT_HOUSING, USE_FIELDS
from stopsfirst.settings.site import SiteOptions

_DISSOLVED_PARTS = 5
"""A lot may be in a few parts, but the usual lot of a layer is not in this many."""


def read_homes(frame: gpd.GeoDataFrame, layer: Layer, unit_m: float, options: SiteOptions) -> Reading:
    """Return `source_id`, `dwellings` and a shape for each home among a layer's features."""
    notes = list(layer.notes)
    if layer.drawn or layer.kinds == {LINE}:
        frame = lots_from_lines(frame, layer, unit_m, options.snap, notes)
    if options.where:
        frame = selected(frame, options.where, layer.label)
    id_field = _id_field(frame, layer, options, notes)
    ids = texts(frame.index.to_series())
    if id_field:
        ids = texts(frame[id_field])
    usable = _with_shape(frame, ids, layer.label, notes)
    frame, ids = frame[usable], ids[usable]
    count_field = _dwellings_field(frame, layer.label, options, notes)
    dwellings = _dwellings(frame, count_field, ids, layer.label, notes) if count_field else 1.0
    if not options.where and not count_field:
        notes += _mixed_uses(frame, layer.label)
    homes = gpd.GeoDataFrame({"source_id": ids, "dwellings": dwellings}, geometry=shapes_of(frame))
    vacant = homes[homes.dwellings == 0]
    messages = (f"Lot {name} has no dwellings, and is left out." for name in vacant.source_id)
    notes += located("info", "no_dwellings", shapes_of(vacant), messages)
    if len(vacant) == len(homes) > 0:
        raise InputError(f"{count_field} is 0 for every lot of {layer.label}. Name another with --dwellings.")
    fields = {"id": id_field or "", "dwellings": count_field or ""}
    homes = _undissolved(homes[homes.dwellings > 0], bool(count_field), layer.label, notes)
    return Reading(homes.reset_index(drop=True), notes, fields)


def _undissolved(homes: gpd.GeoDataFrame, has_counts: bool, label: str, notes: list[Note]) -> gpd.GeoDataFrame:
    """Make a home of each part, if the features are whole blocks or estates rather than lots."""
    count = shapely.get_num_geometries(shapes_of(homes))
    if homes.empty or np.median(count) < _DISSOLVED_PARTS:
        return homes
    parts, owner = single_parts(shapes_of(homes))
    each = "shares its feature's dwellings" if has_counts else "is one dwelling"
    message = f"The features of {label} have {len(parts):,} parts in all. Each part is a home, and {each}."
    notes.append(Note("warning", "lots_separated", message))
    rows = homes.iloc[owner]
    ids = rows.source_id + "-" + (rows.groupby(owner).cumcount() + 1).astype(str).to_numpy()
    dwellings = rows.dwellings.to_numpy() / np.bincount(owner)[owner] if has_counts else 1.0
    return gpd.GeoDataFrame({"source_id": ids.to_numpy(dtype=object), "dwellings": dwellings}, geometry=parts)


def selected(frame: gpd.GeoDataFrame, where: str, label: str) -> gpd.GeoDataFrame:
    """Return the rows that `--where` picks."""
    picked = matching(frame, where, label)
    if len(frame) and not picked.any():
        raise InputError(
            f'--where "{where}" picks none of the {counted(len(frame), "lot")} read from {label}, so there '
            f"are no homes. {values_seen(frame, where, label)} Change the condition."
        )
    return frame[picked]


def _id_field(frame: gpd.GeoDataFrame, layer: Layer, options: SiteOptions, notes: list[Note]) -> str | None:
    if options.id and options.id.lower() == "fid" and not fields_named(frame, "fid"):
        return None
    if options.id:
        found, why = asked_field(frame, options.id, "--id", layer.label), "as --id says"
    elif guess := first_field(frame, ID_FIELDS) or _lesser_id(frame):
        found, why = guess, "because of its name"
    else:
        notes.append(Note("info", "field", "Homes are identified by their row. --id names a field for it."))
        return None
    notes.append(Note("info", "field", f"Homes are identified by the field {found}, {why}."))
    return found


def _lesser_id(frame: pd.DataFrame) -> str | None:
    """Return a field that may be an id, if it does tell the rows apart and the index is only numbers."""
    if not pd.api.types.is_integer_dtype(frame.index):
        return None
    ids = {name: texts(frame[name]) for name in fields_named(frame, "ref name objectid fid")}
    return next((name for name, text in ids.items() if text[text != ""].nunique() > len(text) / 2), None)


def _with_shape(frame: gpd.GeoDataFrame, ids: pd.Series, label: str, notes: list[Note]) -> pd.Series:
    shapes = shapes_of(frame)
    kinds = kinds_of(shapes)
    if (kinds < 0).any():
        rows = counted((kinds < 0).sum(), "row")
        message = f"Left out {rows} of {label} with no position: {listed(ids[kinds < 0])}."
        notes.append(Note("warning", "no_geometry", message))
    messages = (f"Lot {name} is a line, not an outline, and is left out." for name in ids[kinds == LINE])
    notes += located("warning", "not_a_lot", shapes[kinds == LINE], messages)
    return (kinds >= 0) & (kinds != LINE)


def _dwellings_field(frame: pd.DataFrame, label: str, options: SiteOptions, notes: list[Note]) -> str | None:
    if options.dwellings:
        found: str | None = asked_field(frame, options.dwellings, "--dwellings", label)
        why = "as --dwellings says"
    else:
        counts = [name for name in fields_of(frame) if _may_count(name) and numbers(frame[name]).gt(0).any()]
        guesses = fields_named(frame, DWELLINGS) or counts
        found, why = only_field(frame, guesses, "the dwellings", "--dwellings", label), "because of its name"
    if found:
        notes.append(Note("info", "field", f"Dwellings are counted by the field {found}, {why}."))
    else:
        notes.append(Note("info", "field", "Each lot is one dwelling. --dwellings names a field of counts."))
    return found


def _may_count(name: str) -> bool:
    is_rate = not {"per", "ha", "acre", "density"}.isdisjoint(words(name))
    return bool(MAYBE_DWELLINGS.fullmatch(key(name))) or ("dwellings" in words(name) and not is_rate)


def _dwellings(frame: gpd.GeoDataFrame, name: str, ids: pd.Series, label: str, notes: list[Note]) -> pd.Series:
    counts, blank = numbers(frame[name]), (codes(frame[name]) == "").to_numpy()
    # A column that is 1.000, 2.000 all the way down is not thousands.
    unclear = undecided(frame[name])
    unclear &= bool((~unclear & (counts > 0)).any())
    for wrong, cause, cure in (
        (~blank & ~(np.isfinite(counts) & (counts >= 0)), "is not a count of 0 or more", "Correct it"),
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
    messages = (f"Lot {lot} has no value for {name}, and counts as 1 dwelling." for lot in ids[blank])
    notes += located("warning", "dwellings_assumed", shapes_of(frame)[blank], messages)
    return counts.fillna(1.0)


def _mixed_uses(frame: gpd.GeoDataFrame, label: str) -> list[Note]:
    """Point to `--where` if a field shows that some lots are not homes."""
    for name in fields_named(frame, USE_FIELDS):
        if uses := [use for use in texts(frame[name]).value_counts().index if NOT_HOUSING.search(use.lower())]:
            message = (
                f"Every lot of {label} counts as a home, but its field {name} holds {listed(uses, 3)}. "
                "Pick the homes with --where."
            )
            return [Note("warning", "mixed_uses", message)]
    return []
