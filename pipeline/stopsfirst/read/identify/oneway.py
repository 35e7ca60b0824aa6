"""One-way fields, as councils and data vendors write them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.road_codes import by_value, fields_in, named, spelt
from stopsfirst.read.values import (
    as_argument,
    asked_field,
    fields_named,
    fields_of,
    key,
    labelled,
    listed,
    numbers,
    only_field,
    texts,
)
from stopsfirst.read.vocabulary.road_formats import CLOSED_COST
from stopsfirst.read.vocabulary.road_meanings import RoadFormat
from stopsfirst.read.vocabulary.roads import (
    COMPASS,
    DIRECTION_FIELDS,
    DIRECTION_HINT,
    DIRECTIONS,
    NOT_FOR_BUSES,
    ONEWAY_FIELD,
    PLAIN_DIRECTIONS,
)

_TOLD = {"forward": "along the line", "backward": "against it", "none": "closed"}


def all_two_way(asked: str | None) -> bool:
    """Tell `--oneway none`."""
    return asked is not None and asked.strip().lower() == "none"


def read_oneway(
    frame: pd.DataFrame, known: RoadFormat, asked: str | None, label: str, notes: list[Note]
) -> tuple[str, pd.Series]:
    """Return the one-way field, and for each row 'both', 'forward', 'backward', 'none', or '' if blank."""
    blank = pd.Series("", index=frame.index, dtype=object)
    if all_two_way(asked):
        notes.append(Note("info", "field", "Every street is two-way, as --oneway none says."))
        return "none", blank
    found = asked_field(frame, asked, "--oneway", label) if asked else None
    own = named(frame, known.direction.fields) if known.direction else []
    if known.direction and own and found in (None, *own):
        found = found or own[0]
        table = {value: min(meant) for value, meant in by_value(known.direction.values).items()}
        said = spelt(frame[found])
        return found, _read(frame, found, said, _meanings(said, found, []) | table, f"as in {known.name}", notes)
    costs = [name for names in known.costs or () for name in named(frame, names)[:1]]
    if len(costs) == 2 and found in (None, *costs):
        return costs[1], _by_costs(frame, costs, notes)
    rest = frame.drop(columns=fields_in(frame, known))
    found = found or _guess(rest, label)
    if found is None:
        message = "No field marks one-way streets, so even a divided road is two-way. --oneway names one."
        notes.append(Note("info", "field", message))
        notes += filter(None, (_passed_over(rest, name) for name in fields_of(rest)))
        return "", blank
    said = _said(frame, found)
    why = "as --oneway says" if asked else "because of its name"
    return found, _read(frame, found, said, _meanings(said, found, notes), why, notes)


def _guess(frame: pd.DataFrame, label: str) -> str | None:
    # A field called Direction is as often the N or SW of a street's name.
    lesser = [name for name in named(frame, DIRECTION_FIELDS) if _reads_as_oneway(_said(frame, name))]
    longer = [name for name in fields_of(frame) if ONEWAY_FIELD.match(key(name))]
    # osm2pgrouting writes both oneway and one_way.
    exact = [name for name in fields_named(frame, "oneway") if name == "oneway"] or fields_named(frame, "oneway")
    return only_field(frame, exact or longer or lesser, "the one-way streets", "--oneway", label)


def _said(frame: pd.DataFrame, name: str) -> pd.Series:
    """Return a field's values, or its coded domain's words for them where those are known."""
    labels = spelt(labelled(frame, name))
    said = spelt(frame[name])
    if labels.equals(said):
        return said
    # Both ways of a domain may be labelled 'One way', which leaves it to the codes.
    shared = said.groupby(labels).transform("nunique") > 1
    return labels.where(labels.isin(DIRECTIONS) & ~shared, said)


def _read(
    frame: pd.DataFrame, name: str, said: pd.Series, meanings: dict[str, str], why: str, notes: list[Note]
) -> pd.Series:
    ways, shown = said.map(meanings).astype(object), texts(frame[name])
    told = sorted({f"{value.upper()} {_TOLD[way]}" for value, way in zip(shown, ways, strict=True) if way in _TOLD})
    message = f"One-way streets are read from the field {name}, {why}: {', '.join(told) or 'there are none'}."
    if not str(name).startswith("rule_"):
        notes.append(Note("info", "field", message))
    if len(held := shown[ways.isna()].value_counts().sort_index()):
        message = (
            f"The one-way field {name} has values that are not understood, on {counted(held.sum(), 'line')} taken "
            f"as two-way: {listed(f'{value!r} ({count:,})' for value, count in held.items())}. If it is the wrong "
            "field, name another with --oneway, or give --oneway none."
        )
        notes.append(Note("warning", "oneway_unknown", message))
    return ways.fillna("both")


def _by_costs(frame: pd.DataFrame, names: list[str], notes: list[Note]) -> pd.Series:
    costs = [numbers(frame[name]) for name in names]
    along, against = (~((cost < 0) | (cost >= CLOSED_COST)) for cost in costs)
    message = (
        f"One-way streets are read from the fields {' and '.join(names)}: a cost that is negative, or "
        f"{CLOSED_COST:,} or more, closes that direction."
    )
    notes.append(Note("info", "field", message))
    ways = np.select([along & against, along, against], ["both", "forward", "backward"], "none")
    return pd.Series(ways, index=frame.index, dtype=object)


def _passed_over(frame: pd.DataFrame, name: str) -> Note | None:
    """Warn of a field whose name or values look like one-way streets."""
    by_name = bool(named(frame[[name]], DIRECTION_FIELDS) or DIRECTION_HINT.search(key(name)))
    if NOT_FOR_BUSES.search(key(name)) or (not by_name and texts(frame[name].iloc[:2_000]).nunique() > 8):
        return None
    held = set(_said(frame, name)) - {""}
    by_values = held & PLAIN_DIRECTIONS and len(held.intersection(DIRECTIONS)) >= len(held) / 2
    lettered = {"b", "f"} <= held <= {"b", "f", "t", "r", "n"} or held == {"0", "1", "-1"}
    if not (by_values or (by_name and held - COMPASS) or (lettered and not named(frame[[name]], "level layer"))):
        return None
    message = (
        f"The roads' field {name} looks like a direction, but is not read as one-way streets: it holds "
        f"{listed(sorted(set(texts(frame[name])) - {''}), 4)}. Give --oneway {as_argument(name)} if it marks them, "
        "or --oneway none if every street is two-way."
    )
    return Note("warning", "field_unused", message)


def _reads_as_oneway(said: pd.Series) -> bool:
    held = set(said) - {""}
    known = held.intersection(DIRECTIONS)
    return bool(known - {"n"}) and len(known) >= len(held) / 2


def _meanings(said: pd.Series, name: str, notes: list[Note]) -> dict[str, str]:
    """Settle the letters that mean different things in different schemes, by the company that they keep."""
    seen, meanings = set(said), dict(DIRECTIONS)
    blank_share = (said == "").mean()
    if "b" in seen or {"f", "r"} <= seen:
        meanings |= {"f": "forward", "t": "backward", "r": "backward"}
    elif "f" in seen and (said == "f").mean() < blank_share:
        meanings |= {"f": "forward", "t": "backward"}
        message = (
            f"F and T in the one-way field {name} could be false and true. As most rows are blank, they are read as "
            "from and to: F is one-way along the line, and T against it. --oneway none makes all streets two-way."
        )
        notes.append(Note("warning", "oneway_unknown", message))
    # Beside FT and TF, and with two-way streets marked otherwise, N is Esri's "no travel".
    two_way_share = blank_share + (said == "b").mean()
    if seen & {"ft", "tf", "b"} and "y" not in seen and (said == "n").mean() < two_way_share:
        meanings["n"] = "none"
    return meanings
