import pytest
import shapely

import stopsfirst as sf
from benchmarks.real_sites import SITES


def read(real_data, name):
    file, options = SITES[name]
    return sf.read_site(real_data / file, **options)


@pytest.mark.parametrize(
    ("name", "u_turns"),
    [("Duffryn", "never"), ("Gaer", "never"), ("Kotka", "allow"), ("Lauf", "never"), ("Cambridge", "never")],
)
def test_a_real_site_gets_a_loop_that_passes_its_stops(real_data, name, u_turns):
    study = sf.plan(read(real_data, name), stops=4, time_limit=3)
    plan = study.chosen
    line = plan.route.geometry[0]
    assert study.run["u_turns"] == u_turns
    assert line.is_closed
    assert shapely.Point(line.coords[0]).distance(study.entry.geometry[0]) < 0.01
    assert study.roads.query("bus != 'none'").union_all().buffer(0.01).covers(line)
    assert (plan.stops.distance(line) < 200).all()
    assert plan.homes.stop_seq.notna().all()
    assert (plan.homes.walk_m >= plan.homes.direct_m - 0.01).all()


def test_existing_stops_count_a_facing_pair_as_one(real_data):
    study = sf.check(read(real_data, "Duffryn"), "existing", time_limit=2)
    stops = study.chosen.stops
    assert "count as" in study.notes.query("code == 'existing_stops'").message.item()
    assert min(stops.drop(i).distance(stop).min() for i, stop in stops.geometry.items()) > 25
    assert study.run["drive_on"] == "left"


def test_hills_only_lower_the_utility(real_data):
    pytest.importorskip("rasterio")
    site = read(real_data, "Lauf")
    level = sf.plan(site, stops=3, time_limit=2).chosen
    hilly = sf.check(site, level.stops, dem=real_data / "lauf-dem.tif", time_limit=2).chosen
    assert hilly.homes.walk_m.tolist() == pytest.approx(level.homes.walk_m.tolist())
    assert (hilly.homes.effort_m >= hilly.homes.walk_m - 1e-6).all()
    assert hilly.homes.propensity.sum() < level.homes.propensity.sum()
