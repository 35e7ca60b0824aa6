"""Overture Maps' transportation theme."""

from stopsfirst.read.vocabulary.road_meanings import Codes, RoadFormat

OVERTURE = RoadFormat(
    "Overture Maps",
    signs=("class connectors", "class connectorids", "class accessrestrictions", "class levelrules", "class names"),
    # Each `rule_` field is what the nested rules come to on a piece of a segment.
    codes=(
        Codes("subtype", {"no_road": "rail water"}),
        Codes(
            "class",
            {
                "motorway": "motorway",
                "trunk": "trunk",
                "primary": "primary",
                "secondary": "secondary",
                "tertiary": "tertiary",
                "unclassified": "unclassified",
                "residential": "residential",
                "living_street": "livingstreet",
                "service": "service parkingaisle driveway alley",
                "track": "track",
                "path": "pedestrian footway sidewalk crosswalk steps path cycleway bridleway",
                "plain": "unknown",
            },
            others="",
        ),
        Codes("rulesubclass", {"service": "parkingaisle driveway alley", "path": "sidewalk crosswalk cyclecrossing"}),
        Codes("rulesubclass", {"pavement": "sidewalk crosswalk"}),
        Codes("ruleaccess", {"no_bus": "denied"}),
        Codes("ruleinvited", {"bus_forward": "both forward", "bus_backward": "both backward"}),
        Codes("rulewalk", {"no_walk": "denied"}),
        Codes("rulestructure", {"bridge": "isbridge", "tunnel": "istunnel"}),
        Codes("rulestate", {"gone": "isabandoned", "construction": "isunderconstruction"}),
    ),
    direction=Codes("ruledirection", {"both": "both", "forward": "forward", "backward": "backward", "none": "none"}),
    names=("rulename",),
    width_m="rulewidth",
    level="rulelevel",
    limits={size: f"rulemax{size}" for size in ("height", "width", "length", "weight")},
    ignored="subclass type level",
)

BUS_MODES = frozenset({"vehicle", "motor_vehicle", "bus"})
WALK_MODES = frozenset({"foot"})
OPEN_TO_ALL = frozenset({"at_destination"})
"""A bus that serves a street is at its destination. It is no customer, and has no permit."""
NEVER_DRIVEN = frozenset({"footway", "sidewalk", "crosswalk", "steps", "path", "bridleway"})
PATHS = NEVER_DRIVEN | {"pedestrian", "cycleway"}
UNITS = {
    "m": 1.0,
    "cm": 0.01,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "yd": 0.9144,
    "mi": 1609.344,
    "t": 1.0,
    "kg": 1e-3,
    "g": 1e-6,
    "oz": 2.835e-5,
    "lb": 4.5359e-4,
    "st": 0.90718,
    "lt": 1.01605,
}
"""In metres or tonnes."""
DAY_HOURS = (7, 19)
"""A ban that holds at any time between these hours is one that a feeder bus would meet."""
