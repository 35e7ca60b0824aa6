"""The fields of a road layer, and the values that give a road's class, direction and level."""

import re

from stopsfirst.read.values import YES

NAME_FIELDS = "name streetname roadname fullname stname rdname fullstreetname street road name1 stnamefull label"
BUS_WAYS = ("both", "forward", "backward", "none")
LEVEL_FIELDS = "level lvl zlevel zlev gradelevel gradesep gradeseparation"
WALK_FIELDS = "walk walkable foot"
END_LEVEL_FIELDS = (
    *(f"f{end} t{end}" for end in ("zlev", "elev", "level")),
    *(f"from{end} to{end}" for end in ("zlev", "elev", "level")),
    "startgradeseparation endgradeseparation",
)
NO_STRUCTURE = r"$|(no|not|non|nein|unknown|unk|u)\b"
"""A bridge field may hold the bridge's kind or name, so only these words say that there is none."""
ALLOWED = YES | {"designated", "permissive"}
CLASS_FIELDS = (
    "highway fclass roadclass roadtype class type kind category function roadfunction hierarchy subtype "
    "classification formofway junction structure level access"
)
CLASSES = {
    "path": (
        "for walking only",
        "footpath footway path pathway walkway sidewalk pedestrian steps stairs stairway trail cycleway foot "
        "cyclepath bikepath bikeway sharedpath sharedusepath bridleway footbridge pedestrianaccessway paw",
    ),
    "lane": (
        "a lane that no bus uses",
        "driveway service servicelane alley alleyway laneway rearlane parkingaisle parking carpark track "
        "private privateroad privatedrive",
    ),
    "motorway": ("closed to walkers", "motorway freeway expressway interstate motorwaylink"),
    "roundabout": ("a roundabout", "roundabout"),
    "bridge": ("above the ground", "bridge overpass flyover viaduct footbridge elevated"),
    "tunnel": ("below the ground", "tunnel underpass underground"),
    "other": ("no road", "rail railway railroad ferry ferryroute"),
}
NAME_ENDINGS = "avenue ave av court ct crescent cres close place pl drive dr way boulevard blvd terrace rd st ln"

_SPELLINGS = {
    "both": "no n false f 0 b both bothways bothdirections double twoway 2way tw two bidirectional bi bd",
    "forward": "yes y true t 1 ft fromto forward forwards fwd direct with along oneway 1way positive "
    "indirection samedirection onewayft onewaydigitizingdirection",
    "backward": "-1 tf tofrom backward backwards inverse reverse reversed against opposite negative "
    "inoppositedirection oppositedirection onewaytf onewayagainstdigitizingdirection",
    # A bus cannot count on a road whose direction changes with the hour.
    "none": "closed reversible",
}
DIRECTIONS = {word: meaning for meaning, spelt in _SPELLINGS.items() for word in spelt.split()}
DIRECTIONS |= {"": "", "alternating": "both"}
ONEWAY_FIELD = re.compile(r"(is)?oneway(?!bus|psv|bi|cyc|cond|foot)")
DIRECTION_FIELDS = (
    "direction dir directionality traveldir traveldirection dirtravel diroftravel directionoftravel trafdir "
    "trafficdir trafficdirection trafficflow flow flowdir"
)


COMPASS = {"N", "S", "E", "W", "NE", "NW", "SE", "SW"}
