"""Find the same home in two studies, and what becomes of its walk."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.graphs import Ints
from stopsfirst.notes import Note, counted
from stopsfirst.study.record import StudyData, covered

SAME_PLACE_M = 10.0
"""Redrawing a lot moves its middle by less than this."""
_MOVED_M = 50.0
_ROW_NUMBER = r"\d+(-\d+)?"


def paired_homes(a: StudyData, b: StudyData) -> tuple[dict[str, gpd.GeoDataFrame], list[Note]]:
    """Return `homes` and any `lots`: all of B's, and then those that only A has. Both are in the same coordinates."""
    before, after = _walks(a), _walks(b)
    old, new = (b.ground.to_metres(homes.geometry.to_numpy()) for homes in (before, after))
    by_id = _by_id(a, b)
    in_a = _by_place(old, new, by_id)
    only_a = np.setdiff1d(np.arange(len(before)), in_a)
    earlier = before.reindex([*in_a, *only_a]).reset_index(drop=True)
    homes = pd.concat([after, before.iloc[only_a]], ignore_index=True)
    in_b, both = homes.index < len(after), np.append(in_a >= 0, np.zeros(len(only_a), bool))
    walk_b_m = homes.walk_m.where(in_b)
    homes = homes.assign(
        home_id=homes.index,
        found_in=np.select([both, in_b], ["both", "B"], "A"),
        matched_by=np.select([np.append(by_id >= 0, np.zeros(len(only_a), bool)), both], ["id", "place"], ""),
        walk_a_m=earlier.walk_m,
        walk_b_m=walk_b_m,
        walk_change_m=walk_b_m - earlier.walk_m,
        covered_a=earlier.covered.eq(True),
        covered_b=homes.covered & in_b,
    )
    fields = ["found_in", "matched_by", "walk_a_m", "walk_b_m", "walk_change_m", "covered_a", "covered_b"]
    layers = {"homes": homes[["home_id", "source_id", "dwellings", *fields, "geometry"]]}
    if len(outlined := homes[homes.outline.notna()]):
        lots = pd.DataFrame(outlined[["home_id", *fields]])
        layers["lots"] = gpd.GeoDataFrame(lots, geometry=outlined.outline.tolist(), crs=homes.crs).reset_index(
            drop=True
        )
    moved = shapely.distance(old[by_id[by_id >= 0]], new[by_id >= 0]) > _MOVED_M
    return layers, _notes(homes, int(moved.sum()))


def _walks(study: StudyData) -> gpd.GeoDataFrame:
    homes, lots = study.layers["homes"], study.layers.get("lots")
    outlines = {} if lots is None else dict(zip(lots.home_id, lots.geometry, strict=True))
    return homes[["source_id", "dwellings", "walk_m", "geometry"]].assign(
        covered=covered(homes, study.number("within")),
        outline=pd.Series([outlines.get(home_id) for home_id in homes.home_id], homes.index, object),
    )


def _ids(study: StudyData) -> pd.Series:
    """Return the ids that name one home each. Row numbers name none, since a revision renumbers the rows."""
    ids = study.layers["homes"].source_id.fillna("")
    if not study.run.get("id") and ids.str.fullmatch(_ROW_NUMBER).all():
        return ids[:0]
    return ids[(ids != "") & ~ids.duplicated(keep=False)]


def _by_id(a: StudyData, b: StudyData) -> Ints:
    """[home of B]: the home of A with its id; -1 if none."""
    row_of = {name: row for row, name in _ids(a).items()}
    found = np.full(len(b.layers["homes"]), -1)
    for row, name in _ids(b).items():
        found[row] = row_of.get(name, -1)
    return found


def _by_place(before: np.ndarray, after: np.ndarray, found: Ints) -> Ints:
    """[home of B]: its home in A, pairing those that are left over, the nearest first."""
    found, taken = found.copy(), set(found.tolist())
    new, old = shapely.STRtree(before).query(after, "dwithin", SAME_PLACE_M)
    for pair in np.argsort(shapely.distance(after[new], before[old]), kind="stable"):
        if found[new[pair]] < 0 and old[pair] not in taken:
            found[new[pair]] = old[pair]
            taken.add(old[pair])
    return found


def _notes(homes: pd.DataFrame, moved: int) -> list[Note]:
    by_id, by_place = ((homes.matched_by == way).sum() for way in ("id", "place"))
    if not by_id + by_place:
        message = (
            "No home is in both results, by its id or by its place, so no walk can be compared. "
            "Check that they are of the same site, in the right coordinate system."
        )
        return [Note("warning", "no_homes_in_common", message)]
    ways = ((by_id, "by id"), (by_place, f"by place, to within {SAME_PLACE_M:g} m"))
    matched = " and ".join(f"{counted(count, 'home')} {way}" for count, way in ways if count)
    notes = [Note("info", "homes_matched", f"Matched {matched}.")]
    if moved:
        message = (
            f"Of the homes with the same id in both, {moved:,} moved by over {_MOVED_M:g} m. If the lots were "
            "renumbered, plan both with --id naming a field that was not."
        )
        notes.append(Note("warning", "homes_moved", message))
    return notes
