"""Where the bus comes in, and the roads that it can use from there."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Point

from stopsfirst.errors import InputError
from stopsfirst.network.entry_guess import guess_entry, ranks_of
from stopsfirst.network.graphs import Bools, Floats, Ints, components
from stopsfirst.network.links import Links
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData

NEAR_ROAD_M = 250.0
"""Farther than this from a road, a home or the entry is not on it."""
_ISLAND_SHARE = 0.2
"""Roads shorter in all than this share of the longest network nearby are a stray piece."""
_MOVED_FAR_M = 25.0
_AT_ONCE_M = 0.1


def place_entry(links: Links, site: SiteData) -> tuple[Links, int, list[Note]]:
    """Put a node at the nearest road point to the entry that a bus can both leave and come back to."""
    circuit = _circuits(links)
    if (circuit < 0).all():
        raise InputError(
            "No road is open to a bus that could leave and come back. "
            "Check the roads layer, its one-way field and any --ban."
        )
    length = np.bincount(circuit[circuit >= 0], links.length[circuit >= 0]).astype(float)
    point = site.entry or _guess(links, _most_fronted(links, circuit, length, site), site)
    gap_m = np.where(circuit >= 0, shapely.distance(links.lines, point), np.inf)
    near = np.flatnonzero(gap_m <= NEAR_ROAD_M)
    if not len(near):
        raise InputError(
            f"The entry is {gap_m.min():,.0f} m from the nearest road that a bus can leave and come back to. "
            "Give --entry a point on such a road, as longitude,latitude or in the input's own coordinates."
        )
    real = near[length[circuit[near]] >= _ISLAND_SHARE * length[circuit[near]].max()]
    link = real[gap_m[real].argmin()]
    split, nodes = links.split(np.array([point]), np.array([link]))
    note = _note(
        site, gap_m[link], _street(links, real[gap_m[real] <= gap_m[link] + _AT_ONCE_M]), Point(split.xy[nodes[0]])
    )
    return split, int(nodes[0]), note


def on_circuit(links: Links, entry: int) -> Bools:
    """[link]: whether a bus that may turn anywhere can drive it and return to the entry."""
    circuit = _circuits(links)
    return np.asarray(circuit == circuit[(links.ends == entry).any(axis=1)].max())


def _circuits(links: Links) -> Ints:
    """[link]: a label shared by the links that a bus can drive between, both ways; -1 for a trap."""
    label = components(np.column_stack([links.tail, links.head])[links.drivable], len(links.xy), "strong")
    start, end = label[links.ends].T
    return np.where(links.drivable[::2] & (start == end), start, -1)


def _most_fronted(links: Links, circuit: Ints, length: Floats, site: SiteData) -> Bools:
    """[link]: whether it is of the circuit that is nearest to the most dwellings, stray pieces apart."""
    points = site.homes.geometry.to_numpy()
    nearest = circuit[links.nearest(points, circuit >= 0)[0]]
    real = np.flatnonzero(length >= _ISLAND_SHARE * length[nearest].max())
    nearest = circuit[links.nearest(points, np.isin(circuit, real))[0]]
    return np.asarray(circuit == np.bincount(nearest, site.homes.dwellings).argmax())


def _guess(links: Links, main: Bools, site: SiteData) -> Point:
    likely = site.likely_entry
    if likely is not None and shapely.distance(links.lines[main], likely).min() <= NEAR_ROAD_M:
        return likely
    return guess_entry(Links(links.frame[main].reset_index(drop=True)), site.homes, site.area)


def _street(links: Links, meeting: Ints) -> str:
    """Return the name of the highest road of those that meet at the entry."""
    names = links.frame["name"].to_numpy()[meeting]
    return str(min(zip(ranks_of(links)[meeting], names == "", names, strict=True))[-1])


def _note(site: SiteData, moved_m: float, street: str, point: Point) -> list[Note]:
    where = f"on {street or 'an unnamed road'} at {site.ground.describe(point)}"
    if site.entry is None:
        message = f"No entry was given, so the bus is taken to come in {where}. Give --entry if it does not."
        return [Note("warning", "entry_guessed", message, point)]
    if moved_m < 1:
        return []
    message = f"The entry was moved {moved_m:.0f} m to a road that a bus can leave and come back to, {where}."
    return [Note("warning" if moved_m > _MOVED_FAR_M else "info", "entry_moved", message, point)]
