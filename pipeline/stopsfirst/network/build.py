"""From a site to the network on which it is planned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.errors import InputError, NoPlanError
from stopsfirst.network.bans import banned_places
from stopsfirst.network.bus import ANY, BUSES, Bus
from stopsfirst.network.candidates import Candidate, at_nodes, together
from stopsfirst.network.driving import Driving
from stopsfirst.network.entry import on_circuit
from stopsfirst.network.frontage import front_homes
from stopsfirst.network.given_points import place_points
from stopsfirst.network.graphs import Ints
from stopsfirst.network.groundwork import Groundwork, lay_groundwork
from stopsfirst.network.links import Links
from stopsfirst.network.restrictions import Run, banned_runs
from stopsfirst.network.services import Service, service_on
from stopsfirst.network.turns import TurnGraph
from stopsfirst.network.works import Work
from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData, no_features
from stopsfirst.settings.site import MAX_STOPS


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

    groundwork: Groundwork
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
        return service_on(turns)


def build_network(site: SiteData, decisions: Decisions, groundwork: Groundwork | None = None) -> Network:
    """Mend a site's roads, and place everything on them.

    To save mending again, give the groundwork of a network whose decisions differ only in their stops and candidates.
    """
    bans = decisions.ban.geometry.to_numpy()
    groundwork = groundwork or lay_groundwork(site, BUSES[decisions.bus], bans, decisions.exit, decisions.mid_block_m)
    driving, candidates = _with_more(groundwork.driving, list(groundwork.candidates), decisions.more_candidates)
    notes = list(groundwork.notes)
    fixed: dict[str, tuple[int, ...]] = {}
    for what, points in (("--keep", decisions.keep), ("--at", decisions.given)):
        if len(points):
            driving, placed, found = place_points(driving, candidates, points, what, site.ground)
            check_stop_count(what, len(placed))
            candidates, fixed[what] = together(candidates, placed), tuple(candidate.node for candidate in placed)
            notes += found
    kept, given = fixed.get("--keep", ()), fixed.get("--at", ())

    links, entry = driving.links, driving.entry
    banned, restrictions = banned_runs(links, site.restrictions)
    unhindered = service_on(TurnGraph(replace(driving, bus=ANY), banned, 0.0))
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
        groundwork,
        driving,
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


def _with_more(
    driving: Driving, known: list[Candidate], more: Sequence[shapely.Point]
) -> tuple[Driving, list[Candidate]]:
    if not more:
        return driving, known
    links, entry = driving.links, driving.entry
    points = np.array(more, object)
    links, nodes = links.split(points, links.nearest(points, on_circuit(links, entry))[0])
    taken = {node for candidate in known for node in candidate.nodes}
    new = [np.array([node]) for node in dict.fromkeys(nodes.tolist()) if node not in taken]
    return driving.on(links), [*known, *at_nodes(links, new, np.ones(len(links.xy), bool))]
