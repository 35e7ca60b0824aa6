import numpy as np
import pytest
import shapely
from shapely.affinity import rotate

import stopsfirst as sf
from stopsfirst.network.build import Decisions, build_network
from stopsfirst.network.hills import measure_slopes
from stopsfirst.network.mend import mend
from stopsfirst.read.terrain import heights_at
from tests.sites import STEM, make_site, road, roads_frame

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
ACROSS, UP = [(0, 200), (400, 200)], [(200, 0), (200, 400)]
PLAIN = {"name": "", "bus": "both", "walk": True, "street": True, "level": 0, "roundabout": False, "way_id": -1}


def at(z, line):
    return [(x, y, z) for x, y in line]


def mended(lines):
    return mend(roads_frame(lines).assign(**PLAIN), noded=False, snap_m=1.0)


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ([at(35, RING), at(35, ACROSS), at(0, UP)], "heights_ignored"),
        ([at(5, RING), at(5, ACROSS), at(0, UP)], "heights_ignored"),
        ([at(0, RING), at(0, ACROSS), at(35, UP)], "heights_ignored"),
        ([at(35, ACROSS), at(0, UP)], "heights_ignored"),
        ([at(20, RING), at(30, ACROSS), at(40, UP)], "heights_ignored"),
        ([at(35, RING), at(35, ACROSS), [(200, 0, 35), (200, 200, 0), (200, 400, 35)]], "heights_ignored"),
        ([at(35, RING), at(35, ACROSS), at(-9999, UP)], "roads_joined"),
        ([at(0, RING), at(0, ACROSS), [(200, 0, 0), (200, 200, 16), (200, 400, 0)]], "roads_not_joined"),
        ([at(0, RING), at(0, ACROSS), at(6, UP)], "roads_not_joined"),
        ([at(20, ACROSS), at(26, UP)], "roads_not_joined"),
    ],
)
def test_only_real_heights_part_two_streets(lines, code):
    segments, notes = mended(lines)
    assert (segments.arms.max() == 4) == (code != "roads_not_joined")
    assert code in [note.code for note in notes if note.point.equals(shapely.Point(200, 200))]


@pytest.mark.parametrize("seed", range(6))
def test_mending_depends_neither_on_north_nor_on_the_order_of_rows(seed):
    rng = np.random.default_rng(seed)
    sides = [[(x, y), (x + dx, y + dy)] for x in (0, 99, 198) for y in (0, 99, 198) for dx, dy in ((99, 0), (0, 99))]
    lines = [shapely.LineString(side + rng.uniform(-0.4, 0.4, (2, 2))) for side in [*sides, *sides[:4]]]
    degrees = rng.uniform(0, 360)
    turned = [rotate(lines[i].reverse(), degrees, (0, 0)) for i in rng.permutation(len(lines))]
    one, other = (
        shapely.multilinestrings(mended([{"geometry": line} for line in plan])[0].tree.geometries)
        for plan in (lines, turned)
    )
    assert shapely.hausdorff_distance(one, rotate(other, -degrees, (0, 0))) < 1e-6


def slopes_of(roads, height):
    site = make_site([STEM, RING, *roads], [(100, 10)])._read
    network = build_network(site, Decisions())
    slopes, notes = measure_slopes(site, network, lambda xy: height(*xy.T))
    return network.links, slopes, {note.code for note in notes}


@pytest.mark.parametrize("floor", [70, np.nan])
@pytest.mark.parametrize("span", [{"bridge": "yes"}, {"tunnel": "yes"}])
def test_a_span_in_several_parts_is_level(span, floor):
    parts = [road((x, 200), (x + 100, 200), name=str(x), **span) for x in range(0, 400, 100)]
    parts.append(road((200, 200), (200, 400), **span))
    _, slopes, notes = slopes_of(parts, lambda x, y: np.where(np.hypot(x - 200, y - 200) < 150, floor, 100.0))
    assert slopes.link_factor == pytest.approx(1)
    assert not notes


def test_a_span_between_banks_of_different_heights_rises_evenly():
    parts = [road((0, 200), (100, 200), name="A", bridge="yes"), road((100, 200), (400, 200), name="B", bridge="yes")]
    links, slopes, _ = slopes_of(parts, lambda x, y: x / 50 - 30 * (np.hypot(x - 100, y - 200) < 50))
    assert slopes.node_height[(links.xy == (100, 200)).all(axis=1)] == pytest.approx(2)


def test_a_cliff_across_a_street_is_pointed_out_and_adds_no_effort():
    _, slopes, notes = slopes_of([], lambda x, _: np.where(x > 310, -99.0, 350.0))
    assert notes == {"slope_impossible"}
    assert slopes.link_factor == pytest.approx(1)


def raster(path, heights, cell_m=10, shape=None):
    rasterio = pytest.importorskip("rasterio")
    rows, columns = shape or heights.shape
    layout = {"height": rows, "width": columns, "count": 1, "dtype": "float32", "tiled": True, "sparse_ok": True}
    place = rasterio.Affine(cell_m, 0, 0, 0, -cell_m, 400)
    with rasterio.open(path.with_name("dem.tif"), "w", driver="GTiff", transform=place, **layout) as dem:
        if heights is not None:
            dem.write(heights, 1)
    return path.with_name("dem.tif").rename(path)


@pytest.mark.parametrize(("land_m", "beyond_m"), [(350, np.nan), (-25, np.nan), (3, 0)])
def test_zeros_that_end_at_a_cliff_are_no_heights(tmp_path, land_m, beyond_m):
    dem = raster(tmp_path / "a!b;c.tif", np.tile(np.where(np.arange(40) < 30, land_m, 0.0), (40, 1)))
    found = heights_at(dem, make_site([STEM, RING], [(100, 10)])._read.ground, np.array([[100.0, 100], [380, 100]]))
    assert found.tolist() == pytest.approx([land_m, beyond_m], nan_ok=True)


def test_a_raster_with_too_many_cells_is_refused_unread(tmp_path):
    dem = raster(tmp_path / "fine.tif", None, 0.02, (20_000, 20_000))
    with pytest.raises(sf.InputError, match="resample"):
        heights_at(dem, make_site([STEM, RING], [(100, 10)])._read.ground, np.array([[10.0, 10], [390, 390]]))
