"""The options that say what to read."""

from dataclasses import dataclass
from typing import Any

from stopsfirst.settings.option import Options, option

MAX_HOMES = 50_000
MAX_CANDIDATES = 2_000
MAX_STOPS = 60


@dataclass(frozen=True)
class SiteOptions(Options):
    """The site options. In Python a FILE may also be a GeoDataFrame or a geometry."""

    entry: Any = option(
        None,
        "Site",
        "X,Y",
        "Where the bus comes in: longitude,latitude or the input's own coordinates. "
        "Default: an entry layer, else a guess.",
    )
    exit: Any = option(
        None,
        "Site",
        "X,Y|none",
        "Where a through route leaves: the bus runs from the entry to here and back. "
        "Default: an exit layer, else a loop.",
    )
    area: Any = option(None, "Site", "FILE|W,S,E,N", "Plan only the homes and junctions in this area.")
    place: str | None = option(None, "Site", "NAME", "Download this place from OpenStreetMap.", str)
    parcels: Any = option(None, "Site", "FILE", "The lots or homes, if they are not in INPUT.")
    roads: Any = option(None, "Site", "FILE", "The road centrelines, if they are not in INPUT.")
    parcels_layer: str | None = option(None, "Reading", "NAME", "The layer that holds the lots.", str)
    roads_layer: str | None = option(None, "Reading", "NAME", "The layer that holds the roads.", str)
    where: str | None = option(None, "Reading", "SQL", "Which parcels are homes: \"zone = 'R1'\".", str)
    dwellings: str | None = option(None, "Reading", "FIELD", "The field that counts a lot's dwellings.", str)
    id: str | None = option(None, "Reading", "FIELD", "The field that identifies a lot.", str)
    roads_where: str | None = option(None, "Reading", "SQL", "Which lines are roads: \"status = 'built'\".", str)
    road_class: str | None = option(None, "Reading", "FIELD", "The field that gives a road's class.", str)
    oneway: str | None = option(
        None, "Reading", "FIELD|none", "The field that marks one-way streets; none makes all two-way.", str
    )
    crs: Any = option(None, "Reading", "CRS", "The input's coordinate system (CRS), such as EPSG:27700.")
    units: str | None = option(
        None,
        "Reading",
        "",
        "The unit of a drawing on a local grid.",
        choices=("m", "ft", "us-ft", "mm", "cm", "in", "yd"),
    )
    encoding: str | None = option(None, "Reading", "NAME", "The code page of text, such as cp1251.", str)
    candidates: Any = option(None, "Reading", "FILE", "Choose stops from these points, not the junctions.")
    # A metre closes a drawing slip, and is far too little to join two streets that a planner kept apart.
    snap: float = option(
        1.0, "Reading", "METRES", "Join road ends that miss by up to this much.", float, least=0, most=20
    )
    fill_streets: bool = option(False, "Reading", "", "Add the streets between lots that the roads lack.", bool)
    download_limit: float = option(
        600.0, "Reading", "SECONDS", "Give up a download from OpenStreetMap after this long.", float, above=0
    )
    proposed: bool = option(False, "Reading", "", "Count proposed roads as built.", bool)
