"""The national and commercial formats of road centrelines. A new format is a new table in `FORMATS`."""

from stopsfirst.read.vocabulary.overture import OVERTURE
from stopsfirst.read.vocabulary.road_meanings import Codes, RoadFormat

_MTFCC = {
    "motorway": "s1100",
    # The Census Bureau joins lines wherever they cross, but its primary roads have limited access.
    "grade_separated": "s1100",
    "primary": "s1200",
    "residential": "s1400",
    "ramp": "s1630",
    "unclassified": "s1640",
    "track": "s1500",
    "service": "s1730 s1740 s1750 s1780",
    "path": "s1710 s1720 s1810 s1820 s1830",
}
TIGER = RoadFormat(
    "TIGER/Line",
    signs=("mtfcc", "mtfcc10", "mtfcc20"),
    codes=(
        # The edges are also streams, railways, power lines and boundaries.
        Codes("mtfcc mtfcc10 mtfcc20", _MTFCC, others="no_road"),
        Codes("passflg", {"bridge": "b", "tunnel": "t"}),
    ),
    names=("fullname",),
    ignored="rttyp featcat exttyp ttyp",
)

NG911 = RoadFormat(
    "the NG9-1-1 data model",
    signs=tuple(f"roadclass {other}" for other in ("nguid", "rclnguid", "discrpagid", "stpostyp", "parityl")),
    codes=(
        Codes(
            "roadclass",
            {
                "motorway": "primary",
                "primary": "secondary",
                "residential": "local",
                "ramp": "ramp",
                "unclassified": "servicedrive",
                "track": "vehiculartrail",
                "service": "alley private parkinglot",
                "path": "walkway walkwaypedestriantrail stairway trail bikepathortrail bridlepath",
                "plain": "other",
            },
            others="",
        ),
    ),
    names=("stpremod stpredir stpretyp stpresep stname stpostyp stposdir stposmod",),
)

_OS_CLASSES = {
    "motorway": "motorway",
    "trunk": "aroadprimary broadprimary primaryroad",
    "primary": "aroad",
    "secondary": "broad",
    "tertiary": "minorroad classifiedunnumbered",
    "residential": "localroad localstreet",
    "living_street": "localaccessroad sharedusecarriageway shareduseroad",
    "service": "restrictedlocalaccessroad secondaryaccessroad restrictedsecondaryaccessroad alley "
    "privateroadrestrictedaccess privateroadpubliclyaccessible",
    "path": "pedestrianisedstreet",
    "no_road": "guidedbuswaycarriageway",
    "plain": "unclassified notclassified unknown",
}
ORDNANCE_SURVEY = RoadFormat(
    "Ordnance Survey",
    signs=(
        *("formofway", "descterm", "descriptiveterm", "routehierarchy", "roadfunction", "function startnode"),
        *("classification drawlevel", "classification distname", "classification distinctivename"),
    ),
    codes=(
        Codes(
            "formofway natureofroad nature description",
            {
                "living_street": "sharedusecarriageway",
                "service": "enclosedtrafficarea enclosedtrafficarealink layby",
                "track": "track",
                "roundabout": "roundabout",
                "no_road": "guidedbusway",
                "plain": "singlecarriageway dualcarriageway collapseddualcarriageway sliproad",
            },
        ),
        Codes(
            "routehierarchy roadfunction function descterm descriptiveterm classification roadclassification class",
            {
                meaning: " ".join(f"{value} {value}collapseddualcarriageway" for value in values.split())
                for meaning, values in _OS_CLASSES.items()
            },
            others="",
        ),
        Codes("roadstructure structure", {"bridge": "roadonbridge", "tunnel": "roadintunnel"}),
        Codes(
            "operationalstate",
            {
                "proposed": "prospective",
                "construction": "underconstruction",
                "no_bus": "temporarilyclosed",
                "gone": "permanentlyclosed addressingonly",
            },
        ),
    ),
    direction=Codes(
        "directionality", {"both": "bothdirections", "forward": "indirection", "backward": "inoppositedirection"}
    ),
    names=("name1", "name1text", "roadname", "distname", "distinctivename", "roadclassificationnumber", "roadnumber"),
    width_m="averagewidth roadwidthaverage minimumwidth roadwidthminimum",
    level="drawlevel",
    nodes=("startnode", "endnode"),
    clockwise=True,
)

