"""One-way fields, as councils and data vendors write them."""

from __future__ import annotations

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.values import asked_field, codes, fields_named, fields_of, key, listed, only_field, texts
from stopsfirst.read.vocabulary.roads import (
    COMPASS,
    DIRECTION_FIELDS,
    DIRECTIONS,
    ONEWAY_FIELD,
)


def read_oneway(frame: pd.DataFrame, asked: str | None, label: str, notes: list[Note]) -> tuple[str, pd.Series]:
    """Return the one-way field, and for each row 'both', 'forward', 'backward', 'none', or '' if blank."""
    if asked:
        found: str | None = asked_field(frame, asked, "--oneway", label)
    else:
        # A field called Direction is as often the N or SW of a street's name.
        lesser = [name for name in fields_named(frame, DIRECTION_FIELDS) if _reads_as_oneway(frame[name])]
        longer = [name for name in fields_of(frame) if ONEWAY_FIELD.match(key(name))]
        guesses = fields_named(frame, "oneway") or longer or lesser
        found = only_field(frame, guesses, "the one-way streets", "--oneway", label)
    if found is None:
        notes.append(Note("info", "field", "No field marks one-way streets. --oneway names one."))
        for name in fields_named(frame, DIRECTION_FIELDS):
            if held := sorted(set(texts(frame[name])) - {""} - COMPASS):
                message = f"The roads' field {name} is not read as one-way streets: it holds {listed(held, 4)}."
                notes.append(Note("warning", "field_unused", message))
        return "", pd.Series("", index=frame.index, dtype=object)
    spelt = _spelt(frame[found])
    meanings = _meanings(spelt, found, label)
    if (unknown := ~spelt.isin(meanings)).any():
        raise InputError(
            f"In {label}, the one-way field {found} holds values that are not understood: "
            f"{listed(map(repr, texts(frame[found])[unknown.to_numpy()].unique()))}. Use yes/no, 1/0/-1, "
            "FT/TF/B or Double/Direct/Inverse, or name another field with --oneway."
        )
    told = {"forward": "along the line", "backward": "against it", "none": "closed"}
    key_ = [f"{word.upper()} {told[meanings[word]]}" for word in sorted(set(spelt)) if meanings[word] in told]
    why = "as --oneway says" if asked else "because of its name"
    message = f"One-way streets are read from the field {found}, {why}: {', '.join(key_) or 'there are none'}."
    notes.append(Note("info", "field", message))
    return found, spelt.map(meanings).astype(object)


def _spelt(values: pd.Series) -> pd.Series:
    def plain(text: str) -> str:
        try:
            return f"{float(text.replace('−', '-')) + 0:g}"
        except ValueError:
            return key(text) or text

    lowered = codes(values)
    return lowered.map({text: plain(text) for text in lowered.unique()}).astype(object)


def _reads_as_oneway(values: pd.Series) -> bool:
    spelt = set(_spelt(values)) - {""}
    known = spelt.intersection(DIRECTIONS)
    return bool(known - {"n"}) and len(known) >= len(spelt) / 2


def _meanings(spelt: pd.Series, name: str, label: str) -> dict[str, str]:
    """Settle the letters that mean different things in different schemes, by the company that they keep."""
    seen, meanings = set(spelt), dict(DIRECTIONS)
    blank_share = (spelt == "").mean()
    if "b" in seen:
        meanings |= {"f": "forward", "t": "backward"}
    elif seen & {"f", "t"} and (spelt == "f").mean() < blank_share and "f" in seen:
        raise InputError(
            f"In {label}, F and T in the one-way field {name} could be false and true, or from and to. "
            "Write them as no and yes, or as FT and TF."
        )
    # Beside FT and TF, and with two-way streets marked otherwise, N is Esri's "no travel".
    two_way_share = blank_share + (spelt == "b").mean()
    if seen & {"ft", "tf", "b"} and "y" not in seen and (spelt == "n").mean() < two_way_share:
        meanings["n"] = "none"
    return meanings
