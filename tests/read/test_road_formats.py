"""The national formats, each with the fields and codes that its publisher gives it."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point

from tests.read.plans import STREETS, lots, noted, package, read, read_frames, roads
from tests.read.test_roads import ways
from tests.sites import STEM, make_site, places, road

BOTH, FORWARD, BACKWARD, NONE = "both", "forward", "backward", "none"
NAMES = list(STREETS)

# In each, the streets are a main road, a street that is one-way against its line, another along it, and a path.
FORMATS = {
    "OS Highways": {
        "routeHierarchy": ["A Road", "Local Road", "Local Road", "Restricted Local Access Road"],
        "formOfWay": ["Single Carriageway"] * 4,
        "directionality": ["both directions", "in opposite direction", "in direction", "both directions"],
        "roadName": NAMES,
    },
    "BD TOPO": {
        "nature": ["Route à 2 chaussées", "Route à 1 chaussée", "Route à 1 chaussée", "Sentier"],
        "importance": ["2", "5", "5", "6"],
        "sens_de_circulation": ["Double sens", "Sens inverse", "Sens direct", "Sans objet"],
        "nom_collaboratif_gauche": NAMES,
    },
    "BD TOPO 2": {
        "NATURE": ["Route à 1 chaussée"] * 3 + ["Escalier"],
        "IMPORTANCE": ["2", "5", "5", "NC"],
        "SENS": ["Double", "Inverse", "Direct", "Double"],
        "NOM_VOIE_G": NAMES,
    },
    "Vicmap": {"CLASS_CODE": [2, 5, 5, 11], "DIR_CODE": list("BRFB"), "EZI_RDNAME": NAMES},
    "Vicmap in full": {"class_code": ["2", "05", "5.0", "12"], "direction_code": list("brfb"), "ezi_road_name": NAMES},
    "NG9-1-1": {
        "RoadClass": ["Secondary", "Local", "Local", "Walkway/Pedestrian Trail"],
        "OneWay": ["B", "TF", "FT", None],
        "St_Name": [name.split()[0] for name in NAMES],
        "St_PosTyp": [name.split()[1] for name in NAMES],
    },
    "HERE": {"FUNC_CLASS": list("2555"), "DIR_TRAVEL": list("BTFB"), "AR_BUS": list("YYYN"), "ST_NAME": NAMES},
    "osm2pgrouting": {
        "tag_id": [106, 110, 110, 119],
        "cost": [1.0, -1.0, 1.0, 1.0],
        "reverse_cost": [1.0, 1.0, -1.0, 1.0],
        "one_way": [2, -1, 1, 0],
        "oneway": ["NO", "REVERSED", "YES", "UNKNOWN"],
        "name": NAMES,
    },
    "osm2po": {"clazz": [15, 41, 41, 91], "cost": [1, 1e6, 1, 1], "reverse_cost": [1, 1, 1e6, 1], "osm_name": NAMES},
    "TIGER, with a council's one-way field": {
        "MTFCC": ["S1200", "S1400", "S1400", "S1710"],
        "ONEWAY": ["B", "TF", "FT", "B"],
        "FULLNAME": NAMES,
    },
}


def layer(fields):
    return roads().drop(columns="name").assign(**fields)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_class_direction_and_name(name, suffix, tmp_path):
    layer(FORMATS[name]).to_file(tmp_path / f"a.{suffix}")
    site = read(parcels=lots(), roads=tmp_path / f"a.{suffix}")
    assert ways(site.roads) == [BOTH, BACKWARD, FORWARD, NONE]
    assert site.roads.road_class.tolist()[:3] == ["primary", "residential", "residential"]
    assert site.roads.name.tolist() == NAMES
    assert site.roads.walk.all()
    assert not [note for note in site.notes if note.level == "warning"]


@pytest.mark.parametrize(
    "fields",
    [
        {"MTFCC": ["S1400", "S1730", "S1740", "S1780"]},
        {"DescTerm": ["Local Street", "Alley", "Pedestrianised Street", "Private Road - Restricted Access"]},
        {"function": ["Local Road", "Secondary Access Road", *["Restricted Local Access Road"] * 2]},
        {"CLASSIFICA": ["A Road, Collapsed Dual Carriageway", *["Restricted Local Access Road"] * 3], "DRAWLEVEL": "0"},
        {"function": ["Local Road"] * 4, "formOfWay": ["Slip Road", "Track", "Enclosed Traffic Area", "Layby"]},
        {
            "NATURE": ["Route à 1 chaussée"] * 4,
            "ACCES_VL": ["Libre", "Physiquement impossible", "Restreint aux ayants droit", "Libre"],
            "RESTR_H": [4.5, None, None, 2.2],
        },
        {"CLASS_CODE": [5, 6, 7, 5], "FTYPE_CODE": ["road", "road", "road", "foot_bridge"]},
        {"FUNC_CLASS": [5] * 4, "DIR_TRAVEL": list("BNBB"), "PRIVATE": list("NNYN"), "PUB_ACCESS": list("YYYN")},
    ],
)
def test_what_a_format_closes_to_a_bus(fields):
    assert read_frames(roads=layer(fields)).roads.bus.tolist() == [BOTH, NONE, NONE, NONE]


def test_tiger_edges_that_are_no_roads_are_left_out():
    site = read_frames(roads=roads(MTFCC=["S1400", "H3010", "P0001", "R1011"]))
    assert site.roads.name.tolist() == NAMES[:1]
    assert "3 lines" in noted(site, "not_roads")[0].message


def test_bd_topo_gives_width_lanes_level_and_bus_lanes():
    fields = {"NATURE": ["Route à 1 chaussée"] * 4, "LARGEUR": [7.5, 3, 0, None], "NB_VOIES": [2, 1, 0, 1]}
    fields |= {"POS_SOL": ["0", "1", "-1", "Gué ou radier"], "SENS": ["Sens direct"] * 4}
    found = read_frames(roads=layer(fields | {"BUS": ["Sens inverse", "Sens direct", None, None]})).roads
    assert found.width_m.fillna(0).tolist() == [7.5, 3, 0, 0]
    assert found.lanes.fillna(0).tolist() == [2, 1, 0, 1]
    assert found.level.tolist() == [0, 1, -1, 0]
    assert found.bus.tolist() == [BOTH, FORWARD, FORWARD, FORWARD]


def test_a_limit_that_a_small_bus_is_under_keeps_its_direction():
    fields = {"NATURE": ["Route à 1 chaussée"] * 4, "SENS": ["Sens inverse"] * 4, "RESTR_H": [3.0, 2.0, 4.0, 4.0]}
    found = read_frames(roads=layer(fields)).roads
    assert found.small_bus.tolist() == [FORWARD, "", "", ""]
    assert ways(found)[0] == BACKWARD


def test_a_field_called_nature_is_not_enough_for_bd_topo(tmp_path):
    path = package(tmp_path / "a.gpkg", parcels=lots(), roads=roads(nature=["urban", "rural"] * 2))
    assert not noted(read(path), "road_format")


def crossing(over, **fields):
    """A block with a stem, and a line that leaves it and comes back over one of its sides at (100, 0)."""
    lines = [STEM, [(0, 0), (100, 0), (200, 0)], [(200, 0), (200, 200), (0, 200)], [(0, 200), (0, 0)]]
    lines.append([(0, 200), (100, 100), (100, 0), (100, -50), (200, -50), (200, 0)])
    rows = [road(*line, **{name: values[i] for name, values in fields.items()}) for i, line in enumerate(lines)]
    return (100, 0) not in places(make_site([*rows[:4], rows[4] | over], [(50, 10)]).candidates)


def test_lines_with_node_ids_meet_only_at_their_ends():
    ids = {"source": [1, 2, 3, 4, 4], "target": [2, 3, 4, 2, 3]}
    assert crossing({}, cost=[1] * 5, reverse_cost=[1] * 5, **ids)
    assert not crossing({}, cost=[1] * 5, reverse_cost=[1] * 5)


def test_a_tiger_freeway_passes_over_the_streets():
    lines = [STEM, [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]]
    rows = [road(*line, MTFCC="S1400") for line in lines] + [road((100, -90), (100, 300), MTFCC="S1100")]
    found = make_site(rows, [(50, 10)]).roads
    assert found[~found.walk].length.tolist() == pytest.approx([390])


@pytest.mark.parametrize("turn", [1, -1])
def test_a_british_roundabout_runs_clockwise_however_it_is_drawn(turn):
    ring = shapely.get_coordinates(Point(0, 0).buffer(15).exterior)[::turn]
    rows = [road(*part, formOfWay="Roundabout", function="B Road") for part in (ring[:33], ring[32:][::-1])]
    rows.append(road((15, 0), (200, 0), formOfWay="Single Carriageway", function="B Road"))
    found = make_site(rows, [(100, 10)], entry=(200, 0)).roads
    circle = shapely.line_merge(found[found.bus == FORWARD].union_all(), directed=True)
    assert isinstance(circle, LineString)
    assert np.isclose(circle.length, 2 * np.pi * 15, rtol=0.01)
    assert not shapely.is_ccw(circle)
