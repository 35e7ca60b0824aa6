"""A site's mended roads, with its ends, turnarounds and own candidates: all that no kept or added stop changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.network.bans import close_roads
from stopsfirst.network.bus import Bus
from stopsfirst.network.candidates import Candidate, at_nodes, mid_block, together
from stopsfirst.network.driving import Driving
from stopsfirst.network.entry import NEAR_ROAD_M, on_circuit, place_entry
from stopsfirst.network.given_points import place_points
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.junctions import ONE_JUNCTION_M, find_junctions
from stopsfirst.network.links import Links
from stopsfirst.network.mend import mend
from stopsfirst.network.restrictions import named_ways
from stopsfirst.network.services import driven_as_built
from stopsfirst.network.tiers import with_tiers
from stopsfirst.network.turnarounds import place_turnarounds
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData
from stopsfirst.settings.site import MAX_CANDIDATES

_MANY_CUT_OFF = 0.2
_ON_THE_EDGE_M = 0.1
"""An area is often traced along centrelines, and rounding must not decide which of their junctions it holds."""


@dataclass(frozen=True, eq=False)
class Groundwork:
    """The bus on a site's roads, and the candidates that the site itself gives."""

    driving: Driving
    candidates: tuple[Candidate, ...]
    notes: tuple[Note, ...]


def lay_groundwork(
    site: SiteData, bus: Bus, bans: np.ndarray, exit_point: shapely.Point | None, mid_block_m: float | None
) -> Groundwork:
    """Mend a site's roads, and place on them what does not depend on the stops."""
    roads, alike = with_tiers(site.roads, bus)
    segments, notes = mend(roads, noded=site.noded, snap_m=site.snap_m)
    if segments.rows.empty:
        raise InputError("The roads have no length on the ground. Check their coordinate system, or --units.")
    links = Links.from_segments(segments, named_ways(site.restrictions), _axis(site), tiered=not bus.fits_anywhere)
    links, closed = close_roads(links, bans)
    links, entry, entry_notes = place_entry(links, site)
    links, far_end, exit_notes = _place_exit(links, entry, exit_point, site)
    links, turnarounds, cramped, unused = place_turnarounds(links, site, bus)
    driving = Driving(links, entry, bus, turnarounds, cramped, far_end)
    driving, candidates, found = _free_candidates(driving, site, mid_block_m)
    return Groundwork(driving, tuple(candidates), (*notes, *alike, *closed, *entry_notes, *exit_notes, *unused, *found))


def _axis(site: SiteData) -> Floats:
    """From the middle of the homes to the entry, or else to the middle of the roads."""
    towards = site.entry or shapely.multilinestrings(site.roads.geometry.to_numpy()).centroid
    return np.vstack([site.homes.get_coordinates().mean(), shapely.get_coordinates(towards)])


def _place_exit(
    links: Links, entry: int, point: shapely.Point | None, site: SiteData
) -> tuple[Links, int | None, list[Note]]:
    """Put a node at the nearest road point to the exit that a bus can reach from the entry, and come back from."""
    if point is None:
        return links, None, []
    link, (gap_m,) = links.nearest(np.array([point]), on_circuit(links, entry))
    if gap_m > NEAR_ROAD_M:
        raise InputError(
            f"The exit is {gap_m:,.0f} m from the nearest road that a bus can reach from the entry and come back "
            "from. Give --exit a point on such a road, as longitude,latitude or in the input's own coordinates."
        )
    links, (node,) = links.split(np.array([point]), link)
    placed = shapely.Point(links.xy[node])
    if node == entry:
        raise InputError(
            "The exit is at the entry. Move --exit to the far end of the route, or leave it out for a loop."
        )
    message = f"The exit was moved {gap_m:.0f} m to a road that a bus can reach, at {site.ground.describe(placed)}."
    note = Note("warning" if gap_m > ONE_JUNCTION_M else "info", "exit_moved", message, placed)
    return links, int(node), [note] if gap_m >= 1 else []


def _free_candidates(
    driving: Driving, site: SiteData, mid_block_m: float | None
) -> tuple[Driving, list[Candidate], list[Note]]:
    """Return the junctions that a bus can reach, or else the user's candidates, and any places in mid-block."""
    links, entry = driving.links, driving.entry
    area = None if site.area is None else site.area.buffer(_ON_THE_EDGE_M)
    groups = [
        nodes
        for nodes in find_junctions(links)
        if area is None or shapely.intersects_xy(area, *links.xy[nodes].mean(axis=0))
    ]
    between = mid_block(links, entry, mid_block_m, area) if mid_block_m else np.empty(0, object)
    count = len(between) + len(groups if site.candidates is None else site.candidates)
    if count > MAX_CANDIDATES:
        raise InputError(
            f"The site has {count:,} candidates, and one study takes up to {MAX_CANDIDATES:,}. Plan a part with "
            f"--area, or several parts with the batch command{', or raise --mid-block' if mid_block_m else ''}."
        )
    links, nodes = links.split(between, links.nearest(between, on_circuit(links, entry))[0])
    reached = links.arms(on_circuit(links, entry)) > 0
    driving = driving.on(links)
    junctions = at_nodes(links, groups, reached, None if driving.bus.fits_anywhere else _standing(driving))
    added = at_nodes(links, list(np.setdiff1d(nodes, np.concatenate([[-1], *groups]))[:, None]), reached)
    notes = _cut_off_notes(links, groups, reached)
    if mid_block_m and not added:
        message = f"--mid-block {mid_block_m:g} adds no candidate, as no block is long enough. Give a shorter spacing."
        notes.append(Note("warning", "mid_block_unused", message))
    if site.candidates is None or site.candidates.empty:
        return driving, [*junctions, *added], notes
    driving, own, moved = place_points(driving, [*junctions, *added], site.candidates, "--candidates", site.ground)
    return driving, together(added, own), [*notes, *moved]


def _standing(driving: Driving) -> Ints:
    """[node]: 2 on a main road that the bus can drive as built, 1 on another such street, and else 0."""
    links, driven = driving.links, driven_as_built(driving)
    main = driven & (links.frame.tier == "main").to_numpy()
    return np.asarray(np.sign(links.arms(driven)) + np.sign(links.arms(main)))


def _cut_off_notes(links: Links, groups: Sequence[Ints], reached: Bools) -> list[Note]:
    cut_off = [group for group in groups if not reached[group].any()]
    message = "No road that was read takes a bus from the entry to this junction and back, so it is no candidate."
    notes = [Note("info", "junction_unreachable", message, shapely.Point(links.xy[group[0]])) for group in cut_off]
    if len(cut_off) > _MANY_CUT_OFF * len(groups):
        message = (
            f"A bus cannot reach {len(cut_off)} of the {len(groups)} junctions from the entry and come back. Check "
            "--entry, and look for gaps and one-way streets with stopsfirst inspect. If the way to them lies far "
            "outside the site, widen --area or plan the parts apart."
        )
        notes.append(Note("warning", "site_cut_off", message))
    return notes