BD_TOPO = RoadFormat(
    "BD TOPO",
    signs=("nature",),
    codes=(
        Codes(
            "nature",
            {
                "motorway": "typeautoroutier autoroute quasiautoroute",
                "ramp": "bretelle",
                "roundabout": "rondpoint",
                "track": "routeempierree chemin",
                "path": "sentier escalier pistecyclable",
                "no_road": "bacouliaisonmaritime bacauto bacpieton",
                "plain": "routea1chaussee routea2chaussees",
            },
            others="",
        ),
        Codes(
            "importance",
            {
                "trunk": "1",
                "primary": "2",
                "secondary": "3",
                "tertiary": "4",
                "residential": "5",
                "service": "6",
            },
        ),
        Codes("accesvehiculeleger accesvl", {"no_bus": "physiquementimpossible", "private": "restreintauxayantsdroit"}),
        Codes("prive", {"private": "oui true 1"}),
        Codes("reserveauxbus bus", {"bus_forward": "sensdirect doublesens", "bus_backward": "sensinverse doublesens"}),
        Codes("etatdelobjet etat", {"proposed": "enprojet", "construction": "enconstruction"}),
        Codes("franchisst", {"bridge": "pont", "tunnel": "tunnel"}),
    ),
    direction=Codes(
        "sensdecirculation sens",
        {"both": "doublesens double sansobjet", "forward": "sensdirect direct", "backward": "sensinverse inverse"},
    ),
    names=(
        *("nomvoiebangauche", "nombang", "nomcollaboratifgauche", "nomcollg"),
        *("nom1gauche", "nom1g", "nomvoieg", "nomrueg", "cpxnumero", "numero"),
    ),
    width_m="largeurdechaussee largeur",
    lanes="nombredevoies nbvoies",
    level="positionparrapportausol possol",
    limits={
        "height": "restrictiondehauteur restrh",
        "weight": "restrictiondepoidstotal restrp",
        "width": "restrictiondelargeur restrlar",
        "length": "restrictiondelongueur restrlon",
    },
)

VICMAP = RoadFormat(
    "Vicmap Transport",
    signs=tuple(
        f"classcode {other}"
        for other in ("dircode", "directioncode", "ezirdname", "eziroadname", "ftypecode", "featuretypecode")
    ),
    codes=(
        Codes(
            "classcode",
            {
                "motorway": "0",
                "trunk": "1",
                "primary": "2",
                "secondary": "3",
                "tertiary": "4",
                "residential": "5",
                "service": "6",
                "track": "7 8",
                "proposed": "9",
                "path": "11 12",
                "no_road": "13 14",
            },
            others="",
        ),
        Codes(
            "ftypecode featuretypecode",
            {
                "bridge": "bridge footbridge",
                "tunnel": "tunnel",
                "roundabout": "roundabout",
                "path": "footbridge trail",
                "no_road": "ferryroute",
            },
        ),
        Codes("rdstatus roadstatus", {"no_bus": "c closed"}),
    ),
    direction=Codes("dircode directioncode", {"both": "b", "forward": "f", "backward": "r"}),
    names=("ezirdnmlbl", "eziroadnamelabel", "ezirdname", "eziroadname", "roadname roadtype"),
    limits={"height": "htlimit heightlimit", "weight": "loadlimit"},
    ignored="roadtype",
)

_YES, _NO = "y true 1", "n false 0"
HERE = RoadFormat(
    "HERE",
    signs=("funcclass dirtravel", "functionalclass traveldirection", "funcclass arbus"),
    codes=(
        Codes("contracc controlledaccess", {"motorway": _YES}),
        Codes(
            "funcclass functionalclass",
            {"trunk": "1", "primary": "2", "secondary": "3", "tertiary": "4", "residential": "5"},
        ),
        Codes("arbus", {"no_bus": _NO}),
        Codes("arpedest", {"no_walk": _NO}),
        Codes("private", {"private": _YES}),
        Codes("pubaccess publicaccess", {"private": _NO}),
        Codes("ramp", {"ramp": _YES}),
        Codes("ferrytype", {"no_road": "b r"}),
    ),
    # From and To the reference node, at which a line starts.
    direction=Codes("dirtravel traveldirection", {"both": "b", "forward": "f from", "backward": "t to", "none": "n"}),
    names=("stname",),
    lanes="physlanes",
    nodes=("refinid", "nrefinid"),
    ignored="routetype dironsign",
)

PGROUTING = RoadFormat(
    "pgRouting",
    signs=("cost reversecost", "source target tagid", "source target classid", "source target clazz"),
    codes=(
        # The ids of osm2pgrouting's mapconfig.xml.
        Codes(
            "tagid classid",
            {
                "motorway": "101 102 103",
                "trunk": "104 105",
                "primary": "106 107",
                "secondary": "108 124",
                "tertiary": "109 125",
                "unclassified": "123",
                "residential": "110",
                "living_street": "111",
                "service": "112 115",
                "track": "113 121 301 302 303 304 305",
                "path": "114 117 118 119 120 122",
                "no_road": "116",
                "roundabout": "401",
                "plain": "100 201 202 203 204",
            },
            others="",
        ),
        # Those of osm2po.config.
        Codes(
            "clazz",
            {
                "motorway": "11 12",
                "trunk": "13 14",
                "primary": "15 16",
                "secondary": "21 22",
                "tertiary": "31 32",
                "residential": "41",
                "unclassified": "42 43",
                "living_street": "63",
                "service": "51",
                "track": "71",
                "path": "62 72 81 91 92",
                "no_road": "1 2 3",
            },
            others="",
        ),
    ),
    costs=("cost", "reversecost"),
    names=("name", "osmname"),
    nodes=("source", "target"),
)
CLOSED_COST = 1_000_000
"""pgRouting closes a direction by a negative cost, and osm2po by this one."""

FORMATS = (OVERTURE, NG911, TIGER, ORDNANCE_SURVEY, BD_TOPO, VICMAP, HERE, PGROUTING)
WORDED = (_MTFCC, _OS_CLASSES, BD_TOPO.codes[0].values, NG911.codes[0].values)
"""Classes that mean the same under any field's name, unless they are ordinary words."""
