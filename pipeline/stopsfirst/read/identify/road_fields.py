"""What the ordinary fields of a road layer say: its class, who may use it, and its level."""

from __future__ import annotations

import pandas as pd

from stopsfirst.notes import Note
from stopsfirst.read.values import NO, codes, fields_named, key, listed, numbers, texts
from stopsfirst.read.vocabulary.roads import (
    ALLOWED,
    BUS_WAYS,
    CLASS_FIELDS,
    CLASSES,
    END_LEVEL_FIELDS,
    NAME_ENDINGS,
    NO_STRUCTURE,
)


def classes_of(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Return a column of flags for each class of road, from every field that names classes."""
    classes = pd.DataFrame(False, index=frame.index, columns=list(CLASSES))
    for name in fields_named(frame, CLASS_FIELDS):
        values = texts(frame[name])
        keys = {value: key(value) for value in sorted(set(values))}
        # In a field of Avenue, Court and Trail, these only end the streets' names.
        if len(set(NAME_ENDINGS.split()).intersection(keys.values())) > 1:
            continue
        said = []
        for kind, (meaning, spellings) in CLASSES.items():
            known = set(spellings.split())
            if found := [value for value, word in keys.items() if {word, word.removesuffix("s")} & known]:
                classes[kind] |= values.isin(found)
                said.append(f"{listed(found)} is {meaning}")
        if said:
            notes.append(Note("info", "field", f"Roads are classed by the field {name}: {'; '.join(said)}."))
    return classes


def bus_ways(frame: pd.DataFrame, oneway: pd.Series, allowed: pd.Series, notes: list[Note]) -> pd.Series:
    """Return which way a bus may drive each road: as a `bus` field says, or else as its class allows."""
    bus = oneway.where(allowed, "none")
    for name in fields_named(frame, "bus buses busaccess")[:1]:
        said = texts(frame[name]).map(str.lower).astype(object)
        known = said.isin({*ALLOWED, *NO, *BUS_WAYS}) | (codes(said) == "")
        if known.all():
            notes.append(Note("info", "field", f"Where a bus may drive is read from the field {name}."))
            return bus.mask(said.isin(ALLOWED), oneway).mask(said.isin(NO), "none").mask(said.isin(BUS_WAYS), said)
        notes.append(_unused(name, f"it holds {listed(said[~known].unique(), 3)}, not yes and no"))
    return bus


def flags(frame: pd.DataFrame, names: str, default: pd.Series, notes: list[Note]) -> pd.Series:
    """Return a yes-or-no field, with a default for its blanks, or for all if there is none."""
    for name in fields_named(frame, names):
        said = codes(frame[name])
        known = said.isin(ALLOWED | NO)
        if known.any() and (known | (said == "")).all():
            notes.append(Note("info", "field", f"The roads' field {name} is read as yes or no."))
            return (default | said.isin(ALLOWED)) & ~said.isin(NO)
        if known.mean() > 0.5:
            notes.append(_unused(name, f"it holds {listed(said[~known].unique(), 3)}, not only yes and no"))
    return default


def levels_of(frame: pd.DataFrame, names: str, notes: list[Note]) -> pd.Series:
    """Return each road's level: from the first of some fields to hold levels, and bridge and tunnel flags."""
    levels, used = pd.Series(0, index=frame.index), []
    for name in fields_named(frame, names):
        if (found := _as_levels(frame[name], notes)) is not None:
            levels, used = found, [name]
            break
    for ends in END_LEVEL_FIELDS:
        if not used and len(pair := fields_named(frame, ends)) == 2:
            # Such a layer is cut at every crossing, where the higher road's ends are numbered 1.
            start, end = (numbers(frame[name]).fillna(0) for name in pair)
            # The same names are used for heights, which leave few ends at 0.
            if (start == 0).mean() >= 0.5:
                start, end = (level.where(level.abs() <= 9, 0).astype(int) for level in (start, end))
                levels, used = start.where(start.abs() >= end.abs(), end), pair
    for spellings, level in (("bridge isbridge overpass", 1), ("tunnel istunnel underpass", -1)):
        for name in fields_named(frame, spellings):
            said = codes(frame[name])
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
        notes.append(_unused(str(values.name), "it would make too many of the roads bridges"))
        return None
    return levels


def _unused(name: str, why: str) -> Note:
    return Note("warning", "field_unused", f"The roads' field {name} is not used: {why}.")
