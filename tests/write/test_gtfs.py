import json
import subprocess
import sys
import zipfile
from datetime import date, timedelta

import gtfs_guru
import pandas as pd
import pytest
from click.testing import CliRunner
from pyproj import Transformer

import stopsfirst as sf
from stopsfirst.cli import main
from stopsfirst.errors import InputError, OutputError
from stopsfirst.write import scheme
from stopsfirst.write.gtfs.zones import nearest_zone
from tests.sites import STEM, grid_site, points_frame, road, roads_frame
from tests.write.services import KINDS, ORIGIN, in_wales, service, site_of, with_a_turnaround
from tests.write.test_webmap import layers

TO_UTM = Transformer.from_crs(4326, 32630, always_xy=True)
SECONDS_PER_M = 3600 / 25_000


def on_earth(roads, homes, entry=STEM[0], **options):
    return sf.plan(site_of(roads, homes, entry), **{"drive_on": "left", "bus": "any"} | options)


def block(names=("East Road", "North Road"), oneway="no", **options):
    """A 100 m stem to a block of 500 by 250 m, with a stop at the two corners that have a side street."""
    roads = [
        road(*STEM, name="", oneway="no"),
        road((0, 0), (500, 0), (500, 250), name="", oneway=oneway),
        road((500, 250), (0, 250), (0, 0), name="", oneway=oneway),
        road((500, 0), (600, 0), name=names[0], oneway="no"),
        road((500, 250), (600, 250), name=names[1], oneway="no"),
    ]
    return on_earth(roads, [(550, 5), (550, 255)], **{"stops": 2, "choose": "best-access"} | options)


def feed_of(study, folder, **options):
    """Write a feed, have it validated, and return its tables."""
    path = folder / "feed.zip"
    study.to_gtfs(path, **{"timezone": "Europe/London"} | options)
    found = gtfs_guru.validate(str(path))
    assert [notice.code for notice in found.errors()] == []
    with zipfile.ZipFile(path) as archive:
        tables = {
            name.removesuffix(".txt"): pd.read_csv(archive.open(name), dtype=str, keep_default_na=False)
            for name in archive.namelist()
        }
    return tables | {"warnings": {notice.code for notice in found.warnings()}}


def calls(feed, trip):
    own = feed["stop_times"][feed["stop_times"].trip_id == str(trip)].merge(feed["stops"], on="stop_id", how="left")
    seconds = {name: pd.to_timedelta(own[f"{name}_time"]).dt.total_seconds() for name in ("arrival", "departure")}
    x, y = TO_UTM.transform(own.stop_lon.astype(float), own.stop_lat.astype(float))
    own = own.assign(**{name: times - seconds["departure"][0] for name, times in seconds.items()})
    return own.assign(place=[(round(e - ORIGIN[0]), round(n - ORIGIN[1])) for e, n in zip(x, y, strict=True)])


def starts(feed):
    return feed["stop_times"].groupby("trip_id", sort=False).departure_time.first().tolist()


