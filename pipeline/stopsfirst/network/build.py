"""From a site to the network on which it is planned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.errors import InputError, NoPlanError
from stopsfirst.network.bans import banned_places, close_roads
from stopsfirst.network.candidates import Candidate, at_nodes, mid_block, place_points
from stopsfirst.network.entry import on_circuit, place_entry
from stopsfirst.network.frontage import front_homes
from stopsfirst.network.graphs import Bools, Ints
from stopsfirst.network.junctions import find_junctions
from stopsfirst.network.links import Links
from stopsfirst.network.mend import mend
from stopsfirst.network.restrictions import Run, banned_runs, named_ways
from stopsfirst.network.turns import TurnGraph
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData, no_features
from stopsfirst.settings.site import MAX_CANDIDATES, MAX_STOPS

_MANY_CUT_OFF = 0.2
_ON_THE_EDGE_M = 0.1
"""An area is often traced along centrelines, and rounding must not decide which of their junctions it holds."""
_TURNAROUND_REACH_M = 50.0
_TURNAROUND_AT_NODE_M = 10.0


@dataclass(frozen=True, eq=False)
class Decisions:
    """What the planner has fixed, as named features in ground metres."""

    keep: gpd.GeoDataFrame = field(default_factory=no_features)
    ban: gpd.GeoDataFrame = field(default_factory=no_features)
    given: gpd.GeoDataFrame = field(default_factory=no_features)
    """The stops to be checked."""
    along: gpd.GeoDataFrame = field(default_factory=no_features)
    """A route that is already drawn."""
    mid_block_m: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """A site's links, with its entry, candidates and homes placed on them."""

    links: Links
    entry: int
    turnarounds: frozenset[int]
    banned: frozenset[Run]
    restrictions: int
    """How many turn restrictions apply."""
    candidates: tuple[Candidate, ...]
    """All that a bus can serve if it may make U-turns."""
    kept: tuple[int, ...]
    """The nodes of the candidates that must be stops."""
    given: tuple[int, ...]
    """The nodes of the candidates that are to be checked."""
    home_link: Ints
    """[home]: the link that it fronts; -1 if none is near."""
    notes: tuple[Note, ...]

    def turn_graph(self, u_turn_cost: float = math.inf) -> TurnGraph:
        """The drives that are open to a bus that pays this for a U-turn."""
        return TurnGraph(self.links, self.entry, self.turnarounds, self.banned, u_turn_cost)


def build_network(site: SiteData, decisions: Decisions) -> Network:
    """Mend a site's roads, and place everything on them."""
    bans = decisions.ban.geometry.to_numpy()
    segments, notes = mend(site.roads, noded=site.noded, snap_m=site.snap_m)
    if segments.rows.empty:
        raise InputError("The roads have no length on the ground. Check their coordinate system, or --units.")
    links, closed = close_roads(Links.from_segments(segments, named_ways(site.restrictions)), bans)
    links, entry, entry_notes = place_entry(links, site)
    links, turnarounds, unused = _place_turnarounds(links, site)
    notes += [*closed, *entry_notes, *unused]

    links, candidates, found = _free_candidates(links, entry, site, decisions.mid_block_m)
    notes += found
    fixed: dict[str, tuple[int, ...]] = {}
    for what, points in (("--keep", decisions.keep), ("--at", decisions.given)):
        if len(points):
            links, placed, found = place_points(links, entry, candidates, points, what, site.ground)
            check_stop_count(what, len(placed))
            candidates, fixed[what] = _together(candidates, placed), tuple(candidate.node for candidate in placed)
            notes += found
    kept, given = fixed.get("--keep", ()), fixed.get("--at", ())

    banned, restrictions = banned_runs(links, site.restrictions)
    passable = TurnGraph(links, entry, turnarounds, banned, 0.0).passable
    no_stop, unused = banned_places(links, candidates, bans)
    if candidates and len(no_stop) == len(candidates) and not fixed:
        raise NoPlanError(f"--ban leaves none of the site's {counted(len(candidates), 'candidate')}. Ban less.")
    no_stop |= {candidate.node for candidate in candidates if not passable[list(candidate.nodes)].any()}
    for node in no_stop.intersection((*kept, *given)):
        raise InputError(
            f"The stop of {'--keep' if node in kept else '--at'} at "
            f"{site.ground.describe(shapely.Point(links.xy[node]))} cannot be served: --ban covers it, or turn "
            "restrictions keep the bus from it. Move the stop, or lift the ban."
        )
    candidates = [candidate for candidate in candidates if candidate.node not in no_stop]
    home_link, strays = front_homes(links, site, [candidate.node for candidate in candidates] or [entry])
    notes += [*unused, *strays]
    return Network(
        links,
        entry,
        turnarounds,
        banned,
        restrictions,
        tuple(candidates),
        kept,
        given,
        home_link,
        tuple(notes),
    )


def check_stop_count(what: str, count: int) -> None:
    """Refuse more fixed stops than one study takes."""
    if count > MAX_STOPS:
        raise InputError(
            f"{what} has at least {count:,} stops, and one study takes up to {MAX_STOPS}. "
            "Give only the site's own, or plan a part with --area."
        )


def _together(known: Sequence[Candidate], placed: Sequence[Candidate]) -> list[Candidate]:
    """Add a user's candidates, whose names win."""
    return list({candidate.node: candidate for candidate in (*known, *placed)}.values())


def _place_turnarounds(links: Links, site: SiteData) -> tuple[Links, frozenset[int], list[Note]]:
    points = site.turnarounds.geometry.to_numpy()
    link, gap_m = links.nearest(points, links.drivable[::2])
    near = gap_m <= _TURNAROUND_REACH_M
    links, nodes = links.split(points[near], link[near], _TURNAROUND_AT_NODE_M)
    message = f"This turnaround is over {_TURNAROUND_REACH_M:.0f} m from any bus road, and was left out."
    notes = [Note("warning", "turnaround_unused", message, point) for point in points[~near]]
    return links, frozenset(nodes.tolist()), notes


def _free_candidates(
    links: Links, entry: int, site: SiteData, mid_block_m: float | None
) -> tuple[Links, list[Candidate], list[Note]]:
    """Return the junctions that a bus can reach, or else the user's candidates, and any places in mid-block."""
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
    junctions = at_nodes(links, groups, reached)
    added = at_nodes(links, list(np.setdiff1d(nodes, np.concatenate([[-1], *groups]))[:, None]), reached)
    notes = _cut_off_notes(links, groups, reached)
    if mid_block_m and not added:
        message = f"--mid-block {mid_block_m:g} adds no candidate, as no block is long enough. Give a shorter spacing."
        notes.append(Note("warning", "mid_block_unused", message))
    if site.candidates is None or site.candidates.empty:
        return links, [*junctions, *added], notes
    links, own, moved = place_points(links, entry, [*junctions, *added], site.candidates, "--candidates", site.ground)
    return links, _together(added, own), [*notes, *moved]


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
