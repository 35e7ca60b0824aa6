"""What the layers and their fields are called in QGIS."""

from collections.abc import Mapping

from stopsfirst.study.comparing.layers import SIDES, is_comparison

DESCRIPTIONS = {
    "stops": "The stops of the chosen plan, numbered in driving order.",
    "platforms": "Where each stop stands at the kerb, past its junction.",
    "u_turns": "Where the bus has to turn round on the chosen route.",
    "works": "What has to be built for the chosen plan to run, with the dwellings that depend on it.",
    "entry": "Where the bus comes in. A loop also leaves here.",
    "exit": "Where a through route leaves the site, and starts back.",
    "existing_stops": "The stops and stations that already serve the site.",
    "turnarounds": "Places with room for a bus to turn.",
    "route": "Each route of the chosen plan in driving order, from the entry to the exit or back to the entry.",
    "return_trip": "The way back of a through route, from the exit to the entry.",
    "legs": "The chosen route from stop to stop. Stop 0 is the entry.",
    "new_paths": "Suggested footpaths, best first. Each gain counts on the paths before it.",
    "homes": "A point for each home, with its dwellings and, once planned, its walk to a stop.",
    "lots": "The outline of each home and, once planned, its walk to a stop.",
    "walks": "The way from each home to its nearest stop.",
    "catchments": "The area that each stop serves.",
    "plans": "Every plan, with its measures. Tick lines of the legend to see more than the chosen one.",
    "plan_stops": "The stops of every plan. Tick lines of the legend to see more than the chosen one.",
    "plan_routes": "Each route of every plan, with its own measures.",
    "plan_works": "The works of every plan. Tick lines of the legend to see more than the chosen one.",
    "candidates": "The places that the search could choose as stops.",
    "roads": "Streets and footpaths as they were mended, a row for each link.",
    "area": "The area that was cut from the input.",
    "own_candidates": "The places for a stop that the input gave.",
    "bus_stops": "The input's own stops and stations.",
    "turning_places": "The input's turning circles and mini-roundabouts, whether the bus fits them or not.",
    "restrictions": "The input's rules on turns.",
    "obstacles": "What a suggested footpath may not cross.",
    "turns": "Every turn that the bus may make, from one link to the next, and its cost.",
    "notes": "Every guess, repair and omission. Those with no place are only in the attribute table.",
    "run": "The settings as they were resolved, and the inputs' names and hashes.",
}

_OF_EACH_SIDE = {
    "stops": "The stops of {}'s chosen plan.",
    "works": "What has to be built for {}'s chosen plan to run.",
    "entry": "Where the bus comes in, in {}.",
    "exit": "Where a through route leaves, in {}.",
    "route": "Each trip of {}'s chosen plan, in driving order.",
    "roads": "The streets and footpaths of {}.",
}
_OF_A_COMPARISON = {
    "homes": "A point for each home, with its walk in A and in B. A change below 0 is a shorter walk in B.",
    "lots": "The outline of each home, with its walk in A and in B.",
    **{f"{name}_{side}": text.format(side.upper()) for name, text in _OF_EACH_SIDE.items() for side in SIDES},
    "measures": "The measures of the two chosen plans, and the change from A to B.",
    "notes": "How the homes were matched, and whether the settings differ.",
    "run": "The two results that were compared.",
}

_ALIASES = {
    "along_m": "Distance from the start of the trip (m)",
    "best_access": "Best access for its count",
    "bus": "Bus may drive",
    "bus_km_per_hour": "Bus-km an hour",
    "buses": "Buses needed",
    "candidate_id": "Candidate",
    "covered": "Within the standard",
    "covered_a": "Within the standard in A",
    "covered_b": "Within the standard in B",
    "cycle_min": "Cycle with layover (min)",
    "derived": "Derived from the lots",
    "direction": "Direction (0 out, 1 back)",
    "direct_m": "Straight line to stop (m)",
    "dwellings_gained": "Dwellings brought within the standard",
    "effort_m": "Walk weighted by slope (m)",
    "existing_effort_m": "Equal walk, weighted by slope (m)",
    "existing_equal_m": "Walk to a new stop that is as good (m)",
    "existing_id": "Row of its best existing stop",
    "existing_walk_m": "Walk to its best existing stop (m)",
    "fid": "Row",
    "from_road": "From link",
    "from_seq": "From stop",
    "home_id": "Home",
    "key": "Setting",
    "lots": "Lots crossed",
    "max_walk_m": "Longest walk (m)",
    "mean_ride_min": "Mean ride (min)",
    "n_lots": "Number of lots crossed",
    "n_stops": "Stops",
    "n_works": "Works",
    "kept": "Has to be a stop",
    "nodes": "Nodes that serve it",
    "patronage": "Patronage (an index)",
    "only": "Is the only turn allowed",
    "plan_id": "Plan",
    "propensity": "Propensity to ride (0 to 1)",
    "proven": "Proven optimal",
    "reserve_m": "Width of the road reserve (m)",
    "reverse_roads": "Links driven in reverse",
    "reversible": "Can be driven in reverse",
    "road_id": "Link",
    "roads": "Links driven",
    "route_no": "Route",
    "seq": "Stop",
    "served_by": "Existing stop",
    "side": "Side of the road",
    "source_id": "Id in the input",
    "spacing_m": "Stop spacing (m)",
    "step": "Links driven before it",
    "stop_seq": "Stop",
    "stops_proven": "Stops proven optimal",
    "street": "Is a street",
    "to_road": "To link",
    "to_seq": "To stop",
    "u_turn_steps": "Links driven before each U-turn",
    "u_turns": "U-turns",
    "utility": "Access",
    "utility_gain": "Access gained",
    "walk": "Can be walked",
    "walk_a_m": "Walk in A (m)",
    "walk_b_m": "Walk in B (m)",
    "walk_change_m": "Change in the walk, B less A (m)",
    "walk_m": "Walk to stop (m)",
    "within_200m_direct": "Share within 200 m in a straight line",
    "within_m": "Reach on foot (m)",
}


def description(name: str, run: Mapping[str, str]) -> str:
    """Say what a layer holds."""
    return (_OF_A_COMPARISON if is_comparison(run) else DESCRIPTIONS)[name]


def alias(field: str, within_m: float) -> str:
    """Return a field's heading.

    >>> alias("mean_walk_m", 400)
    'Mean walk (m)'
    """
    if field == "coverage":
        return f"Coverage (share of dwellings within {within_m:g} m)"
    spelt_out = field.removesuffix("_m").replace("_", " ").capitalize() + " (m)" * field.endswith("_m")
    return _ALIASES.get(field, spelt_out)
