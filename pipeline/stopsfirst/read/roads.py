"""A layer of centrelines, read as roads: who may use each, which way, and at what level."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.homes import Reading
from stopsfirst.read.layer import Layer
from stopsfirst.read.oneway import read_oneway
from stopsfirst.read.shapes import LINE, POLYGON, kinds_of, located, shapes_of, single_parts, with_shapes
from stopsfirst.read.values import NO, YES, codes, fields_named, first_field, key, listed, numbers, texts
from stopsfirst.settings.site import SiteOptions

_NAME_FIELDS = (
    "name streetname roadname fullname stname rdname fullstreetname street road name1 stnamefull label"
)
_CLASS_FIELDS = (
    "highway fclass roadclass roadtype class type kind category function roadfunction hierarchy subtype "
    "classification formofway"
)
_LEVEL_FIELDS = "level zlevel zlev gradelevel layer"
_CLASSES = {
    "path": "footpath footway path pathway walkway sidewalk pedestrian steps stairs stairway trail cycleway "
    "cyclepath bikepath bikeway sharedpath sharedusepath bridleway footbridge pedestrianaccessway paw foot",
    "lane": "driveway service servicelane alley alleyway laneway rearlane parkingaisle parking carpark track "
    "private privateroad privatedrive",
    "motorway": "motorway freeway expressway interstate motorwaylink",
    "roundabout": "roundabout",
    "bridge": "bridge overpass flyover viaduct",
    "tunnel": "tunnel underpass",
    "other": "rail railway railroad ferry ferryroute",
}
_CLASS_OF = {word: kind for kind, spelt in _CLASSES.items() for word in spelt.split()}


def read_roads(frame: gpd.GeoDataFrame, layer: Layer, options: SiteOptions, paths: bool = False) -> Reading:
    """Return a layer's lines in the form of `Features.roads`. With `paths`, they are all footpaths."""
    notes = list(layer.notes)
    frame = _lines(frame, layer, notes)
    names = _names(frame, [] if paths else notes)
    if paths:
        return Reading(_roads(frame, names, "none", True, False, _levels(frame, notes), False), notes)
    noded = _is_result(frame)
    oneway_field, oneway = ("", "") if noded else read_oneway(frame, options.oneway, layer.label, notes)
    fields = {"oneway": oneway_field}
    oneway = pd.Series(oneway, index=frame.index, dtype=object)
    if not noded and fields_named(frame, "highway fclass") and _has_tags(frame):
        return Reading(_by_tags(frame, names, oneway, layer.label, options, notes), notes, fields)
    classes = _classes(frame, notes)
    street = _flag(frame, "isstreet" + " street" * noded, ~(classes["path"] | classes["lane"]), notes)
    may_drive = ~(classes["path"] | classes["lane"] | classes["other"])
    bus = _bus(frame, oneway.replace("", "both"), may_drive, layer.label, notes)
    walk = _flag(frame, "walk walkable foot", ~(classes["motorway"] | classes["other"]), notes)
    level = _levels(frame, notes)
    level = level.where(level != 0, classes["bridge"].astype(int) - classes["tunnel"].astype(int))
    roundabout = _flag(frame, "roundabout", classes["roundabout"], notes)
    if not fields_named(frame, "isstreet" + " street" * noded):
        street &= (bus != "none") | ~walk
    return Reading(_roads(frame, names, bus, walk, street, level, roundabout), notes, fields, noded)


def _lines(frame: gpd.GeoDataFrame, layer: Layer, notes: list[Note]) -> gpd.GeoDataFrame:
    if LINE not in layer.kinds:
        held = "outlines" if POLYGON in layer.kinds else "no lines"
        raise InputError(
            f"{layer.label} holds {held}, and the roads must be centrelines: one line along the middle of "
            "each street. Give them with --roads or --roads-layer."
        )
    shapes = shapes_of(frame)
    if missing := (kinds_of(shapes) < 0).sum():
        message = f"Left out {counted(missing, 'row')} of {layer.label} with no geometry."
        notes.append(Note("warning", "no-geometry", message))
    parts, owner = single_parts(shapes)
    is_line = (kinds_of(parts) == LINE) & np.isfinite(shapely.length(parts))
    message = "This is among the roads but is not a line, and is left out."
    notes += located("warning", "not-a-road", parts[~is_line], [message] * len(parts))
    is_line &= shapely.length(parts) > 0
    return with_shapes(frame.iloc[owner[is_line]].reset_index(drop=True), parts[is_line])


def _roads(frame: gpd.GeoDataFrame, *columns: object) -> gpd.GeoDataFrame:
    fields = dict(zip(("name", "bus", "walk", "street", "level", "roundabout"), columns, strict=True))
    roads = pd.DataFrame(fields | {"way_id": -1}, index=frame.index)
    lines, backward = shapes_of(frame), (roads["bus"] == "backward").to_numpy()
    lines[backward] = shapely.reverse(lines[backward])
    return gpd.GeoDataFrame(roads.replace({"bus": {"backward": "forward"}}), geometry=lines)


def _is_result(frame: pd.DataFrame) -> bool:
    """Tell links that stopsfirst wrote, and that nobody has added to: they meet only at their ends."""
    if not {"from_node", "to_node", "bus", "walk"} <= set(frame.columns):
        return False
    return bool(frame["from_node"].notna().all() and codes(frame["bus"]).isin(_BUS_WAYS).all())


def _names(frame: pd.DataFrame, notes: list[Note]) -> pd.Series:
    found = first_field(frame.select_dtypes(exclude=["bool", "number"]), _NAME_FIELDS)
    if found is None:
        return pd.Series("", index=frame.index, dtype=object)
    notes.append(Note("info", "field", f"Street names are read from the field {found}."))
    return texts(frame[found])


