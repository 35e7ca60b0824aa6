"""The names of the layers that hold the lots, the roads, the entry and so on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import LINE, POINT, POLYGON
from stopsfirst.read.values import words


@dataclass(frozen=True)
class Role:
    """A part that a layer can play. Names are singular, and separated by spaces."""

    what: str
    kinds: tuple[int, ...]
    names: str
    lesser_names: str = ""
    """Taken only if no layer has one of `names`."""
    not_names: str = ""
    flag: str = ""

    def fit(self, name: str) -> int:
        """Return how well a layer's name suits the role: from 4 if it is one of `names`, down to 0."""
        parts = [singular(word) for word in words(name.removeprefix("main.")) if not word.isdigit()]
        terms = {"".join(parts[at : at + count]) for count in (1, 2, 3) for at in range(len(parts))}
        for score, names in ((4, self.names.split()), (2, self.lesser_names.split())):
            if singular("".join(parts)) in names:
                return score
            if terms.intersection(names) and not terms.intersection((self.not_names + _ANNOTATION).split()):
                return score - 1
        # In 'River Park roads' the other words are only the estate's name.
        return int(len(parts) > 2 and parts[-1] in self.names.split()[:2])

    def is_lesser(self, name: str) -> bool:
        """Tell whether a layer's name is one that suits the role only for want of a better."""
        return bool(self.fit(name)) and not replace(self, lesser_names="").fit(name)

    def held_by(self, layer: Layer) -> bool:
        """Tell whether a layer's geometry suits the role."""
        return bool(layer.kinds.intersection(self.kinds))


def singular(word: str) -> str:
    """Return an English word without its plural ending."""
    if word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith("sses") else word if word.endswith("ss") else word.removesuffix("s")


_ANNOTATION = " text txt label anno annotation dim dimension hatch patt title brng bearing defpoint"
CENTRELINE = "centreline centerline centre center cl cntr ctr cline alignment"
_PATH = "footpath path footway walkway sidewalk trail pathway cycleway pedestrian laneway"

HOMES = Role(
    "lots",
    (POLYGON, POINT),
    "parcel lot plot home dwelling house household cadastre cadastral property prop allotment taxlot "
    "landparcel lotline parcelle flurstuck flurstuecke flurstucke perceel percelen lote parcela",
    "building address addresspoint footprint residence residential housing bldg batiment "
    "censusblock tabblock meshblock",
    "road street parking easement esmt setback number no num corner water",
    "--parcels-layer",
)
ROADS = Role(
    "road centrelines",
    (LINE,),
    "road street centreline centerline roadcentreline roadcenterline streetcentreline streetcenterline "
    "roadlink highway roadway strasse strassen rue calle wegen tronconderoute",
    f"{CENTRELINE} edge link network segment way pgr",
    f"edge kerb curb reserve row casing outline boundary verge pavement eop name marking sign light bus rail "
    f"railway river water drain sewer pipe stream right node infrastructure vertice {_PATH}",
    "--roads-layer",
)
PATHS = Role("footpaths", (LINE,), _PATH, not_names="edge outline new flow bus")
ENTRIES = Role("entry", (POINT,), "entry entrance entrypoint accesspoint gateway", not_names="building door")
EXITS = Role(
    "exit", (POINT,), "exit exitpoint", not_names="entry entrance building door fire emergency motorway highway ramp"
)
TURNAROUNDS = Role("turnarounds", (POINT, POLYGON), "turnaround turningloop turningpoint")
BUS_STOPS = Role("bus stops", (POINT,), "busstop existingstop transitstop", "stop", "sign line plan tram rail train")
STOPS_BY_MODE = {
    "bus": BUS_STOPS,
    "tram": Role("tram stops", (POINT,), "tramstop tramstation lightrailstop lightrailstation"),
    "rail": Role(
        "railway stations",
        (POINT,),
        "railstation railwaystation trainstation metrostation subwaystation railstop trainstop",
        "station",
        "bus coach fire police ambulance pump pumping petrol gas fuel service charging power polling survey "
        "control weather bike cycle transfer alignment road align",
    ),
}
OBSTACLES = {
    "building": Role("buildings", (POLYGON, LINE), "building footprint bldg", not_names="envelope setback"),
    "water": Role(
        "water",
        (POLYGON, LINE),
        "water waterway waterbody watercourse river lake stream canal creek pond hydro hydrography areawater "
        "linearwater",
        not_names="main pipe supply meter service catchment",
    ),
    "railway": Role("railways", (POLYGON, LINE), "railway rail railroad", not_names="guard hand"),
}
LAND = {
    "road": Role(
        "road reserves",
        (POLYGON,),
        "road street roadreserve row rightofway carriageway roadcasement roadway pavement",
        not_names="lot parcel building park sign marking",
    ),
    "edge": Role(
        "edges of the streets",
        (LINE,),
        "kerb curb row eop roadedge streetedge pavementedge edgeofpavement edgeofroad rightofway roadreserve "
        "roadcasement roadcasing roadoutline roadboundary",
        not_names=f"ramp inlet return {CENTRELINE}",
    ),
    "park": Role(
        "parks",
        (POLYGON, LINE),
        "park openspace reserve school green playground",
        not_names="road street car lot parcel",
    ),
    "boundary": Role(
        "boundary",
        (POLYGON, LINE),
        "boundary bndy bdy siteboundary site estate",
        not_names="lot parcel road street building park zone ward county city municipal district",
    ),
}
"""The layers that show where streets lie between lots, by their name in `Features.land`."""
_NEITHER = Role(
    "",
    (),
    "park boundary area site zone zoning contour easement tree openspace reserve kerb curb edge outline "
    "candidate note fence sewer drain pipe border frame keep ban catchment wetland flood floodplain soil "
    "vegetation forest woodland landcover landuse school district ward county municipality hydrant manhole pole "
    "light connector node junction" + _ANNOTATION,
)
_PLACES = Role("places", (POINT,), "keep candidate address")
_POINTS = (ENTRIES, EXITS, TURNAROUNDS, *STOPS_BY_MODE.values())
OTHERS = (PATHS, *_POINTS, OBSTACLES["water"], OBSTACLES["railway"], *LAND.values(), _NEITHER)

