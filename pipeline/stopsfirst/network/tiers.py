"""Sort streets into tiers: main roads, local streets, and those that are too tight for the bus."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.network.bus import SMALL, STANDARD, Bus
from stopsfirst.network.graphs import Bools
from stopsfirst.notes import Note
from stopsfirst.read.site import with_road_defaults

MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "busway")
_TIGHT_CLASSES = ("living_street", "track", "path")
"""A service road is not among them, as the readers open only those that are marked for buses."""
_LANE_M = 3.25
_BUS_ROUTE_M = 6.5
"""The carriageway that design guides ask of a bus route."""
_DISTRIBUTOR_M = 7.3
"""A residential street this wide has room for a bus beside parked cars."""
_PASSING_PLACES_M = 1.0
"""A classified road that is this much too narrow still carries lorries, and so a bus at a crawl."""


def with_tiers(roads: gpd.GeoDataFrame, bus: Bus) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Return roads that each have a `tier`. A bus that fits anywhere is shown those of a standard bus."""
    roads = with_road_defaults(roads)
    if bus is SMALL:
        roads = roads.assign(bus=roads.small_bus.where(roads.small_bus != "", roads.bus))
    tier, known = _tiers(roads, STANDARD if bus.fits_anywhere else bus)
    if known[(roads.bus != "none").to_numpy()].any():
        return roads.assign(tier=tier), []
    message = (
        "The roads have no class, width or lanes, so all streets are taken to suit the bus alike. To keep it to "
        "some, give them a tier field (main, local or tight), or name their class with --road-class."
    )
    return roads.assign(tier="main"), [] if bus.fits_anywhere else [Note("info", "streets_alike", message)]


def _tiers(roads: pd.DataFrame, bus: Bus) -> tuple[np.ndarray, Bools]:
    """[road]: its tier, and whether the input says anything to that."""

    def marked(field: str) -> Bools:
        return np.asarray(roads[field].astype(bool))

    one_way = (roads.bus == "forward").to_numpy()
    narrowest_m = np.where(one_way, bus.narrowest_one_way_m, bus.narrowest_m)
    measured_m = roads.width_m.to_numpy()
    width_m = np.where(np.isnan(measured_m), roads.lanes * _LANE_M, measured_m)
    spare_m = width_m - narrowest_m
    as_two_way_m = width_m + one_way * (bus.narrowest_m - bus.narrowest_one_way_m)
    classified = roads.road_class.isin(MAIN_CLASSES).to_numpy()
    lane = roads.road_class.isin(_TIGHT_CLASSES).to_numpy()
    rules = [
        ((roads.tier != "").to_numpy(), roads.tier.to_numpy()),
        (marked("bus_route"), "main"),
        (marked("size_limit") & (bus is STANDARD), "tight"),
        (classified & (measured_m < narrowest_m - _PASSING_PLACES_M), "tight"),
        (classified & ((spare_m < 0) | marked("narrow")), "local"),
        (classified, "main"),
        (spare_m < 0, "tight"),
        (lane & ((spare_m >= 0) | ((roads.road_class == "living_street") & (bus is SMALL))), "local"),
        (lane, "tight"),
        (marked("narrow") | marked("calmed"), "local"),
        (as_two_way_m >= np.where(roads.road_class == "", _BUS_ROUTE_M, _DISTRIBUTOR_M), "main"),
        ((roads.road_class != "").to_numpy() | (spare_m >= 0), "local"),
    ]
    applies = [np.asarray(where, bool) for where, _ in rules]
    tier = np.select(applies, [np.asarray(value, object) for _, value in rules], "local")
    return tier, np.any(applies, axis=0)
