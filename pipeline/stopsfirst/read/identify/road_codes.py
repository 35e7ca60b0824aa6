"""Finds a layer's format, and applies tables of codes to its fields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from stopsfirst.notes import Note
from stopsfirst.read.site import ROAD_CLASSES
from stopsfirst.read.values import codes, fields_of, key, listed, texts
from stopsfirst.read.vocabulary.road_formats import FORMATS
from stopsfirst.read.vocabulary.road_meanings import MEANINGS, MINOR_CLASSES, RoadFormat

ORDINARY = RoadFormat("", (), ())
"""A layer in no known format, whose fields are read by their ordinary names and words."""
_SHAPEFILE_LETTERS = 10


def named(frame: pd.DataFrame, names: str) -> list[str]:
    """Return the fields that have one of some names, in that order, whole or as a Shapefile cuts them."""
    keys = [(key(name), len(str(name)) == _SHAPEFILE_LETTERS, name) for name in fields_of(frame)]
    found = [own for name in names.split() for word, cut, own in keys if word == name or (cut and _cuts(word, name))]
    return list(dict.fromkeys(found))


def _cuts(word: str, name: str) -> bool:
    return len(word) >= _SHAPEFILE_LETTERS - 2 and name.startswith(word)


def spelt(values: pd.Series) -> pd.Series:
    """Return values as the tables write them, so that 5, 5.0 and '05' are one, as are 'A Road' and 'A_ROAD'."""

    def plain(text: str) -> str:
        try:
            return f"{float(text.replace('−', '-')) + 0:g}"
        except ValueError:
            return key(text) or text

    lowered = codes(values)
    return lowered.map({text: plain(text) for text in lowered.unique()}).astype(object)


def by_value(table: Mapping[str, str]) -> dict[str, set[str]]:
    """Turn a table of meanings round, to give each value's."""
    meanings: dict[str, set[str]] = {}
    for meaning, values in table.items():
        for value in values.split():
            meanings.setdefault(value, set()).add(meaning)
    return meanings


def road_format(frame: pd.DataFrame) -> RoadFormat:
    """Return the format whose fields and values a layer has."""
    for known in FORMATS:
        if not any(all(named(frame, name) for name in sign.split()) for sign in known.signs):
            continue
        if known.costs:
            return known
        for table in known.codes:
            for name in named(frame, table.fields):
                fits = spelt(frame[name]).loc[lambda values: values != ""].isin(by_value(table.values))
                if fits.any() and (fits.mean() >= 0.5 or table.others == "no_road"):
                    return known
    return ORDINARY


def fields_in(frame: pd.DataFrame, known: RoadFormat) -> list[str]:
    """Return the fields to which a format gives a meaning of its own."""
    tables = (*known.codes, *filter(None, [known.direction]))
    names = [*(table.fields for table in tables), *known.names, *known.limits.values(), *(known.costs or ())]
    return named(frame, " ".join([*names, known.width_m, known.lanes, known.level, known.ignored]))


@dataclass
class Marks:
    """What the fields of a layer have said of each line so far."""

    road_class: pd.Series
    flags: pd.DataFrame
    """A column for each meaning that is not a class."""
    used: list[str] = field(default_factory=list)
    """The fields that were read."""
    class_field: str = ""

    @classmethod
    def blank(cls, frame: pd.DataFrame) -> Marks:
        """Return marks that say nothing yet."""
        columns = [meaning for meaning in MEANINGS if meaning not in ROAD_CLASSES]
        return cls(pd.Series("", frame.index, object), pd.DataFrame(False, frame.index, columns))

    def add(self, meaning: str, rows: pd.Series) -> None:
        """Give some rows a meaning. The first class that a line is given holds, unless a later one closes it."""
        if meaning in ROAD_CLASSES:
            free = ~self.road_class.isin(MINOR_CLASSES) if meaning in MINOR_CLASSES else self.road_class == ""
            self.road_class = self.road_class.mask(rows & free, meaning)
        else:
            self.flags[meaning] |= rows

    def read(
        self, name: str, values: pd.Series, meanings_of: Callable[[str], Iterable[str]], notes: list[Note]
    ) -> None:
        """Mark each line by its value in a field, and say what the values were taken to mean."""
        values = texts(values)
        meant = {value: set(meanings_of(value)) for value in sorted(set(values) - {""})}
        said = []
        for meaning, words in MEANINGS.items():
            if found := [value for value, meanings in meant.items() if meaning in meanings]:
                self.add(meaning, values.isin(found))
                said.append(f"{listed(found)} is {words}")
                self.class_field = self.class_field or (name if meaning in ROAD_CLASSES else "")
        self.used.append(name)
        if said and not str(name).startswith("rule_"):
            notes.append(Note("info", "field", f"Roads are classed by the field {name}: {'; '.join(said)}."))


def unused(name: str, why: str) -> Note:
    """Return the warning that a field was passed over."""
    return Note("warning", "field_unused", f"The roads' field {name} is not used: {why}.")