ANY_KIND = (POINT, LINE, POLYGON)
_AREA = Role("area", (POLYGON, LINE), "area boundary studyarea site sitearea estate outline aoi")
BATCH_AREAS = Role(
    "areas",
    (POLYGON,),
    "area estate studyarea sitearea aoi",
    "boundary site outline suburb neighbourhood neighborhood district ward zone",
    flag="--areas-layer",
)
OPTION_ROLES = {
    "entry": ENTRIES,
    "exit": EXITS,
    "served-by": Role("stops", (POINT,), "servedby stop busstop existingstop transitstop station"),
    "area": _AREA,
    "areas": _AREA,
    "at": Role("stops", (POINT,), "at stop", "busstop existingstop"),
    "keep": Role("stops", (POINT,), "keep kept fixed", "stop busstop"),
    "ban": Role("bans", ANY_KIND, "ban banned closed nostop"),
    "along": Role("route", (LINE,), "along route busroute"),
    "candidates": Role("candidates", (POINT,), "candidate", "stop busstop"),
}
LAYER_FIELDS = "layer"
ROLE_FIELDS = "name type kind role category feature"
"""In a file that holds a whole plan in one layer, these say what each feature is."""
JOINT_FIELDS = "connectors connectorids"
"""Overture's roads have these, and the points among them are where they meet."""
DIAMETER_FIELDS = "diameterm"
"""Of a turnaround, from kerb to kerb."""
NAME_FIELDS = "name stopname areaname estate label title stopid stopcode areaid id code ref candidateid"


@lru_cache(maxsize=1024)
def marks_points(name: str) -> bool:
    """Tell whether a drawing's layer is named for places, so that a symbol on it stands for a point."""
    return any(role.fit(name) for role in (ENTRIES, EXITS, TURNAROUNDS, BUS_STOPS, _PLACES))


def is_annotation(name: str) -> bool:
    """Tell whether a drawing's layer is named for text, dimensions or hatching."""
    return not set(_ANNOTATION.split()).isdisjoint(map(singular, words(name)))
