import geopandas as gpd
import pytest
from pyproj import CRS, Transformer
from shapely import Point

from stopsfirst.ground import Ground

AIRY_SHIFTED = "+ellps=airy +towgs84=300,-200,100"
GRID = f"+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996 +x_0=400000 +y_0=-100000 {AIRY_SHIFTED} +units=m"
PLACES = {
    "projected": (GRID, (330_000, 185_000)),
    "geographic": (f"+proj=longlat {AIRY_SHIFTED}", (-3.0, 51.5)),
    "with heights": (f"{GRID} +vunits=m", (330_000, 185_000)),
    "by its code": ("EPSG:27700", (330_000, 185_000)),
}


@pytest.mark.parametrize(("crs", "xy"), PLACES.values(), ids=PLACES)
def test_datum_shift_is_that_of_the_results_own_layers(crs, xy):
    ground = Ground.around(CRS(crs), *xy)
    right, here = gpd.GeoSeries([Point(xy)], crs=crs).to_crs(4326)[0], ground.to_metres(Point(xy))
    assert ground.from_metres(here, 4326).distance(right) < 1e-7
    assert ground.to_metres(right, CRS(4326)).distance(here) < 0.05
    assert ground.describe(here) == f"{right.x:.6f},{right.y:.6f}"
    by_local_crs = Transformer.from_crs(ground.local_crs, 4326, always_xy=True).transform(here.x, here.y)
    assert Point(by_local_crs).distance(right) < 1e-7
