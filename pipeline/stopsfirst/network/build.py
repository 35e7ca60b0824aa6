"""From a site to the network on which it is planned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.errors import InputError, NoPlanError
from stopsfirst.network.bans import banned_places, close_roads
from stopsfirst.network.bus import BUSES, Bus
from stopsfirst.network.candidates import Candidate, at_nodes, mid_block, place_points
from stopsfirst.network.driving import Driving
from stopsfirst.network.entry import NEAR_ROAD_M, on_circuit, place_entry
from stopsfirst.network.frontage import front_homes
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.junctions import ONE_JUNCTION_M, find_junctions
from stopsfirst.network.links import Links
from stopsfirst.network.mend import mend
from stopsfirst.network.restrictions import Run, banned_runs, named_ways
from stopsfirst.network.services import Loop, Service, ThroughRoute
from stopsfirst.network.tiers import with_tiers
from stopsfirst.network.turnarounds import place_turnarounds
from stopsfirst.network.turns import TurnGraph
from stopsfirst.network.works import Work
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData, no_features
from stopsfirst.settings.site import MAX_CANDIDATES, MAX_STOPS

_MANY_CUT_OFF = 0.2
_ON_THE_EDGE_M = 0.1
"""An area is often traced along centrelines, and rounding must not decide which of their junctions it holds."""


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
    bus: str = "any"
    """One of `BUSES`."""
    more_candidates: tuple[shapely.Point, ...] = ()
    """Further candidates, each to go on the nearest bus link."""
    exit: shapely.Point | None = None
    """The far end of a through route."""


@dataclass(frozen=True, eq=False)
class Network:
    """A site's links, with its entry, candidates and homes placed on them."""

    driving: Driving
    banned: frozenset[Run]
    restrictions: int
    """How many turn restrictions apply."""
    candidates: tuple[Candidate, ...]
    """All that a bus can serve if it may make U-turns, and every work is built."""
    kept: tuple[int, ...]
    """The nodes of the candidates that must be stops."""
    given: tuple[int, ...]
    """The nodes of the candidates that are to be checked."""
    home_link: Ints
    """[home]: the link that it fronts; -1 if none is near."""
    notes: tuple[Note, ...]

    @property
    def links(self) -> Links:
        """The roads."""
        return self.driving.links

    @property
    def entry(self) -> int:
        """The node at which the bus comes in."""
        return self.driving.entry

    @property
    def exit(self) -> int | None:
        """The node at the far end of a through route."""
        return self.driving.exit

    @property
    def turnarounds(self) -> frozenset[int]:
        """The nodes at which turning round is no U-turn."""
        return self.driving.turnarounds

    @property
    def bus(self) -> Bus:
        """The size of bus."""
        return self.driving.bus

    @cached_property
    def works(self) -> tuple[Work, ...]:
        """Every work that a drive could need."""
        return self.turn_graph(0.0).all_works

    def turn_graph(
        self,
        u_turn_cost: float = math.inf,
        built: frozenset[Work] = frozenset(),
        work_cost: float = math.inf,
        *,
        priced: bool = True,
    ) -> TurnGraph:
        """The drives that are open to the bus. `TurnGraph` explains the arguments."""
        return TurnGraph(self.driving, self.banned, u_turn_cost, built, work_cost, priced)

    def service(self, turns: TurnGraph) -> Service:
        """The trips on a turn graph: loops, or through routes if there is an exit."""
        return _service(turns, self.exit)


def _service(turns: TurnGraph, far_end: int | None) -> Service:
    return Loop(turns) if far_end is None else ThroughRoute(turns, far_end)


def build_network(site: SiteData, decisions: Decisions) -> Network:
    """Mend a site's roads, and place everything on them."""
    bans = decisions.ban.geometry.to_numpy()
    bus = BUSES[decisions.bus]
    roads, alike = with_tiers(site.roads, bus)
    segments, notes = mend(roads, noded=site.noded, snap_m=site.snap_m)
    if segments.rows.empty:
        raise InputError("The roads have no length on the ground. Check their coordinate system, or --units.")
    links = Links.from_segments(segments, named_ways(site.restrictions), _axis(site), tiered=not bus.fits_anywhere)
    links, closed = close_roads(links, bans)
    links, entry, entry_notes = place_entry(links, site)
    links, far_end, exit_notes = _place_exit(links, entry, decisions.exit, site)
    links, turnarounds, cramped, unused = place_turnarounds(links, site, bus)
    notes += [*alike, *closed, *entry_notes, *exit_notes, *unused]

    links, candidates, found = _free_candidates(links, entry, site, decisions.mid_block_m)
    notes += found
    links, candidates = _with_more(links, entry, candidates, decisions.more_candidates)
    fixed: dict[str, tuple[int, ...]] = {}
    for what, points in (("--keep", decisions.keep), ("--at", decisions.given)):
        if len(points):
            links, placed, found = place_points(links, entry, candidates, points, what, site.ground)
            check_stop_count(what, len(placed))
            candidates, fixed[what] = _together(candidates, placed), tuple(candidate.node for candidate in placed)
            notes += found
    kept, given = fixed.get("--keep", ()), fixed.get("--at", ())

    banned, restrictions = banned_runs(links, site.restrictions)
    unhindered = _service(TurnGraph(Driving(links, entry, turnarounds=turnarounds), banned, 0.0), far_end)
    no_stop, unused = banned_places(links, candidates, bans)
    if candidates and len(no_stop) == len(candidates) and not fixed:
        raise NoPlanError(f"--ban leaves none of the site's {counted(len(candidates), 'candidate')}. Ban less.")
    no_stop |= {candidate.node for candidate in candidates if not unhindered.serves(candidate)}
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
        Driving(links, entry, bus, turnarounds, cramped, far_end),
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


def _axis(site: SiteData) -> Floats:
    """From the middle of the homes to the entry, or else to the middle of the roads."""
    towards = site.entry or shapely.multilinestrings(site.roads.geometry.to_numpy()).centroid
    return np.vstack([site.homes.get_coordinates().mean(), shapely.get_coordinates(towards)])


def _together(known: Sequence[Candidate], placed: Sequence[Candidate]) -> list[Candidate]:
    """Add a user's candidates, whose names win."""
    return list({candidate.node: candidate for candidate in (*known, *placed)}.values())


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


def _with_more(
    links: Links, entry: int, known: list[Candidate], more: Sequence[shapely.Point]
) -> tuple[Links, list[Candidate]]:
    if not more:
        return links, known
    points = np.array(more, object)
    links, nodes = links.split(points, links.nearest(points, on_circuit(links, entry))[0])
    taken = {node for candidate in known for node in candidate.nodes}
    new = [np.array([node]) for node in dict.fromkeys(nodes.tolist()) if node not in taken]
    return links, [*known, *at_nodes(links, new, np.ones(len(links.xy), bool))]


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
