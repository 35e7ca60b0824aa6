"""A layer of lots, buildings or points, read as homes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.drawn_lots import lots_from_lines
from stopsfirst.read.identify.dwellings import dwellings_field, read_counts
from stopsfirst.read.identify.housing import is_overture, lived_in, other_uses, use_fields, vacant_values
from stopsfirst.read.identify.land_uses import land_uses
from stopsfirst.read.identify.results import is_homes_of_result
from stopsfirst.read.identify.where import matching, values_seen
from stopsfirst.read.layer import Layer, Reading
from stopsfirst.read.shapes import LINE, POLYGON, kinds_of, located, shapes_of, single_parts, with_shapes
from stopsfirst.read.site import no_features
from stopsfirst.read.values import asked_field, fields_named, first_field, listed, numbers, texts, words
from stopsfirst.read.vocabulary.homes import CENSUS_DWELLINGS, ID_FIELDS, LESSER_ID_FIELDS
from stopsfirst.read.vocabulary.layers import HOMES
from stopsfirst.settings.site import SiteOptions

_DISSOLVED_PARTS = 5
"""A lot may be in a few parts, but the usual lot of a layer is not in this many."""
_NO_HOME = {"road": "a road", "path": "a footpath", "easement": "an easement or a building area"}


@dataclass(frozen=True, eq=False)
class HomeReading(Reading):
    """Homes, with the layer's other parcels."""

    land: gpd.GeoDataFrame = field(default_factory=no_features)
    """As `Features.land`."""
    cadastral: bool = True
    """As `Source.cadastral`."""


def read_homes(
    frame: gpd.GeoDataFrame, layer: Layer, unit_m: float, options: SiteOptions, others: Sequence[Layer] = ()
) -> HomeReading:
    """Return the homes among a layer's features, as `Source.homes`. `others` are the rest of its file."""
    notes = list(layer.notes)
    if layer.drawn or layer.kinds == {LINE}:
        frame = lots_from_lines(frame, layer, unit_m, options.snap, notes, others)
    overture = is_overture(frame)
    cadastral = not (overture or is_homes_of_result(frame) or fields_named(frame, CENSUS_DWELLINGS))
    land, picked = no_features(), np.ones(len(frame), dtype=bool)
    if cadastral and not HOMES.is_lesser(layer.name) and POLYGON in kinds_of(shapes_of(frame)):
        land = gpd.GeoDataFrame({"name": land_uses(frame).to_numpy(object)}, geometry=shapes_of(frame))
    if options.where:
        picked = selected(frame, options.where, layer.label)
        frame = frame[picked]
    elif overture:
        frame = lived_in(frame, layer.label, notes)
    named_by = id_field(frame, layer, options, notes)
    ids = texts(frame[named_by] if named_by else frame.index.to_series())
    count_field = dwellings_field(frame, layer.label, options.dwellings, notes)
    usable = _with_shape(frame, ids, layer.label, notes)
    if len(land):
        usable &= ~_no_lots(land[picked], ids, frame[count_field] if count_field else None, notes)
    frame, ids = frame[usable], ids[usable]
    counts = pd.Series(np.nan, index=frame.index)
    if count_field:
        counts = read_counts(frame, count_field, ids, layer.label, notes)
    homes = gpd.GeoDataFrame({"source_id": ids, "dwellings": counts.fillna(1.0)}, geometry=shapes_of(frame))
    if fields := [] if overture else use_fields(frame):
        homes = homes.assign(**_uses(frame, fields, counts, options.where))
    if len(homes) and (homes.dwellings == 0).all():
        raise InputError(f"{count_field} is 0 for every lot of {layer.label}. Name another with --dwellings.")
    notes += _empty_lots(homes[homes.dwellings == 0], count_field)
    homes = _undissolved(homes[homes.dwellings > 0], bool(count_field), layer.label, notes)
    found = {"id": named_by or "", "dwellings": count_field or ""}
    land = land[kinds_of(shapes_of(land)) == POLYGON]
    return HomeReading(homes.reset_index(drop=True), notes, found, land=land, cadastral=cadastral)


def _no_lots(land: gpd.GeoDataFrame, ids: pd.Series, counts: pd.Series | None, notes: list[Note]) -> np.ndarray:
    """Mark the parcels that are called a road or the like, unless they have several dwellings or all are."""
    found = land["name"].isin(_NO_HOME).to_numpy()
    found = found & (not found.all())
    if counts is not None:
        found = found & ~(numbers(counts) > 1).to_numpy()
    messages = (
        f"Parcel {name} is marked as {_NO_HOME[use]}, and is no home."
        for name, use in zip(ids[found], land["name"][found], strict=True)
    )
    notes += located("info", "not_a_lot", shapes_of(land)[found], messages)
    return np.asarray(found)


def _uses(frame: pd.DataFrame, fields: list[str], counts: pd.Series, where: str | None) -> dict[str, np.ndarray]:
    """Return the columns by which a site's vacant lots, and its land that is not housing, are pointed out."""
    chosen_by_use = where is not None and any(set(words(name)) <= set(words(where)) for name in fields)
    columns = {**other_uses(frame, [] if chosen_by_use else fields), **vacant_values(frame, fields)}
    # A count that gives every lot a dwelling, even a park, says nothing of which are homes.
    columns["counted"] = (counts > 0) & (not (counts > 0).all())
    return {name: values.to_numpy() for name, values in columns.items()}


def _empty_lots(empty: gpd.GeoDataFrame, count_field: str | None) -> list[Note]:
    """Return a note on each lot that has no dwellings."""
    vacant = (empty["vacant"] != "").to_numpy() if "vacant" in empty else np.zeros(len(empty), dtype=bool)
    messages = (f"Lot {name} has no dwellings, and is left out." for name in empty.source_id[~vacant])
    planned = (
        f"Lot {name} is vacant and its {count_field} is 0, so it is left out. If homes will be built on it, "
        "name a field of the planned dwellings with --dwellings."
        for name in empty.source_id[vacant]
    )
    return [
        *located("info", "no_dwellings", shapes_of(empty)[~vacant], messages),
        *located("warning", "vacant_left_out", shapes_of(empty)[vacant], planned),
    ]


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
    return with_shapes(rows.assign(source_id=ids.to_numpy(dtype=object), dwellings=dwellings), parts)


def selected(frame: gpd.GeoDataFrame, where: str, label: str) -> np.ndarray:
    """Mark the rows that `--where` picks."""
    picked = matching(frame, where, label)
    if len(frame) and not picked.any():
        raise InputError(
            f'--where "{where}" picks none of the {counted(len(frame), "lot")} read from {label}, so there '
            f"are no homes. {values_seen(frame, where, label)} Change the condition."
        )
    return picked


def id_field(frame: gpd.GeoDataFrame, layer: Layer, options: SiteOptions, notes: list[Note]) -> str | None:
    """Return the field that identifies each lot; None if its row does."""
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
    ids = {name: texts(frame[name]) for name in fields_named(frame, LESSER_ID_FIELDS)}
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
