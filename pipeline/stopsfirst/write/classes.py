"""How every map sorts its homes and its streets into the lines of a legend."""

from __future__ import annotations

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.read.vocabulary.roads import TIERS
from stopsfirst.study.record import StudyData, covered
from stopsfirst.write import scheme


def home_shapes(study: StudyData) -> gpd.GeoDataFrame:
    """Return the homes, each as its lot if it has one."""
    homes = study.layers["homes"]
    if "lots" not in study.layers:
        return homes
    outlines = study.layers["lots"].set_index("home_id").geometry.reindex(homes.home_id).set_axis(homes.index)
    return homes.set_geometry(outlines.fillna(homes.geometry))


def covered_by_existing(homes: pd.DataFrame, within_m: float) -> pd.Series:
    """[home]: whether it keeps an existing stop, and is within that stop's reach."""
    return covered(homes, within_m) & homes.stop_seq.isna()


def home_classes(study: StudyData, homes: gpd.GeoDataFrame) -> Iterator[tuple[str, str, gpd.GeoDataFrame]]:
    """Yield the label, colour and homes of each class of walk. With no plan, the homes are all of one class."""
    within_m = study.number("within")
    classes = scheme.walk_classes(within_m)
    if "walk_m" in homes:
        unserved, already = homes.walk_m.isna(), covered_by_existing(homes, within_m)
        rank = pd.cut(homes.walk_m, [-1, *(walks.high_m for walks in classes)], labels=False)
        rank = rank.where(covered(homes, within_m), len(classes) - 1)
        for i, walks in enumerate(classes):
            yield f"Walk {walks.label.lower()}", walks.colour, homes[(rank == i) & ~already & ~unserved]
        if already.any():
            yield scheme.ALREADY_SERVED_LABEL, scheme.ALREADY_SERVED, homes[already]
    else:
        unserved = homes.road_id.isna()
        yield "Home", classes[0].colour, homes[~unserved]
    if unserved.any():
        yield "No walk to a stop", scheme.UNSERVED, homes[unserved]


def has_tiers(roads: pd.DataFrame) -> bool:
    """Whether tiers are worth a place in the legend. They are not where the input left all streets alike."""
    if "tier" not in roads:
        return False
    return set(roads.tier[roads.bus != "none"]) != {"main"} or bool(derived(roads).any())


def derived(roads: pd.DataFrame) -> pd.Series:
    """[link]: whether it was found between the lots."""
    return roads.derived.astype(bool) if "derived" in roads else pd.Series(False, roads.index)


def street_classes(roads: gpd.GeoDataFrame) -> Iterator[tuple[str, scheme.Street, gpd.GeoDataFrame]]:
    """Yield the key, look and links of each class of street that there is, in the order of drawing."""
    tier = roads.tier.where(roads.tier.isin(TIERS), "open") if has_tiers(roads) else "open"
    key = np.where(roads.bus != "none", tier, np.where(roads.street, "closed", "footpath"))
    for name, street in scheme.STREETS.items():
        if len(own := roads[derived(roads) if name == "derived" else key == name]):
            yield name, street, own
