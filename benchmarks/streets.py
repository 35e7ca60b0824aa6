"""Streets derived from lots, beside the true centrelines that were hidden, and beside pygeoops."""

import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import stopsfirst as sf
from benchmarks.cadastres import RECIPES, Cadastre, Recipe, generate
from benchmarks.measure import data_folder, print_table, ready, seconds
from benchmarks.real_sites import SITES
from stopsfirst.example import estate_layers
from stopsfirst.read.shapes import Shapes, shapes_of
from stopsfirst.read.site import no_features
from stopsfirst.read.streets import complete_roads

NEAR_M = 5.0
STEP_M = 4.0
BESIDE_M = 25.0
"""A street is between lots where it is in none, and has one this near on each side."""
SEEDS = range(3)
STOPS = 9
SIZES = ((4, 8), (9, 19), (20, 46))
"""Columns and rows of blocks, for about 1,000, 5,000 and 25,000 lots."""
CAMBRIDGE = {
    "Cambridge": SITES["Cambridge"][1]["area"],
    "Cambridge, Cambridgeport": "-71.1140,42.3550,-71.1020,42.3640",
    "Cambridge, East": "-71.0920,42.3665,-71.0800,42.3750",
    "Cambridge, Strawberry Hill": "-71.1540,42.3745,-71.1360,42.3810",
}
HEADER = ["site", "lots", "true streets between lots, found", "all true streets, found", "derived, on a true way"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Derived streets and the truth, on one map in metres."""

    lots: Shapes
    derived: Shapes
    streets: Shapes
    ways: Shapes
    """The true streets, lanes and footpaths."""
    area: shapely.Geometry | None = None

    def scores(self) -> list[float]:
        """The shares of the table, by length."""
        true, across = self._points(self.streets)
        lots = shapely.STRtree(self.lots)
        between = ~_hit(lots, shapely.points(true))
        for side in (-BESIDE_M, BESIDE_M):
            between &= _hit(lots, shapely.linestrings(np.stack([true, true + side * across], axis=1)))
        found = _near(true, self.derived)
        return [found[between].mean(), found.mean(), _near(self._points(self.derived)[0], self.ways).mean()]

    def _points(self, lines: Shapes) -> tuple[np.ndarray, np.ndarray]:
        """Return evenly spaced points of lines within the area, and the direction across the line at each."""
        at_m = [np.arange(STEP_M / 2, length_m, STEP_M) for length_m in shapely.length(lines)]
        lines, at_m = lines.repeat([len(own) for own in at_m]), np.concatenate(at_m)
        here, back = (shapely.get_coordinates(shapely.line_interpolate_point(lines, at_m - m)) for m in (0, 0.01))
        inside = slice(None) if self.area is None else shapely.intersects_xy(self.area, here)
        return here[inside], ((here - back)[:, ::-1] * (100, -100))[inside]


def run() -> None:
    ready()
    with tempfile.TemporaryDirectory() as folder:
        sites = dict(_sites(Path(folder)))
    print_table(
        "Streets derived with the centrelines hidden, to within 5 m (targets: 95% found, 93% on a true way)",
        [*HEADER, "crossroads as one junction"],
        (_site_row(name, *pair) for name, pair in sites.items()),
    )
    print_table(
        f"The best {STOPS} stops on derived streets, checked on the true ones (target: within 2%)",
        ["site", "access", "the optimum", "short by"],
        (_stops_row(name, *pair) for name, pair in sites.items() if not name.startswith("Cambridge,")),
    )
    print_table(
        f"Generated cadastres: the worst of {len(SEEDS)} of each kind",
        [*HEADER, "crossroads as one junction"],
        (_generated_row(name, recipe) for name, recipe in RECIPES.items()),
    )
    print_table(
        "CPU time to derive streets (target: under 3 s at 1,000 lots, and growing in step)",
        ["lots", "time", "per 1,000 lots", "found", "on a true way", "pygeoops", "found", "on a true way"],
        (_time_row(Recipe(columns, rows)) for columns, rows in SIZES),
    )


def _sites(folder: Path) -> Iterator[tuple[str, tuple[sf.Site, sf.Site]]]:
    """Yield each site as it is derived, and as it is drawn."""
    layers = estate_layers()
    for name in ("parcels", "parks"):
        layers[name].to_file(folder / "lots.gpkg", layer=name)
    drawn = sf.Site.from_frames(layers["parcels"], layers["roads"], layers["entry"])
    yield "The example, with its parks", (sf.read_site(folder / "lots.gpkg"), drawn)
    yield "The example, without", (sf.read_site(parcels=layers["parcels"]), drawn)
    if data := data_folder("the real cadastres"):
        path, entry = data / "subdivision-landxml.xml", "-605.0,1045.2"
        (folder / "lots.xml").write_bytes(re.sub(rb"(?s)<Alignments.*</Alignments>", b"", path.read_bytes()))
        yield "LandXML subdivision", (sf.read_site(folder / "lots.xml", entry=entry), sf.read_site(path, entry=entry))
        path, options = data / "cambridge.gpkg", SITES["Cambridge"][1]
        parcels = gpd.read_file(path, layer="parcels")
        for name, area in CAMBRIDGE.items():
            own = options if area == options["area"] else {"area": area, "where": options["where"]}
            yield name, (sf.read_site(parcels=parcels, **own), sf.read_site(path, **own))


def _site_row(name: str, derived: sf.Site, drawn: sf.Site) -> list[object]:
    found, true = derived._read, drawn._read
    assert found.roads["derived"].all(), "The centrelines were not hidden."
    parcels = shapes_of(true.land[true.land["name"] == "parcel"])
    streets = shapes_of(true.roads[true.roads["street"]])
    lots = shapes_of(gpd.GeoDataFrame(geometry=true.lots)) if true.area is None else shapely.make_valid(parcels)
    scores = Comparison(lots, shapes_of(found.roads), streets, shapes_of(true.roads), true.area).scores()
    crossroads = crossroads_of(streets)
    crossroads = crossroads if true.area is None else crossroads[shapely.intersects(true.area, crossroads)]
    whole = count_whole(crossroads, found.roads)
    return [name, f"{len(true.homes):,}", *(f"{share:.1%}" for share in scores), f"{whole} of {len(crossroads)}"]


def _stops_row(name: str, derived: sf.Site, drawn: sf.Site) -> list[object]:
    options = {"bus": "any", "u_turns": "allow", "threads": 1}
    stops = (
        sf.plan(derived, stops=min(STOPS, len(derived.candidates) // 2), **options).choose("best-access").chosen.stops
    )
    plans = sf.check(drawn, stops, **options).plans
    given, best = plans.utility[plans.kind == "given"].max(), plans.utility.max()
    return [f"{name}, {len(stops)} stops", f"{given:.1f}", f"{best:.1f}", f"{1 - given / best:.2%}"]


def _generated_row(name: str, recipe: Recipe) -> list[object]:
    cadastres = [generate(recipe, seed) for seed in SEEDS]
    roads = [derive(cadastre) for cadastre in cadastres]
    scores = np.min([compare(*pair).scores() for pair in zip(cadastres, map(shapes_of, roads), strict=True)], axis=0)
    whole = sum(count_whole(cadastre.crossroads, found) for cadastre, found in zip(cadastres, roads, strict=True))
    crossroads = sum(len(cadastre.crossroads) for cadastre in cadastres)
    return [name, f"{len(cadastres[0].lots):,}", *(f"{share:.1%}" for share in scores), f"{whole} of {crossroads}"]


def _time_row(recipe: Recipe) -> list[object]:
    cadastre = generate(recipe)
    lines, time_s = _cpu_time(lambda: shapes_of(derive(cadastre)))
    own = compare(cadastre, lines)
    row = [f"{len(cadastre.lots):,}", seconds(time_s), seconds(1000 * time_s / len(cadastre.lots))]
    row += [f"{share:.1%}" for share in own.scores()[::2]]
    try:
        import pygeoops
    except ImportError:
        return [*row, "not installed", "", ""]

    def by_peer() -> Shapes:
        blocks = shapely.union_all(shapely.buffer(cadastre.lots, 1.2, join_style="mitre")).buffer(
            -1.2, join_style="mitre"
        )
        between = blocks.buffer(25).buffer(-25.5).difference(blocks)
        return shapely.get_parts(pygeoops.centerline(max(shapely.get_parts(between), key=shapely.area)))

    lines, time_s = _cpu_time(by_peer)
    return [*row, seconds(time_s), *(f"{share:.1%}" for share in replace(own, derived=lines).scores()[::2])]


def derive(cadastre: Cadastre) -> gpd.GeoDataFrame:
    """Return the roads that are found from a cadastre's lots alone."""
    lots = gpd.GeoDataFrame({"name": ["parcel"] * len(cadastre.lots)}, geometry=cadastre.lots)
    return complete_roads(no_features(), lots, lots, no_features(), fill=False, noded=False).roads


def compare(cadastre: Cadastre, derived: Shapes) -> Comparison:
    """Set lines beside a cadastre's true ones."""
    return Comparison(cadastre.lots, derived, cadastre.streets, np.concatenate([cadastre.streets, cadastre.paths]))


def _cpu_time(work: Callable[[], Shapes]) -> tuple[Shapes, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def _hit(tree: shapely.STRtree, shapes: Shapes) -> np.ndarray:
    return np.isin(np.arange(len(shapes)), tree.query(shapes, "intersects")[0])


def _near(xy: np.ndarray, lines: Shapes) -> np.ndarray:
    return np.isin(np.arange(len(xy)), shapely.STRtree(lines).query(shapely.points(xy), "dwithin", NEAR_M)[0])


def crossroads_of(lines: Shapes) -> Shapes:
    """Return the points at which four lines end."""
    arms = Counter(tuple(np.round(line.coords[end][:2], 2)) for line in lines for end in (0, -1))
    return shapely.points(np.reshape([xy for xy, count in arms.items() if count == 4], (-1, 2)))


def count_whole(crossroads: Shapes, roads: gpd.GeoDataFrame) -> int:
    """Count the true crossroads that have four derived lines ending at one point near them."""
    return int(_near(shapely.get_coordinates(crossroads), crossroads_of(shapes_of(roads))).sum())
