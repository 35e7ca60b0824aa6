"""The fields of a road layer, and the values that give a road's class, direction and level."""

import re

from stopsfirst.read.values import YES

NAME_FIELDS = "name streetname roadname fullname stname rdname fullstreetname street road name1 stnamefull label"
NO_NAME = ("unnamed", "nr", "nc")
BUS_WAYS = ("both", "forward", "backward", "none")
LEVEL_FIELDS = "level lvl zlevel zlev gradelevel gradesep gradeseparation"
LEVEL_OR_LAYER_FIELDS = f"{LEVEL_FIELDS} layer"
"""OpenStreetMap calls a level a layer."""
STRUCTURE_FIELDS = {1: "bridge isbridge overpass", -1: "tunnel istunnel underpass"}
"""By the level that they give."""
BUS_FIELDS = "bus buses busaccess"
WALK_FIELDS = "walk walkable foot"
STREET_FIELDS = "isstreet street"
OSM_CLASS_FIELDS = "highway fclass"
END_LEVEL_FIELDS = (
    *(f"f{end} t{end}" for end in ("zlev", "elev", "level")),
    *(f"from{end} to{end}" for end in ("zlev", "elev", "level")),
    "startgradeseparation endgradeseparation",
)
NO_HEIGHT = (-1000.0, -999.0)
"""BD TOPO's mark for a vertex with no height, and a common one. Larger marks are no height on any land."""
NO_STRUCTURE = r"$|(no|not|non|nein|unknown|unk|u)\b"
"""A bridge field may hold the bridge's kind or name, so only these words say that there is none."""
ALLOWED = YES | {"designated", "permissive"}
CLASS_FIELDS = (
    "highway fclass roadclass rdclass streetclass stclass functionalclass funcclass functionalclassification "
    "roadhierarchy hierarchy roadfunction function roadclassification classification class roadcategory category "
    "roadtype type kind subtype"
)
CLASS_HINT = re.compile(
    r"class|klass|clase|hierarch|function|categor|kategor|^c?fcc$|^frc$|^fc$|^fow$|^fsystem$|^tier$"
    r"|^(rw|way|seg|segment|feat|feature|link|edge|line|weg|wege|vej|veg|vag|stra(ss|ß)en)(type?|art)$"
    r"|^(tipo|type)(de)?(via|vial|voie|strada)$"
)
"""The name of a field that may hold classes, in words or codes that are not known."""
FEATURE_FIELDS = "formofway junction structure level access"
"""These may close a road or lift it, but their other values are no classes."""
CLASSES = {
    "motorway": "motorway freeway expressway interstate motorwaylink tollway autoroute autobahn",
    "trunk": "trunk trunklink highway statehighway nationalhighway",
    "primary": "primary primarylink arterial mainroad",
    "secondary": "secondary secondarylink subarterial minorarterial distributor majorroad",
    "tertiary": "tertiary tertiarylink collector connector localdistributor localcollector",
    "busway": "busway busonly transitway",
    "unclassified": "unclassified frontage frontageroad",
    "residential": "residential local accessstreet accessroad culdesac neighbourhood neighborhood",
    "living_street": "livingstreet sharedzone sharedsurface homezone woonerf accessplace mews",
    "service": "driveway service servicelane alley alleyway laneway rearlane accesslane parkingaisle parking carpark",
    "track": "track firetrail firetrack 4wd",
    "path": "footpath footway path pathway walkway sidewalk pedestrian steps stairs stairway trail cycleway foot "
    "cyclepath bikepath bikeway sharedpath sharedusepath bridleway footbridge pedestrianaccessway paw walking "
    "bicycle cycle bike boardwalk crosswalk greenway mall fussweg fußweg gehweg radweg treppe voetpad fietspad "
    "peatonal sendero pedonale sentier escalier",
    "pavement": "sidewalk crosswalk",
    "ramp": "ramp onramp offramp",
    "private": "private privateroad privatedrive",
    "roundabout": "roundabout",
    "bridge": "bridge overpass flyover viaduct footbridge elevated",
    "tunnel": "tunnel underpass underground",
    "no_road": "rail railway railroad ferry ferryroute tramway river stream creek canal shoreline boundary "
    "powerline pipeline runway",
    "proposed": "proposed planned future",
    "construction": "construction underconstruction",
    "gone": "paper unformed unmade unconstructed abandoned vacated",
}
"""Each is known as a whole value, and as a word of a longer one, such as 'Minor collector'."""
WHOLE_CLASSES = {
    "secondary": "main major",
    "unclassified": "minor minorroad commercial industrial rural",
    "residential": "access",
    "no_bus": "closed restricted emergency emergencyonly",
    "plain": "road street lane public other unknown",
}
"""Each is known only as a whole value."""
NEGATIONS = frozenset({"no", "non", "not"})

