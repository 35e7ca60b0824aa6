"""What the ordinary fields of a road layer say: its name, who may use it, and its level."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from stopsfirst.notes import Note
from stopsfirst.read.identify.road_codes import named, unused
from stopsfirst.read.shapes import Shapes, heights_of
from stopsfirst.read.values import NO, codes, fields_named, first_field, labelled, listed, numbers, texts
from stopsfirst.read.vocabulary.road_meanings import RoadFormat
from stopsfirst.read.vocabulary.roads import (
    ALLOWED,
    BUS_FIELDS,
    BUS_WAYS,
    END_LEVEL_FIELDS,
    LEVEL_OR_LAYER_FIELDS,
    NAME_FIELDS,
    NO_HEIGHT,
    NO_NAME,
    NO_STRUCTURE,
    STRUCTURE_FIELDS,
)


def street_names(frame: pd.DataFrame, known: RoadFormat, notes: list[Note]) -> pd.Series:
    """Return each street's name, or ''."""
    names = pd.Series("", index=frame.index, dtype=object)
    for fields in known.names:
        parts = [texts(frame[name]).where(codes(frame[name]) != "", "") for name in named(frame, fields)]
        if parts:
            joined = pd.Series([" ".join(filter(None, row)) for row in zip(*parts, strict=True)], frame.index, object)
            names = names.mask((names == "") & ~codes(joined).isin(NO_NAME), joined)
    if named(frame, " ".join(known.names)):
        return names
    found = first_field(frame.select_dtypes(exclude=["bool", "number"]), NAME_FIELDS)
    if found is None:
        return names
    notes.append(Note("info", "field", f"Street names are read from the field {found}."))
    return texts(frame[found])


def bus_ways(frame: pd.DataFrame, bus: pd.Series, oneway: pd.Series, notes: list[Note]) -> pd.Series:
    """Return which way a bus may drive each road: as a `bus` field says, or else as its class allows."""
    for name in fields_named(frame, BUS_FIELDS)[:1]:
        said = texts(labelled(frame, name)).map(str.lower).astype(object)
        known = said.isin({*ALLOWED, *NO, *BUS_WAYS}) | (codes(said) == "")
        if known.all():
            notes.append(Note("info", "field", f"Where a bus may drive is read from the field {name}."))
            return bus.mask(said.isin(ALLOWED), oneway).mask(said.isin(NO), "none").mask(said.isin(BUS_WAYS), said)
        notes.append(unused(name, f"it holds {listed(said[~known].unique(), 3)}, not yes and no"))
    return bus


def flags(frame: pd.DataFrame, names: str, default: pd.Series, notes: list[Note]) -> pd.Series:
    """Return a yes-or-no field, with a default for its blanks, or for all if there is none."""
    for name in fields_named(frame, names):
        said = codes(labelled(frame, name))
        known = said.isin(ALLOWED | NO)
        if known.any() and (known | (said == "")).all():
            notes.append(Note("info", "field", f"The roads' field {name} is read as yes or no."))
            return (default | said.isin(ALLOWED)) & ~said.isin(NO)
        if known.mean() > 0.5:
            notes.append(unused(name, f"it holds {listed(said[~known].unique(), 3)}, not only yes and no"))
    return default


def levels_of(frame: pd.DataFrame, notes: list[Note]) -> pd.Series:
    """Return each road's level: from the first field to hold levels, and bridge and tunnel flags."""
    levels, used = pd.Series(0, index=frame.index), []
    for name in fields_named(frame, LEVEL_OR_LAYER_FIELDS):
        if (found := _as_levels(frame[name], notes)) is not None:
            levels, used = found, [name]
            break
    for ends in END_LEVEL_FIELDS:
        if not used and len(pair := named(frame, ends)) == 2:
            # Such a layer is cut at every crossing, where the higher road's ends are numbered 1.
            start, end = (numbers(frame[name]).fillna(0) for name in pair)
            # The same names are used for heights, which leave few ends at 0.
            if (start == 0).mean() >= 0.5:
                start, end = (level.where(level.abs() <= 9, 0).astype(int) for level in (start, end))
                levels, used = start.where(start.abs() >= end.abs(), end), pair
    for level, spellings in STRUCTURE_FIELDS.items():
        for name in fields_named(frame, spellings):
            said = codes(labelled(frame, name))
            levels = levels.mask((levels == 0) & ~(said.isin(NO) | said.str.match(NO_STRUCTURE)), level)
            used.append(name)
    if used:
        notes.append(Note("info", "field", f"Bridges and tunnels are told by {' and '.join(used)}."))
    return levels


def _as_levels(values: pd.Series, notes: list[Note]) -> pd.Series | None:
    """Read a field as levels. The same names are used for heights, ranks of road and a drawing's layers."""
    read = numbers(values)
    given = read[codes(values) != ""]
    if given.empty or not (given.abs().le(9) & (given % 1 == 0)).all():
        return None
    # Some councils number the ground 1.
    ground = int(len(given) == len(read) and given.min() == 1)
    levels = read.fillna(ground).astype(int) - ground
    if (levels != 0).sum() > max(10, len(levels) / 3):
        notes.append(unused(str(values.name), "it would make too many of the roads bridges"))
        return None
    return levels


def without_false_heights(lines: Shapes, notes: list[Note]) -> tuple[Shapes, np.ndarray]:
    """Flatten the lines whose Z is a mark for no height, or a level code, and return each line's level."""
    z, levels = heights_of(lines), np.zeros(len(lines), int)
    if np.isnan(z).all():
        return lines, levels
    line = np.repeat(np.arange(len(lines)), shapely.get_num_coordinates(lines))
    missing = np.isin(z, NO_HEIGHT)
    real = np.where(missing, 0, np.nan_to_num(z))
    if real.any() and (real % 1 == 0).all() and np.abs(real).max() <= 9 and (real == 0).mean() >= 2 / 3:
        order = np.argsort(np.abs(real), kind="stable")
        levels[line[order]] = real[order]
        message = "The roads' Z values are small whole numbers, nearly all 0, so they are read as levels, not heights."
        notes.append(Note("info", "field", message))
        return shapely.force_2d(lines), levels
    return np.where(np.bincount(line, missing) > 0, shapely.force_2d(lines), lines), levels
