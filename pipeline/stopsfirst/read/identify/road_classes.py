"""Each line's class and state: from its format's codes, from ordinary words, or from the field that is asked for."""

from __future__ import annotations

from functools import partial

import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.road_codes import Marks, by_value, fields_in, named, spelt, unused
from stopsfirst.read.identify.where import field_in_sql, text_in_sql
from stopsfirst.read.site import ROAD_CLASSES
from stopsfirst.read.values import NO, YES, as_argument, codes, fields_of, key, labelled, listed, numbers, texts, words
from stopsfirst.read.vocabulary.road_formats import WORDED
from stopsfirst.read.vocabulary.road_meanings import MINOR_CLASSES, Codes, RoadFormat
from stopsfirst.read.vocabulary.roads import (
    CLASS_FIELDS,
    CLASS_HINT,
    CLASSES,
    FEATURE_FIELDS,
    NAME_ENDINGS,
    NAME_FIELDS,
    NEGATIONS,
    STATUS_FIELDS,
    STATUS_FLAGS,
    STATUSES,
    TIERS,
    WHOLE_CLASSES,
)

_WORDS = by_value(CLASSES)
_WHOLE = {value: meant for table in (*WORDED, WHOLE_CLASSES, CLASSES) for value, meant in by_value(table).items()}
_STATUSES = by_value(STATUSES)
_CLOSING = {*MINOR_CLASSES, "private", "no_road"}
_MOST_CLASSES = 40
"""A field with more values than this holds names or measures."""


def read_classes(frame: pd.DataFrame, known: RoadFormat, asked: str | None, notes: list[Note]) -> Marks:
    """Return what each line is. If a field is asked for, no other gives a class."""
    marks = Marks.blank(frame)
    own = fields_in(frame, known)
    if asked in named(frame, " ".join(table.fields for table in known.codes)):
        asked = None
    if asked:
        _read_asked(frame, asked, marks, notes)
    for table in known.codes:
        for name in named(frame, table.fields):
            _read_codes(frame, name, table, marks, notes, classes=not asked)
    rest = frame.drop(columns=[*own, *filter(None, [asked])])
    for name in [] if asked else named(rest, CLASS_FIELDS):
        values = labelled(rest, name)
        if not _ends_names(values) and any(_meanings(value) - {"plain"} for value in set(texts(values))):
            marks.read(name, values, _meanings, notes)
            if marks.class_field == name:
                _point_out(name, values[texts(values).map(_meanings).map(len) == 0], marks, notes)
    for name in named(rest, FEATURE_FIELDS):
        marks.read(name, labelled(rest, name), _feature, notes)
    read_status(rest, marks, notes)
    if not asked:
        _look_at_the_rest(rest, marks, notes)
    return marks


def read_status(frame: pd.DataFrame, marks: Marks, notes: list[Note]) -> None:
    """Mark the lines that a layer calls proposed, closed or gone."""
    for name in named(frame, STATUS_FIELDS):
        marks.read(name, labelled(frame, name), _status, notes)
    for names, (meaning, if_yes) in STATUS_FLAGS.items():
        for name in named(frame, names):
            said, meant = labelled(frame, name), dict.fromkeys(YES if if_yes else NO, (meaning,))
            # A field called Built is as often a year, with 0 for none.
            if codes(said).isin({*YES, *NO, "", "u", "unknown"}).all():
                marks.read(name, said, partial(_among, meant), notes)


def _among(meant: dict[str, tuple[str]], value: str) -> tuple[str, ...]:
    return meant.get(value.lower(), ())


def _status(value: str) -> set[str]:
    said = words(value)
    if key(value) in _STATUSES or NEGATIONS.intersection(said):
        return _STATUSES.get(key(value), set())
    return {meaning for word in said for meaning in _STATUSES.get(word, ())}


def _meanings(value: str) -> set[str]:
    """Return what a value means in ordinary words; nothing if it is not known."""
    whole = key(value)
    if found := _WHOLE.get(whole) or _WHOLE.get(whole.removesuffix("s")):
        return found
    said = words(value)
    terms = []
    for before, word, after in zip(("", *said), said, (*said[1:], ""), strict=False):
        if before not in NEGATIONS:
            terms.append(_WORDS.get(word + after) or _WORDS.get(word) or _WORDS.get(word.removesuffix("s"), set()))
    # In 'Local street with cycle lane' the first class is the road's.
    classes = [meaning for term in terms for meaning in term if meaning in ROAD_CLASSES]
    others = {meaning for term in terms for meaning in term if meaning not in ROAD_CLASSES}
    return {*classes[:1], *(others - {"no_road"} if classes else others)}


def _feature(value: str) -> set[str]:
    meant = _WHOLE.get(key(value)) or _WHOLE.get(key(value).removesuffix("s"), set())
    return {meaning for meaning in meant if meaning not in ROAD_CLASSES or meaning in ("motorway", *MINOR_CLASSES)}


def _ends_names(values: pd.Series) -> bool:
    """Tell a field of Avenue, Court and Trail, which only end the streets' names."""
    return len(set(NAME_ENDINGS.split()).intersection(spelt(values))) > 1


