"""The places where a bus can turn round without making a U-turn."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from stopsfirst.network.bus import Bus
from stopsfirst.network.graphs import Floats
from stopsfirst.network.links import Links
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData, no_features

_REACH_M = 50.0
_AT_NODE_M = 10.0
_ON_THE_ROAD_M = 1.0
_USUAL_DIAMETER_M = {"mini_roundabout": 20.0, "turning_circle": 16.0}
"""From kerb to kerb, where none is mapped. Both are made for cars and refuse lorries, which may shunt."""


def place_turnarounds(
    links: Links, site: SiteData, bus: Bus
) -> tuple[Links, frozenset[int], frozenset[int], list[Note]]:
    """Put a node at each of a site's turnarounds, and at each mapped turning place that the bus fits.

    Returns:
        The links; the turnarounds' nodes; those of them that are too small for the bus; and notes.
    """
    points = site.turnarounds.geometry.to_numpy()
    link, gap_m = links.nearest(points, links.drivable[::2])
    near = gap_m <= _REACH_M
    links, nodes = links.split(points[near], link[near], _AT_NODE_M)
    message = f"This turnaround is over {_REACH_M:.0f} m from any bus road, and was left out."
    notes = [Note("warning", "turnaround_unused", message, point) for point in points[~near]]
    roomy = set(nodes[~(_diameter_m(site.turnarounds)[near] < bus.turning_circle_m)].tolist())

    mapped = no_features() if bus.fits_anywhere else site.turning_places
    points = mapped.geometry.to_numpy()[_diameter_m(mapped) >= bus.turning_circle_m]
    link, gap_m = links.nearest(points, links.drivable[::2])
    links, fitting = links.split(points[gap_m <= _ON_THE_ROAD_M], link[gap_m <= _ON_THE_ROAD_M])
    roomy.update(fitting.tolist())
    given = frozenset(nodes.tolist())
    return links, given | roomy, given - roomy, notes


def _diameter_m(places: gpd.GeoDataFrame) -> Floats:
    """[place]: from kerb to kerb; NaN if nothing is known."""
    known = places.reindex(columns=["diameter_m", "kind"])
    return np.asarray(known.diameter_m.astype(float).fillna(known["kind"].map(_USUAL_DIAMETER_M)), float)