def run(*arguments):
    return CliRunner().invoke(main, ["gtfs", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def study():
    return block()


@pytest.fixture
def result(study, tmp_path):
    study.to_file(tmp_path / "result.gpkg")
    return tmp_path / "result.gpkg"


def test_example_estate_gives_a_feed_with_no_error_or_warning(example_study, tmp_path):
    feed = feed_of(example_study, tmp_path, headway=10, alternate=True, timezone="Australia/Perth")
    assert feed["warnings"] == set()
    assert len(feed["stops"]) == 2 * len(example_study.chosen.stops) + 1
    assert calls(feed, 1).departure.iloc[-1] == pytest.approx(example_study.chosen.route.minutes[0] * 60, abs=0.5)


def test_real_suburb_gives_a_clean_feed_that_credits_its_data(real_data, tmp_path):
    site = sf.read_site(real_data / "kotka.osm.pbf", area="26.9505,60.5293,26.9695,60.5387", entry="26.95179,60.5301")
    planned = sf.plan(site, stops=6, time_limit=5)
    feed = feed_of(planned, tmp_path)
    assert feed["warnings"] == set()
    assert "OpenStreetMap" in feed["attributions"].organization_name[0]
    assert calls(feed, 1).departure.iloc[-1] == pytest.approx(planned.chosen.route.minutes[0] * 60, abs=0.5)


def test_alternate_trips_go_each_way_round_and_stop_at_their_own_kerb(tmp_path):
    feed = feed_of(block(), tmp_path, alternate=True)
    assert feed["trips"].direction_id[:4].tolist() == ["0", "1", "0", "1"]
    anticlockwise, clockwise = sorted((calls(feed, 1), calls(feed, 2)), key=lambda trip: trip.stop_name[1])
    assert anticlockwise.place.tolist() == [(0, -100), (495, 20), (480, 245), (0, -100)]
    assert clockwise.place.tolist() == [(0, -100), (505, 230), (480, -5), (0, -100)]
    along_m = [0, 620, 870, 1700]
    assert anticlockwise.shape_dist_traveled.astype(float).tolist() == pytest.approx(along_m, rel=0.001)
    driven_s = [metres * SECONDS_PER_M for metres in along_m]
    assert (anticlockwise.arrival - driven_s).tolist() == pytest.approx([0, 0, 20, 40], abs=0.6)
    assert (anticlockwise.departure - driven_s).tolist() == pytest.approx([0, 20, 40, 40], abs=0.6)


def test_shape_runs_from_the_entry_round_the_block_and_back(tmp_path):
    shape = feed_of(block(oneway="yes"), tmp_path)["shapes"]
    x, y = TO_UTM.transform(shape.shape_pt_lon.astype(float), shape.shape_pt_lat.astype(float))
    corners = [(round(e - ORIGIN[0]), round(n - ORIGIN[1])) for e, n in zip(x, y, strict=True)]
    assert corners == [(0, -100), (0, 0), (500, 0), (500, 250), (0, 250), (0, 0), (0, -100)]


def test_one_stop_plan_spends_the_time_of_its_u_turn_both_ways_round(tmp_path):
    roads = [road(*STEM), road((0, 0), (-200, 0)), road((0, 0), (200, 0))]
    feed = feed_of(on_earth(roads, [(50, 5)], stops=1, u_turns="allow"), tmp_path, alternate=True)
    for trip in (1, 2):
        assert calls(feed, trip).arrival.tolist() == pytest.approx(
            [0, 620 * SECONDS_PER_M, 700 * SECONDS_PER_M + 20], abs=0.6
        )


def test_stop_at_the_entry_is_the_terminus(tmp_path):
    roads = [
        road((0, 0), (500, 0)),
        road((500, 0), (500, 250), (0, 250), (0, 0)),
        road(*STEM),
        road((500, 0), (600, 0)),
    ]
    planned = on_earth(roads, [(5, -50), (550, 5)], entry=(0, 0), stops=2)
    feed = feed_of(planned, tmp_path, alternate=True)
    assert calls(feed, 1).stop_id.tolist() == ["1", "2", "1"]
    assert calls(feed, 1).departure.iloc[-1] == pytest.approx(1500 * SECONDS_PER_M + 40, abs=0.6)
    assert feed["warnings"] == set()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_service_gives_a_clean_feed_with_its_own_times_and_buses(kind, tmp_path):
    study = service(kind)
    feed, routes = feed_of(study, tmp_path, hours="7-8"), study.chosen.route
    assert feed["warnings"] == set()
    assert feed["routes"].route_color.tolist() == [scheme.route_colour(n + 1)[1:] for n in routes.index]
    for route, (_, trips) in zip(routes.itertuples(), feed["trips"].groupby("route_id"), strict=True):
        each_way = [calls(feed, trip).departure.iloc[-1] for trip in trips.groupby("direction_id").trip_id.first()]
        assert sum(each_way) / len(each_way) == pytest.approx(route.minutes * 60, abs=0.5)
        assert trips.block_id.nunique() == route.buses
    spans = feed["stop_times"].merge(feed["trips"]).groupby(["block_id", "trip_id"], sort=False).departure_time
    for _, block_of in spans.agg(["first", "last"]).groupby("block_id"):
        assert (block_of["first"].to_numpy()[1:] >= block_of["last"].to_numpy()[:-1]).all()


def test_through_route_calls_at_the_same_stops_both_ways_on_opposite_kerbs(tmp_path):
    roads = [road((-50, 0), (0, 0), (500, 0), (900, 0)), road((0, 0), (0, 80)), road((500, 0), (500, 80))]
    site = site_of(roads, [(5, 50), (505, 50)], (-50, 0), exit=in_wales(points_frame([(900, 0)])))
    feed = feed_of(sf.plan(site, stops=2, drive_on="left", speed=36), tmp_path, alternate=True)
    out, back = calls(feed, 1), calls(feed, 2)
    assert feed["trips"][["direction_id", "trip_headsign"]][:2].to_numpy().tolist() == [["0", "Exit"], ["1", "Entry"]]
    assert out.place.tolist() == [(-50, 0), (20, 5), (520, 5), (900, 0)]
    assert back.place.tolist() == [(900, 0), (480, -5), (-20, -5), (-50, 0)]
    assert out.arrival.tolist() == pytest.approx([0, 7, 77, 135], abs=0.6)
    assert back.arrival.tolist() == pytest.approx([0, 42, 112, 135], abs=0.6)


def test_stops_at_both_ends_of_a_through_route_are_its_termini(tmp_path):
    roads = [road((0, 0), (500, 0)), *(road((x, -80), (x, 0), (x, 80)) for x in (0, 500))]
    site = site_of(roads, [(5, 50), (505, 50)], (0, 0), exit=in_wales(points_frame([(500, 0)])))
    feed = feed_of(sf.plan(site, stops=2, drive_on="left", speed=36), tmp_path)
    assert [calls(feed, trip).stop_id.tolist() for trip in (1, 2)] == [["1", "2"], ["2r", "1r"]]
    assert calls(feed, 1).departure.tolist() == pytest.approx([0, 90], abs=0.6)


def test_several_loops_can_each_alternate(tmp_path):
    feed = feed_of(service("routes"), tmp_path, alternate=True, hours="7-8", route_name="Z")
    assert feed["routes"].route_short_name.tolist() == ["Z 1", "Z 2"]
    assert set(feed["trips"].shape_id) == {"1-forward", "1-reverse", "2-forward", "2-reverse"}


def test_feed_of_a_plan_with_works_says_so(tmp_path):
    assert "needs works in 1 place" in with_a_turnaround().to_gtfs(tmp_path / "feed.zip")


@pytest.mark.parametrize(
    ("hours", "headway", "expected"),
    [
        ("23:00-00:30", 45, ["23:00:00", "23:45:00", "24:30:00"]),
        ("23:00-24:40", 45, ["23:00:00", "23:45:00", "24:30:00"]),
        ("0-24", 720, ["00:00:00", "12:00:00"]),
        ("7.30-7.45", 7.5, ["07:30:00", "07:37:30", "07:45:00"]),
        ("8-8", 10, ["08:00:00"]),
    ],
)
def test_buses_leave_at_the_headway_also_past_midnight(study, tmp_path, hours, headway, expected):
    assert starts(feed_of(study, tmp_path, hours=hours, headway=headway)) == expected


def test_headway_and_buses_are_the_studys_own(tmp_path):
    # A loop takes 4.7 minutes, and 5.2 with layover.
    feed = feed_of(block(headway=5), tmp_path, hours="6-7")
    assert starts(feed)[:2] == ["06:00:00", "06:05:00"]
    assert feed["trips"].block_id[:3].tolist() == ["bus1", "bus2", "bus1"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (('O\'Hare, "Old" Road', "Église\r\nStraße\t "), {'O\'Hare, "Old" Road', "Église Straße"}),
        (("=SUM(A1)", "Bad\ufffdByte"), {"Stop 1: =SUM(A1)", "Bad Byte"}),
        (("", "東京通り"), {"Stop 1", "東京通り"}),
    ],
)
def test_awkward_street_names_stay_plain_text(tmp_path, names, expected):
    assert set(feed_of(block(names, oneway="yes"), tmp_path)["stops"].stop_name) == {"Entry", *expected}


def test_names_dates_and_days_are_as_given(study, tmp_path):
    names = {"agency": "Bws, Cymru", "agency_url": "https://example.org/a?b=1", "route_name": "The Long Way Round"}
    feed = feed_of(study, tmp_path, days="weekdays", start_date=date(2030, 1, 1), timezone="europe/london", **names)
    assert feed["calendar"].iloc[0].tolist() == ["weekdays", *"1111100", "20300101", "20301231"]
    assert feed["agency"].iloc[0].tolist()[1:] == ["Bws, Cymru", "https://example.org/a?b=1", "Europe/London"]
    assert feed["routes"].route_long_name[0] == "The Long Way Round"


@pytest.mark.parametrize(
    ("lon", "lat", "zone"),
    [(26.96, 60.53, "Europe/Helsinki"), (-71.13, 42.38, "America/New_York"), (-179.9, -16.8, "Pacific/Fiji")],
)
def test_time_zone_is_guessed_from_the_place(lon, lat, zone):
    assert nearest_zone(lon, lat) == zone


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "London"}, "Did you mean Europe/London"),
        ({"timezone": "+02:00"}, "--timezone cannot be"),
        ({"headway": 0}, "--headway cannot be"),
        ({"hours": "6am to 10pm"}, "--hours cannot be"),
        ({"hours": "06:00-31:00"}, "at most a day apart"),
        ({"start_date": "31/01/2030"}, "--start-date cannot be"),
        ({"start_date": "9999-12-31"}, "--start-date cannot be"),
        ({"start_date": "2030-02-01", "end_date": "2030-01-01"}, "before the first day"),
        ({"start_date": "2030-01-05", "end_date": "2030-01-06", "days": "weekdays"}, "No day from"),
        ({"agency": " "}, "--agency cannot be"),
        ({"agency_url": "example.com"}, "--agency-url cannot be"),
        ({"headways": 5}, "Did you mean headway"),
    ],
)
def test_bad_option_is_refused_and_nothing_is_written(study, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        study.to_gtfs(tmp_path / "feed.zip", **options)
    assert list(tmp_path.iterdir()) == []


def test_one_way_loop_cannot_alternate(tmp_path):
    with pytest.raises(InputError, match="cannot be driven in reverse"):
        block(oneway="yes").to_gtfs(tmp_path / "feed.zip", alternate=True)


def test_datum_shift_of_the_input_reaches_the_feed_and_the_web_map(tmp_path):
    crs = "+proj=utm +zone=30 +ellps=airy +towgs84=300,-200,100"
    frames = (
        points_frame([(550, 5)]),
        roads_frame([STEM, [(0, 0), (500, 0), (500, 250), (0, 0)]]),
        points_frame([STEM[0]]),
    )
    site = sf.Site.from_frames(*(frame.set_geometry(frame.translate(*ORIGIN)).set_crs(crs) for frame in frames))
    sf.plan(site, stops=1, bus="any").to_file(tmp_path / "result.gpkg")
    study, to_degrees = sf.read_study(tmp_path / "result.gpkg"), Transformer.from_crs(crs, 4326, always_xy=True)
    entry = feed_of(study, tmp_path)["stops"].iloc[0]
    right = pytest.approx(to_degrees.transform(ORIGIN[0], ORIGIN[1] - 100), abs=1e-6)
    assert (float(entry.stop_lon), float(entry.stop_lat)) == right
    assert layers(study.explore())["Entry"].data["features"][0]["geometry"]["coordinates"] == right


def test_site_with_no_place_on_earth_is_refused(tmp_path):
    sf.plan(grid_site(), stops=2).to_file(tmp_path / "local.gpkg")
    done = run(tmp_path / "local.gpkg", "-o", tmp_path / "feed.zip")
    assert done.exit_code == 2
    assert "no place on Earth" in done.stderr


def test_only_an_earlier_feed_is_replaced_unasked(study, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as theirs:
        theirs.writestr("agency.txt", "the operator's own")
    with pytest.raises(OutputError, match="--overwrite"):
        study.to_gtfs(tmp_path / "feed.zip")
    study.to_gtfs(tmp_path / "feed.zip", overwrite=True)
    assert starts(feed_of(study, tmp_path, hours="9-9")) == ["09:00:00"]


def test_command_says_what_it_assumed(result):
    done = run(result, "-o", result.with_name("feed.zip"))
    assert "33 trips a day" in done.stdout
    for assumed in ("Warning: The time zone is guessed", "30 minutes, which is assumed", "--hours 06:00-22:00"):
        assert assumed in done.stderr
    assert run(result, "-o", result.with_name("feed.zip"), "--timezone", "UTC", "--quiet").stderr == ""


def test_command_prints_json_for_another_plan(study, result):
    other = int(study.plans.plan_id[~study.plans.chosen].iloc[0])
    told = json.loads(run(result, "-o", result.with_name("feed.zip"), "--choose", other, "--json").stdout)
    assert (told["plan_id"], told["trips"], told["buses"]) == (other, 33, 1)
    first, last = (date.fromisoformat(told["timetable"][name]) for name in ("start_date", "end_date"))
    assert last - first == timedelta(days=364)


def test_command_loads_no_gis_library_until_it_runs():
    script = "import sys, stopsfirst.cli.gtfs; sys.exit(bool({'pandas', 'shapely', 'pyproj'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