def _read_codes(frame: pd.DataFrame, name: str, table: Codes, marks: Marks, notes: list[Note], classes: bool) -> None:
    known, values = by_value(table.values), texts(frame[name])
    meant: dict[str, set[str]] = {}
    for value, code, label in set(zip(values, spelt(values), texts(labelled(frame, name)), strict=True)):
        others = {table.others} if table.others else _meanings(label)
        meant[value] = known.get(code, others) if code else {"plain"}
    marks.read(name, values, lambda value: meant[value] if classes else meant[value] - set(ROAD_CLASSES), notes)
    if classes:
        _point_out(name, values[values.map(meant).map(len) == 0], marks, notes)


def _point_out(name: str, unknown: pd.Series, marks: Marks, notes: list[Note]) -> None:
    """Warn of the values of a class field that mean nothing known, on lines that may be driven for it."""
    driven = ~marks.flags["no_road"] & ~marks.road_class.isin(MINOR_CLASSES)
    held = texts(unknown[(codes(unknown) != "") & driven[unknown.index]]).value_counts().sort_index()
    if len(held):
        column, quoted = field_in_sql(name), ", ".join(map(text_in_sql, held.index[:8]))
        message = (
            f"The roads' field {name} has classes that are not known, on {counted(held.sum(), 'line')} that a bus "
            f"may therefore use: {listed(f'{value} ({count:,})' for value, count in held.items())}. Leave out any "
            f'that are not streets with --roads-where "{column} IS NULL OR {column} NOT IN ({quoted})".'
        )
        notes.append(Note("warning", "class_unknown", message))


def _read_asked(frame: pd.DataFrame, name: str, marks: Marks, notes: list[Note]) -> None:
    values = labelled(frame, name)
    ranks = numbers(values)
    if ranks.notna().any() and ranks[codes(values) != ""].notna().all():
        # Schemes count down from the motorway, and most of any town's lines are its local streets.
        local = ranks.mode().max()
        above = sorted(set(ranks[ranks < local]), reverse=True)
        classes = dict(zip(above, ("tertiary", "secondary"), strict=False))
        meant = {rank: classes.get(rank, "primary") if rank < local else "residential" for rank in ranks.dropna()}
        by_text = dict(zip(texts(values), ranks.map(meant), strict=True))
        marks.read(name, values, lambda value: [by_text[value]], notes)
        message = (
            f"The roads' field {name} holds numbers, which are read as ranks: {local:g}, the commonest, is a local "
            "street, and a lower number is a larger road. They close no line to the bus. Leave out any that are "
            f'not streets with --roads-where, as in "{field_in_sql(name)} <= {local:g}".'
        )
        notes.append(Note("warning", "class_unknown", message))
    else:
        marks.read(name, values, _meanings, notes)
        _point_out(name, values[texts(values).map(_meanings).map(len) == 0], marks, notes)
    marks.class_field = name


def _look_at_the_rest(frame: pd.DataFrame, marks: Marks, notes: list[Note]) -> None:
    """Take classes from a field whose values are plainly classes, and warn of any other that may hold them."""
    passed = {*marks.used, *named(frame, NAME_FIELDS + " bus walk foot")}
    doubtful = []
    for name in fields_of(frame):
        if name in passed or (held := _few_values(labelled(frame, name))) is None:
            continue
        meant = {value: _meanings(value) for value in set(held)}
        if (key(name) == "tier" and set(codes(held)) & set(TIERS)) or all(m == {"plain"} for m in meant.values()):
            continue
        whole = held.map({value: bool(_WHOLE.get(key(value), set()) - {"plain"}) for value in set(held)}).astype(bool)
        classes = {meaning for meanings in meant.values() for meaning in meanings} & {*ROAD_CLASSES, "no_road"}
        hinted = bool(CLASS_HINT.search(key(name)) or named(frame[[name]], CLASS_FIELDS))
        share = held.map(meant).map(bool).mean()
        closing = held[whole & held.map(meant).map(_CLOSING.isdisjoint).eq(False)]
        if marks.class_field:
            shut = marks.road_class.isin(MINOR_CLASSES) | marks.flags[["private", "no_bus", "no_road"]].any(axis=1)
            if share >= 0.5 and len(classes) > 1 and not shut[closing.index].all():
                notes.append(_maybe_classes(name, closing))
        elif len(classes) > 1 and share >= 0.8 and (hinted or whole.mean() >= 0.5):
            marks.read(name, labelled(frame, name), _meanings, notes)
            message = (
                f"The roads' field {name} is taken for their class, because it holds {listed(sorted(set(held)), 4)}. "
                f"Confirm that with --road-class {as_argument(name)}, or name another field."
            )
            notes.append(Note("warning", "class_guessed", message))
        elif (hinted and held.nunique() > 1) or len(closing) or (len(classes) > 1 and whole.any()):
            doubtful.append(_maybe_classes(name, held))
    notes += [] if marks.class_field else doubtful


def _few_values(values: pd.Series) -> pd.Series | None:
    """Return the values that a field has, if they are few enough to be classes, and are not the ends of names."""
    if pd.api.types.is_bool_dtype(values) or any(isinstance(cell, dict | list) for cell in values.iloc[:200]):
        return None
    if texts(values.iloc[:2_000]).nunique() > _MOST_CLASSES:
        return None
    held = texts(values)[codes(values) != ""]
    return None if held.empty or held.nunique() > _MOST_CLASSES or _ends_names(held) else held


def _maybe_classes(name: str, held: pd.Series) -> Note:
    why = (
        f"it looks like a class of road, and holds {listed(sorted(set(held)), 6)}. If it is one, give --road-class "
        f"{as_argument(name)}, or choose the streets with --roads-where, so that no bus is sent down a footpath"
    )
    return unused(name, why)