STATUS_FIELDS = (
    "status roadstatus rdstatus streetstatus segmentstatus lifecycle lifecyclestatus lifecyclestage "
    "operationalstate operationalstatus constructionstatus buildstatus conditionoffacility"
)
STATUSES = {
    "proposed": "proposed planned future projected prospective platted unbuilt notbuilt notconstructed",
    "construction": "construction underconstruction",
    "no_bus": "closed temporarilyclosed closedtotraffic private",
    "gone": "abandoned disused retired removed demolished deleted vacated decommissioned historic historical "
    "inactive obsolete superseded paper unformed unmade unconstructed unopened permanentlyclosed stoppedup",
}
STATUS_FLAGS = {
    "proposed isproposed": ("proposed", True),
    "built isbuilt constructed": ("proposed", False),
    "retired deleted isdeleted abandoned vacated": ("gone", True),
    "closed isclosed": ("no_bus", True),
    "private isprivate": ("private", True),
}
"""Yes-or-no fields: what each means, and whether yes or no means it."""

TIERS = ("main", "local", "tight")
WIDTH_FIELD = re.compile(
    r"(?:(?:road|rd|street|st|carriageway|cway|cw|seal|sealed|pavement|paved|pave|pav|surface|surf)(?:width|wid|wdth)"
    r"|width|carriagewa|largeur|breite|fahrbahnbreite|ancho)(?P<unit>m|metres|meters|ft|feet|mm|cm)?"
)
WIDTH_UNITS = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
WIDTH_UNITS |= dict.fromkeys(("ft", "feet", "'"), 0.3048)
LANE_FIELDS = "lanes numlanes nolanes noflanes nooflanes numberoflanes lanecount nlanes totallanes throughlanes"
NAME_ENDINGS = "avenue ave av court ct crescent cres close place pl drive dr way boulevard blvd terrace rd st ln"

_SPELLINGS = {
    "both": "no n false f 0 b both bothways bothdirections double twoway 2way tw two bidirectional bi bd doublesens",
    "forward": "yes y true t 1 ft fromto forward forwards fwd direct with along oneway 1way positive "
    "sensdirect indirection samedirection onewayft onewaydigitizingdirection",
    "backward": "-1 tf tofrom backward backwards inverse reverse reversed against opposite negative "
    "sensinverse inoppositedirection oppositedirection onewaytf onewayagainstdigitizingdirection",
    # A bus cannot count on a road whose direction changes with the hour.
    "none": "closed reversible",
}
DIRECTIONS = {word: meaning for meaning, spelt in _SPELLINGS.items() for word in spelt.split()}
DIRECTIONS |= {"": "", "alternating": "both"}
ONEWAY_FIELD = re.compile(r"(is)?oneway(?!bus|psv|bi|cyc|cond|foot)")
DIRECTION_FIELDS = (
    "direction dir directionality traveldir traveldirection dirtravel diroftravel directionoftravel trafdir "
    "trafficdir trafficdirection trafficflow flow flowdir dircode directioncode sens"
)
DIRECTION_HINT = re.compile(r"1way|oneway|twoway|einbahn|richtung|rijricht|sentido|^sens|(travel|traf|traffic|flow)dir")
"""The name of a field that may hold one-way streets, in values that are not known."""
NOT_FOR_BUSES = re.compile(r"bike|bicycle|cycl|foot|park|cond")
PLAIN_DIRECTIONS = frozenset({"ft", "tf", "fromto", "tofrom", "oneway", "1way", "forward", "backward", "sensdirect"})
"""These show a field of one-way streets, whatever its name."""

COMPASS = {"n", "s", "e", "w", "ne", "nw", "se", "sw", "north", "south", "east", "west"}
RESULT_FIELDS = "fromnode tonode bus walk"
"""These tell the roads that stopsfirst wrote."""