def _has_tags(frame: gpd.GeoDataFrame) -> bool:
    from stopsfirst.read.osm import has_osm_fields

    return has_osm_fields(frame)


def _by_tags(
    frame: gpd.GeoDataFrame,
    names: pd.Series,
    oneway: pd.Series,
    label: str,
    options: SiteOptions,
    notes: list[Note],
) -> gpd.GeoDataFrame:
    """Apply OpenStreetMap's rules, with the layer's own fields spelt as its tags."""
    from stopsfirst.read.osm import roads_from_tags

    tags = {"name": names.replace("", None)} if (names != "").any() else {}
    if (oneway != "").any():
        tags["oneway"] = oneway.map({"both": "no", "forward": "yes", "backward": "-1", "none": "reversible"})
    if fields_named(frame, _LEVEL_FIELDS.removesuffix(" layer")):
        levels = _levels(frame, notes)
        tags["layer"] = levels.astype(str).where(levels != 0, None)
    for tag, spelt in (("bus", "bus"), ("foot", "walk walkable")):
        if found := first_field(frame, spelt):
            said = codes(frame[found])
            tags[tag] = said.mask(said.isin(YES), "yes").mask(said.isin(NO), "no").replace("", None)
    frame = frame.drop(columns=fields_named(frame, " ".join(tags))).assign(**tags)
    roads, more = roads_from_tags(frame, proposed=options.proposed)
    notes += [Note("info", "field", f"The roads of {label} are classed by OpenStreetMap's rules."), *more]
    return roads


def _classes(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Return a column of flags for each class of road, from every field that names classes."""
    classes = pd.DataFrame(False, index=frame.index, columns=list(_CLASSES))
    told = {"path": "for walking only", "lane": "lanes closed to a bus", "motorway": "closed to walkers"}
    for name in fields_named(frame, _CLASS_FIELDS + " junction structure"):
        values = texts(frame[name])
        kinds = {
            value: _CLASS_OF.get(key(value).removesuffix("s"), _CLASS_OF.get(key(value)))
            for value in set(values)
        }
        if _is_name_ending(values):
            continue
        said = []
        for kind in filter(set(kinds.values()).__contains__, _CLASSES):
            spelt = sorted(value for value in kinds if kinds[value] == kind)
            classes[kind] |= values.isin(spelt)
            said.append(f"{listed(spelt)}: {told.get(kind, 'left out' if kind == 'other' else kind + 's')}")
        if said:
            notes.append(Note("info", "field", f"Roads are classed by the field {name}. {'; '.join(said)}."))
    return classes


def _is_name_ending(values: pd.Series) -> bool:
    """Tell a field of Avenue, Court and Trail, which end streets' names and say nothing of their use."""
    endings = {
        "avenue",
        "ave",
        "av",
        "court",
        "ct",
        "crescent",
        "cres",
        "close",
        "place",
        "pl",
        "dr",
        "drive",
    }
    return len(endings.intersection(codes(values))) > 1


_BUS_WAYS = ("both", "forward", "backward", "none")


def _bus(
    frame: pd.DataFrame, oneway: pd.Series, allowed: pd.Series, label: str, notes: list[Note]
) -> pd.Series:
    bus = oneway.where(allowed, "none")
    for name in fields_named(frame, "bus buses busaccess busok")[:1]:
        said = texts(frame[name]).map(str.lower).astype(object)
        open_ = said.isin(YES | {"designated"})
        if not (known := open_ | said.isin({*NO, *_BUS_WAYS}) | (codes(said) == "")).all():
            message = f"The field {name} of {label} is not used: it holds {listed(said[~known].unique(), 3)}."
            notes.append(
                Note("warning", "field-unused", message + " To close roads to a bus, use yes and no.")
            )
            continue
        notes.append(Note("info", "field", f"Where a bus may drive is read from the field {name}."))
        bus = bus.mask(open_, oneway).mask(said.isin(NO), "none").mask(said.isin(_BUS_WAYS), said)
    return bus


def _flag(frame: pd.DataFrame, names: str, default: pd.Series, notes: list[Note]) -> pd.Series:
    """Return a yes-or-no field, with a default for the rows that say neither."""
    for name in fields_named(frame, names):
        said = codes(frame[name])
        if said.isin(YES | NO).any():
            notes.append(Note("info", "field", f"The roads' field {name} is read as yes or no."))
            return (default | said.isin(YES)) & ~said.isin(NO)
    return default


def _levels(frame: pd.DataFrame, notes: list[Note]) -> pd.Series:
    levels = pd.Series(0, index=frame.index)
    used = []
    for name in fields_named(frame, _LEVEL_FIELDS):
        read = numbers(frame[name])
        # The same names are used for heights above the sea, and for the layers of a drawing.
        given = read[codes(frame[name]) != ""]
        if len(given) and given.abs().le(9).all() and (given % 1 == 0).all():
            # Some councils number the ground 1.
            ground = (
                1
                if len(given) == len(read)
                and given.min() >= 0
                and given.mode()[0] == 1
                and 0 not in set(given)
                else 0
            )
            levels = read.fillna(ground).astype(int) - ground
            used.append(name)
            break
    for names, level in (("bridge isbridge overpass", 1), ("tunnel istunnel underpass", -1)):
        for name in fields_named(frame, names):
            levels = levels.mask((levels == 0) & ~codes(frame[name]).isin(NO | {""}), level)
            used.append(name)
    if used:
        notes.append(Note("info", "field", f"Bridges and tunnels are told by {' and '.join(used)}."))
    return levels
