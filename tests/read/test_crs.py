import pytest
import shapely

from tests.read.plans import (
    CRS,
    EAST,
    NORTH,
    assert_is_the_plan,
    entry,
    from_corner,
    lots,
    noted,
    package,
    read,
    read_frames,
    refusal,
    roads,
)


def bare(frame, scale=1.0):
    return frame.set_geometry(frame.scale(scale, scale, origin=(0, 0))).set_crs(None, allow_override=True)


def turned(frame):
    return frame.set_geometry(shapely.transform(frame.geometry.to_numpy(), lambda xy: xy[:, ::-1]), crs=frame.crs)


def relabelled(frame, crs):
    return frame.set_crs(crs, allow_override=True)


FEET = "+proj=tmerc +lat_0=-36.88 +lon_0=174.764 +ellps=GRS80 +units=us-ft"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2193", "EPSG:2193+7839", "EPSG:4979", FEET])
def test_every_system_gives_the_same_ground_distances(crs):
    site = read(parcels=lots(crs), roads=roads())
    assert_is_the_plan(site)
    assert site.ground.crs == crs


@pytest.mark.parametrize(("units", "scale"), [("m", 1), ("ft", 1 / 0.3048), ("mm", 1000)])
def test_a_local_grid_needs_only_its_unit(units, scale):
    site = read(
        parcels=bare(lots(), scale),
        roads=bare(roads(), scale),
        units=units,
        entry=(EAST * scale, NORTH * scale),
    )
    assert_is_the_plan(site)
    assert site.ground.crs is None
    assert from_corner(site, site.entry)[0] == pytest.approx([0, 0], abs=1e-6)


def test_no_crs_asks_for_one(tmp_path):
    with pytest.warns(UserWarning, match="crs"):
        path = package(tmp_path / "a.gpkg", parcels=lots(None), roads=roads(None))
    assert all(flag in refusal(read, path) for flag in ("--crs", "--units"))
    assert_is_the_plan(read(path, crs=CRS))


def test_a_layer_without_a_crs_takes_that_of_the_layer_it_lands_on():
    site = read_frames(roads=roads(None))
    assert_is_the_plan(site)
    assert noted(site, "crs_assumed")


def test_a_layer_without_a_crs_that_lands_elsewhere_is_refused():
    elsewhere = bare(roads("EPSG:2193"))
    assert "--crs" in refusal(read_frames, roads=elsewhere)
    assert_is_the_plan(read_frames(roads=elsewhere, crs="EPSG:2193"))


def test_degrees_are_not_taken_for_a_local_grid():
    message = refusal(read, parcels=bare(lots("EPSG:4326")), roads=bare(roads("EPSG:4326")), units="m")
    assert "EPSG:4326" in message


@pytest.mark.parametrize(("real", "claimed"), [(CRS, "EPSG:4326"), ("EPSG:4326", CRS), ("EPSG:3857", "EPSG:27700")])
def test_a_crs_that_the_coordinates_contradict_is_refused_until_corrected(real, claimed):
    frames = {"parcels": relabelled(lots(real), claimed), "roads": relabelled(roads(real), claimed)}
    assert "--crs" in refusal(read, **frames)
    assert_is_the_plan(read(**frames, crs=real))


def test_a_local_grid_saved_as_geojson_needs_only_its_unit():
    frames = {"parcels": lots(), "roads": roads()}
    frames = {k: relabelled(v.set_geometry(v.translate(-EAST, -NORTH)), 4326) for k, v in frames.items()}
    assert "--units" in refusal(read, **frames)
    assert_is_the_plan(read(**frames, units="m"))


def test_crs_overrules_a_plausible_one_with_a_warning():
    site = read(parcels=relabelled(lots(), "EPSG:2106"), roads=roads("EPSG:4326"), crs=CRS)
    assert_is_the_plan(site)
    assert noted(site, "crs_assumed")


def test_a_drawing_in_millimetres_can_be_placed():
    assert_is_the_plan(read(parcels=bare(lots(), 1000), roads=bare(roads(), 1000), crs=CRS, units="mm"))


def test_units_that_contradict_the_crs_are_refused():
    assert "--units" in refusal(read_frames, units="ft")
    assert_is_the_plan(read_frames(units="m"))


def test_an_unknown_crs_is_refused():
    assert "not a known" in refusal(read_frames, crs="EPSG:1")


def test_impossible_latitudes_are_swapped():
    site = read(parcels=turned(lots("EPSG:4326")), roads=turned(roads("EPSG:4326")))
    assert_is_the_plan(site)
    assert len(noted(site, "crs_assumed")) == 2


def in_wales(frame):
    return relabelled(frame.set_geometry(frame.translate(0, -600_000)), 27700)


def test_a_swapped_layer_is_turned_to_meet_a_projected_one():
    site = read(parcels=turned(in_wales(lots()).to_crs(4326)), roads=in_wales(roads()))
    assert_is_the_plan(site)
    assert noted(site, "crs_assumed")


def test_two_layers_in_degrees_that_disagree_on_order_are_refused():
    message = refusal(read, parcels=turned(in_wales(lots()).to_crs(4326)), roads=in_wales(roads()).to_crs(4326))
    assert "swapped" in message


def test_a_swapped_entry_layer_is_turned_with_a_warning(tmp_path):
    swapped = turned(in_wales(entry()).to_crs(4326))
    site = read(package(tmp_path / "a.gpkg", lots=in_wales(lots()), roads=in_wales(roads()), entry=swapped))
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.1)
    assert "layer entry" in noted(site, "crs_assumed")[0].message


def test_lots_far_from_every_road_suspect_the_crs():
    assert "CRS" in refusal(read_frames, parcels=relabelled(lots(), "EPSG:2106"))


def test_heights_are_kept_in_metres():
    streets = roads(FEET)
    site = read_frames(roads=streets.set_geometry(streets.force_3d([0, 0, 20, 0])))
    assert shapely.get_coordinates(site.roads.geometry[2], include_z=True)[:, 2] == pytest.approx(6.096, abs=1e-3)
    assert_is_the_plan(site)


def test_measures_are_dropped():
    lines = [
        shapely.from_wkt("LINESTRING M (" + ",".join(f"{x} {y} 99" for x, y in line.coords) + ")")
        for line in roads().geometry
    ]
    site = read_frames(roads=roads().set_geometry(lines, crs=CRS))
    assert_is_the_plan(site)
    assert not site.roads.has_z.any()
