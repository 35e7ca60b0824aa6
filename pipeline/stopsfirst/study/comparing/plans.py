"""Set the chosen plans of two studies side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from importlib.metadata import version

import geopandas as gpd
import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.settings.option import flag
from stopsfirst.settings.study import Settings
from stopsfirst.settings.timetable import DEFAULT_HEADWAY_MIN
from stopsfirst.study import measures
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.comparing.homes import paired_homes
from stopsfirst.study.comparing.layers import KIND, OF_EACH_SIDE, SIDES
from stopsfirst.study.record import FORMAT, StudyData, notes_layer

_OF_THE_PLAN = ("n_stops", "minutes", "length_m", "coverage", "mean_walk_m", "max_walk_m", "mean_ride_min", "n_works")
_NO_BEARING = ("threads", "time_limit", "seed", "choose", "preset", "suggest_paths", "along", "drive_on", "speed")
"""Settings that change no measure of a chosen plan, or that show in others."""
_BEFORE_THE_OPTION = {"bus": "any", "routes": "1"}
"""What a result of the first release means by having no such row."""


def compare_studies(a: StudyData, b: StudyData, names: tuple[str, str]) -> StudyData:
    """Return the layers of a comparison, in B's coordinates. Every change is B less A."""
    if a.ground.on_earth != b.ground.on_earth:
        local, placed = "BA" if a.ground.on_earth else "AB"
        raise InputError(
            f"{local} is on a local grid and {placed} has a coordinate system, so their homes cannot be put on one "
            f"map. Plan {local} again with --crs."
        )
    layers, notes = paired_homes(_moved(a, b), b)
    headways = [
        float(own.run["headway"] or other.run["headway"] or DEFAULT_HEADWAY_MIN) for own, other in ((a, b), (b, a))
    ]
    table = pd.DataFrame({"a": _measures(a, headways[0]), "b": _measures(b, headways[1])}, dtype=float)
    layers["measures"] = table.assign(change=table.b - table.a).rename_axis("measure").reset_index()
    layers["notes"] = b.ground.placed(notes_layer([*_different_settings(a, b), *notes]))
    run = {
        "format": FORMAT,
        "version": version("stopsfirst"),
        "kind": KIND,
        "credit": "; ".join(dict.fromkeys(study.run["credit"] for study in (a, b) if study.run["credit"])),
        "ground": b.run["ground"],
    }
    for side, study, name in zip(SIDES, (a, b), names, strict=True):
        layers |= {f"{own}_{side}": _placed_like(frame, study, b) for own, frame in _copied(study).items()}
        run |= {side: name, f"plan_{side}": str(study.plan().plan_id), f"headline_{side}": headline(study)}
        run |= {f"{key}_{side}": study.run[key] for key in ("within", "standard")}
    return StudyData(b.ground, layers, run)


def _placed_like(frame: gpd.GeoDataFrame, own: StudyData, other: StudyData) -> gpd.GeoDataFrame:
    return frame.to_crs(other.ground.crs) if own.ground.on_earth else other.ground.placed(own.ground.measured(frame))


def _moved(a: StudyData, b: StudyData) -> StudyData:
    homes = {name: _placed_like(a.layers[name], a, b) for name in ("homes", "lots") if name in a.layers}
    return replace(a, ground=b.ground, layers=homes)


def _copied(study: StudyData) -> dict[str, gpd.GeoDataFrame]:
    layers = {name: study.layers[name] for name in OF_EACH_SIDE if len(study.layers.get(name, ()))}
    trips = study.trips()
    numbers = {"route_no": [trip.route_no for trip in trips], "direction": [trip.direction for trip in trips]}
    lines = gpd.GeoDataFrame(numbers, geometry=[study.links.line(trip.arcs) for trip in trips])
    return layers | {"route": study.ground.placed(lines.assign(length_m=lines.length))}


def _measures(study: StudyData, headway_min: float) -> dict[str, float | None]:
    """Return the chosen plan's measures by their fields. A result of the first release lacks some."""
    plan, routes, ways = study.plan(), study.routes(), 1 + study.is_through
    return {
        "dwellings": study.layers["homes"].dwellings.sum(),
        "n_routes": len(routes),
        **{name: plan.get(name) for name in _OF_THE_PLAN},
        "buses": sum(measures.service(ways * trip_min, 0, headway_min)["buses"] for trip_min in routes.minutes),
        "headway_min": headway_min,
        "utility": plan.utility,
    }


def _settings(study: StudyData) -> dict[str, str]:
    """Return each setting as it was asked for, since `auto` may come out differently on two layouts."""
    run: Mapping[str, str] = {**_BEFORE_THE_OPTION, **study.run}
    names = [declared.name for declared in fields(Settings) if declared.name not in _NO_BEARING]
    found = {name: run.get(f"{name}_asked", run.get(name, "")) for name in names}
    if "stops_asked" not in run and "," in found["stops"]:
        found["stops"] = "auto"
    return found | {"speed": f"{study.speed_kmh:g}", "exit": "given" * study.is_through}


def _different_settings(a: StudyData, b: StudyData) -> list[Note]:
    before, after, found = _settings(a), _settings(b), []
    for name in before:
        # A file is the same under any name, if its contents are.
        (one, _, one_hash), (other, _, other_hash) = (own[name].partition(" sha256:") for own in (before, after))
        if (one_hash or one) != (other_hash or other):
            other += ", with other contents" * (one == other)
            found.append(f"{flag(name)} ({one or 'none'} in A, {other or 'none'} in B)")
    message = (
        f"The two were planned with different settings, so not every change comes from the layout: {'; '.join(found)}. "
        "Plan both alike for a fair comparison."
    )
    return [Note("warning", "settings_differ", message)] if found else []
