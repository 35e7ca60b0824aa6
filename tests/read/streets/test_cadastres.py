"""Whole plans, beside the centrelines that were hidden."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from benchmarks.cadastres import RECIPES, generate
from benchmarks.streets import Comparison, compare, count_whole, crossroads_of, derive
from stopsfirst.read.shapes import shapes_of
from tests.read.streets.subdivisions import noted, read


@pytest.mark.parametrize("name", RECIPES)
def test_untidy_cadastre_gives_its_streets(name):
    cadastre = generate(RECIPES[name], seed=7)
    between_lots, _, true = compare(cadastre, shapes_of(derive(cadastre))).scores()
    assert between_lots >= 0.95
    assert true >= 0.93


def test_example_gives_its_streets_crossroads_tiers_and_entry(example_file, tmp_path):
    for name in ("parcels", "parks"):
        gpd.read_file(example_file, layer=name).to_file(tmp_path / "lots.gpkg", layer=name)
    found, true = read(tmp_path / "lots.gpkg"), read(example_file)
    streets = shapes_of(true.roads[true.roads["street"]])
    scores = Comparison(true.lots.to_numpy(), shapes_of(found.roads), streets, shapes_of(true.roads)).scores()
    assert min(scores) >= 0.95
    assert count_whole(crossroads_of(streets), found.roads) == len(crossroads_of(streets)) > 0
    main = shapely.union_all(true.roads.geometry[true.roads.road_class == "tertiary"])
    on_main = found.roads.interpolate(0.5, normalized=True).distance(main) < 5
    assert np.array_equal(found.roads.tier == "main", on_main)
    assert found.likely_entry.distance(true.entry) < 50
    assert not noted(true, "streets_missing")


def test_olympus_has_35_lots_and_each_is_on_a_derived_street(real_data):
    site = read(real_data / "olympus-landxml.xml", units=None)
    assert len(site.homes) == 35
    # Its reserve is 50 feet wide.
    assert site.roads.reserve_m.tolist() == pytest.approx([15.24] * len(site.roads), abs=0.2)
    assert site.lots.distance(site.roads.union_all()).max() < 9
    assert not site.lots.intersects(site.roads.union_all()).any()
