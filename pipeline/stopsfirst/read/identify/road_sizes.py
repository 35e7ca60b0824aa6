"""How wide each road is, how many lanes it has, and any limit on the size of a vehicle."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.road_codes import named, unused
from stopsfirst.read.values import codes, fields_of, key, labelled, listed, numbers, texts
from stopsfirst.read.vocabulary.road_meanings import RoadFormat
from stopsfirst.read.vocabulary.roads import ALLOWED, LANE_FIELDS, TIERS, WIDTH_FIELD, WIDTH_UNITS

_WITH_UNIT = re.compile(rf"^(.*?\d)\s*({'|'.join(WIDTH_UNITS)})\.?$")
_WIDEST_M = 60.0
_USUAL_MOST_M = 15.0
"""A town's middling street is under this many metres wide, and over this many feet."""
_MOST_LANES = 12


def read_sizes(frame: pd.DataFrame, known: RoadFormat, recorded: bool, notes: list[Note]) -> pd.DataFrame:
    """Return each line's `width_m`, `lanes`, `tier` and `reserve_m`, and all that a result has `recorded`."""
    sizes = pd.DataFrame({"width_m": _widths(frame, known, notes)})
    sizes["lanes"] = _first(frame, f"{known.lanes} {LANE_FIELDS}", _MOST_LANES)
    sizes["reserve_m"] = _first(frame, "reservem", np.inf)
    sizes["tier"] = _tiers(frame, notes)
    sizes["derived"] = next((codes(frame[name]).isin(ALLOWED) for name in named(frame, "derived")), False)
    for name in ("bus_route", "narrow", "calmed", "pavement"):
        sizes[name] = codes(frame[name]).isin(ALLOWED) if name in frame and recorded else False
    for name in ("size_limit", "small_bus"):
        sizes[name] = texts(frame[name]) if name in frame and recorded else ""
    return sizes


def with_limits(fields: pd.DataFrame, frame: pd.DataFrame, known: RoadFormat, notes: list[Note]) -> pd.DataFrame:
    """Keep each bus off the lines whose limit on height, width, length or weight it is over."""
    limits = pd.DataFrame({f"max{size}": _first(frame, names, np.inf) for size, names in known.limits.items()})
    signed = limits.dropna(how="all").loc[lambda rows: fields.loc[rows.index, "bus"] != "none"]
    if signed.empty:
        return fields
    from stopsfirst.read.osm.limits import MIDIBUS, SMALL, STANDARD, limit_too_small

    tags = [{str(tag): f"{limit:.4g}" for tag, limit in row.dropna().items()} for _, row in signed.iterrows()]
    small, midi, standard = (
        pd.Series([limit_too_small(each, bus) or "" for each in tags], signed.index).reindex(frame.index, fill_value="")
        for bus in (SMALL, MIDIBUS, STANDARD)
    )
    if (closed := midi != "").any():
        message = f"A limit on height, width, length or weight closes {counted(closed.sum(), 'line')} to the bus."
        notes.append(Note("info", "too_small_for_bus", message))
    small_bus = fields["bus"].where(closed & (small == ""), "")
    return fields.assign(bus=fields["bus"].mask(closed, "none"), size_limit=standard, small_bus=small_bus)


def _first(frame: pd.DataFrame, names: str, most: float) -> pd.Series:
    """Return each row's first measure among some fields. 0, −1 and 99 are ways to write that there is none."""
    found = pd.Series(np.nan, index=frame.index)
    for name in named(frame, names):
        read = numbers(labelled(frame, name)).fillna(numbers(frame[name]))
        found = found.fillna(read.where((read > 0) & (read <= most)))
    return found


def _widths(frame: pd.DataFrame, known: RoadFormat, notes: list[Note]) -> pd.Series:
    widths = _first(frame, f"widthm {known.width_m}", _WIDEST_M)
    for name in fields_of(frame):
        if widths.notna().any() or not (match := WIDTH_FIELD.fullmatch(key(name))):
            continue
        said = codes(frame[name])
        parts = said.str.extract(_WITH_UNIT)
        amounts = (
            numbers(frame[name]).fillna(numbers(parts[0].astype(object))).where(lambda read: (read > 0) & (read < 1e6))
        )
        if amounts.isna().all():
            continue
        bare = amounts[parts[1].isna()].dropna()
        guessed = not match["unit"] and len(bare) and bare.median() > _USUAL_MOST_M
        unit = match["unit"] or ("ft" if guessed else "m")
        widths = amounts * parts[1].fillna(unit).map(WIDTH_UNITS).astype(float)
        widths = widths.where(widths <= _WIDEST_M)
        message = f"Carriageway widths are read from the field {name}, in {unit} unless a value names its unit."
        if guessed:
            message += f" Its usual value, {bare.median():g}, is too wide for metres."
        notes.append(Note("info", "field", message))
    return widths


def _tiers(frame: pd.DataFrame, notes: list[Note]) -> pd.Series:
    for name in named(frame, "tier"):
        said = codes(labelled(frame, name))
        if len(odd := texts(frame[name])[~said.isin(("", *TIERS))]):
            where = f" on {counted(len(odd), 'line')}" if said.isin(TIERS).any() else ""
            notes.append(unused(name, f"it holds {listed(sorted(set(odd)), 4)}{where}, not main, local or tight"))
        return said.where(said.isin(TIERS), "")
    return pd.Series("", index=frame.index, dtype=object)
