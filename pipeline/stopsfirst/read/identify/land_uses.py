"""Which parcels their fields mark as road, park, water and so on."""

from __future__ import annotations

import pandas as pd

from stopsfirst.read.values import fields_named, fields_of, texts, words
from stopsfirst.read.vocabulary.land import ADDRESS_WORDS, LAND_USES, STREET_SUFFIXES, USE_FIELDS

_USE_OF = {name: use for use, names in LAND_USES.items() for name in names.split()}
_MOST_ROAD = 0.3
"""A field of no known meaning that calls more of the parcels than this a road means something else."""


def land_uses(frame: pd.DataFrame) -> pd.Series:
    """Return 'parcel' for each row, or the key of `LAND_USES` that its fields give it."""
    uses = pd.Series("parcel", index=frame.index, dtype=object)
    telling = fields_named(frame, USE_FIELDS)
    for field in [*telling, *(name for name in fields_of(frame) if name not in telling)]:
        if not (pd.api.types.is_string_dtype(frame[field].dtype) or frame[field].dtype == "category"):
            continue
        if field not in telling and set(words(field)).intersection(ADDRESS_WORDS.split()):
            continue
        # 'Road 2' and 'ROAD-R1' are numbered roads.
        names = texts(frame[field]).str.lower().str.replace(r"(\W+[a-z])?\d+\W*$|[\W_]+", "", regex=True)
        if names.isin(STREET_SUFFIXES.split()).any():
            continue
        said = names.map(_USE_OF).astype(object)
        if field not in telling:
            said = said.where((said == "road") & ((said == "road").mean() <= _MOST_ROAD))
        uses = uses.mask((uses == "parcel").to_numpy() & said.notna().to_numpy(), said.to_numpy())
    return uses
