"""What the layers and their fields are called in QGIS."""

DESCRIPTIONS = {
    "stops": "The stops of the chosen plan, numbered in driving order.",
    "platforms": "Where each stop stands at the kerb, past its junction.",
    "u_turns": "Where the bus has to turn round on the chosen route.",
    "entry": "Where the bus comes in and leaves.",
    "turnarounds": "Places with room for a bus to turn.",
    "route": "The chosen route, from the entry and back, in driving order.",
    "legs": "The chosen route from stop to stop. Stop 0 is the entry.",
    "new_paths": "Suggested footpaths, best first. Each gain counts on the paths before it.",
    "homes": "A point for each home, with its dwellings and, once planned, its walk to a stop.",
    "lots": "The outline of each home and, once planned, its walk to a stop.",
    "walks": "The way from each home to its nearest stop.",
    "catchments": "The area that each stop serves.",
    "plans": "Every plan, with its measures. Tick lines of the legend to see more than the chosen one.",
    "plan_stops": "The stops of every plan. Tick lines of the legend to see more than the chosen one.",
    "candidates": "The places that the search could choose as stops.",
    "roads": "Streets and footpaths as they were mended, a row for each link.",
    "notes": "Every guess, repair and omission. Those with no place are only in the attribute table.",
    "run": "The settings as they were resolved, and the inputs' names and hashes.",
}

_ALIASES = {
    "along_m": "Distance from the entry (m)",
    "best_access": "Best access for its count",
    "bus": "Bus may drive",
    "bus_km_per_hour": "Bus-km an hour",
    "buses": "Buses needed",
    "candidate_id": "Candidate",
    "cost_m": "Length with U-turn cost (m)",
    "cycle_min": "Cycle with layover (min)",
    "direct_m": "Straight line to stop (m)",
    "dwellings_gained": "Dwellings brought within the standard",
    "effort_m": "Walk weighted by slope (m)",
    "fid": "Row",
    "from_seq": "From stop",
    "home_id": "Home",
    "key": "Setting",
    "lots": "Lots crossed",
    "max_walk_m": "Longest walk (m)",
    "minutes": "Loop time (min)",
    "n_lots": "Number of lots crossed",
    "n_stops": "Stops",
    "kept": "Has to be a stop",
    "nodes": "Nodes that serve it",
    "patronage": "Patronage index",
    "plan_id": "Plan",
    "propensity": "Propensity to ride (0 to 1)",
    "proven": "Proven optimal",
    "reverse_roads": "Links driven in reverse",
    "reversible": "Can be driven in reverse",
    "road_id": "Link",
    "roads": "Links driven",
    "seq": "Stop",
    "side": "Side of the road",
    "source_id": "Id in the input",
    "spacing_m": "Stop spacing (m)",
    "step": "Links driven before it",
    "stop_seq": "Stop",
    "stops_proven": "Stops proven optimal",
    "street": "Is a street",
    "to_seq": "To stop",
    "u_turn_steps": "Links driven before each U-turn",
    "u_turns": "U-turns",
    "walk": "Can be walked",
    "walk_m": "Walk to stop (m)",
    "within_200m_direct": "Share within 200 m in a straight line",
}


def alias(field: str, within_m: float) -> str:
    """Return a field's heading.

    >>> alias("mean_walk_m", 400)
    'Mean walk (m)'
    """
    if field == "coverage":
        return f"Share within a {within_m:g} m walk"
    spelt_out = field.removesuffix("_m").replace("_", " ").capitalize() + " (m)" * field.endswith("_m")
    return _ALIASES.get(field, spelt_out)
