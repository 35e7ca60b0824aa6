import copy
import re
import socket
import time

import pytest
import shapely
from click.testing import CliRunner
from osmnx import settings

import stopsfirst as sf
from stopsfirst.cli import main
from stopsfirst.errors import InputError
from stopsfirst.read.osm import download_osm
from tests.read.osm.maps import codes, contents, degrees, metres, village
from tests.read.osm.server import HANG_UP, SILENCE, TRICKLE, match, serving

AREA = shapely.box(*degrees(0, 0), *degrees(300, 300))
GOOD = {"elements": village().elements}
CUT_SHORT = {**GOOD, "remark": "runtime error: Query timed out"}


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Both services, with no pauses, in a working directory of their own."""
    with serving([GOOD], [[match("Village, Shire", AREA)]]) as running:
        running.pauses = []
        monkeypatch.setenv("STOPSFIRST_OVERPASS_URL", running.url)
        monkeypatch.setenv("STOPSFIRST_NOMINATIM_URL", running.url)
        monkeypatch.setattr(time, "sleep", running.pauses.append)
        monkeypatch.chdir(tmp_path)
        yield running


def download(place=None, area=AREA, entry=None, **more):
    return download_osm(place=place, area=None if place else area, entry=entry, margin_m=100, proposed=False, **more)


def test_download_equals_the_file_of_the_same_data(server, tmp_path):
    source = download()
    assert len(source.restrictions) == 1
    assert contents(source) == contents(village().read(tmp_path))


def test_query_covers_the_margin_and_the_entry(server):
    download(entry=shapely.Point(degrees(1000, 0)))
    south, west, north, east = map(float, re.search(r"\(([\d.,]+)\)", server.asked[0])[1].split(","))
    asked = metres(shapely.box(west, south, east, north)).bounds
    assert asked == pytest.approx((-100, -100, 1100, 400), abs=1)


def test_place_gives_its_outline_and_says_what_was_found(server):
    source = download("Village")
    assert source.area.equals(AREA)
    assert "Village, Shire" in source.notes[0].message


def test_place_that_is_a_point_gets_a_square_kilometre_not_a_namesake_abroad(server):
    server.nominatim = [[match("Here", AREA.centroid), match("Abroad", shapely.box(0, 0, 0.01, 0.01))]]
    source = download("Village")
    assert metres(source.area).area == pytest.approx(1e6, rel=0.01)
    assert codes(source.notes)[0] == "place_has_no_outline"


def test_place_that_is_both_a_point_and_an_outline_gets_the_outline(server):
    server.nominatim = [[match("Point", AREA.centroid), match("Outline", AREA)]]
    assert download("Village").area.equals(AREA)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([], "no place called 'Village'"),
        ([match("Shire", shapely.box(10, 50, 11, 51))], "km².*one suburb"),
        (429, "Nominatim.*too busy"),
        (403, "HTTP 403"),
        (b"<html>", "not OpenStreetMap data"),
        ([{"odd": 1}], "not OpenStreetMap data"),
    ],
)
def test_failed_look_up_gets_its_cause_and_downloads_nothing(server, answer, message):
    server.nominatim = [answer]
    with pytest.raises(InputError, match=message):
        download("Village")
    assert set(server.asked) == {"Village"}
    assert sum(server.pauses) < 15


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (504, "too busy"),
        pytest.param(b"[" * 100_000, "not OpenStreetMap data", id="too deep"),
        (400, "HTTP 400"),
        (302, "HTTP 302"),
        (CUT_SHORT, "cut its answer short.*timed out"),
        (b'{"elements": [{"type": "no', "cut short"),
        (HANG_UP, "cut short"),
        (b"<html>Sign in</html>", "not OpenStreetMap data"),
        ([1, 2], "not OpenStreetMap data"),
        ({"elements": [{"type": "node"}]}, "not OpenStreetMap data"),
        ({"elements": []}, "empty.*no roads"),
    ],
)
def test_failed_download_gets_its_cause_and_is_not_cached(server, monkeypatch, tmp_path, answer, message):
    monkeypatch.setattr(settings, "cache_folder", tmp_path / "kept")
    server.overpass = [answer]
    with pytest.raises(InputError, match=message):
        download()
    assert len(server.asked) <= 3
    assert sum(server.pauses) < 15
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("status", "retry_after", "pause"), [(429, "", 30), (429, "45", 45), (503, "20", 20)])
def test_server_that_is_busy_is_asked_again_after_the_wait_that_it_asks_for(server, status, retry_after, pause):
    server.overpass, server.retry_after = [status, GOOD], retry_after
    assert len(download().homes) == 3
    assert server.pauses == [pause]


@pytest.mark.parametrize(("retry_after", "asked"), [("", 2), ("3600", 1), ("Fri, 01 Jan 2100 00:00:00 GMT", 1)])
def test_server_that_stays_busy_is_left_alone(server, retry_after, asked):
    server.overpass, server.retry_after = [429], retry_after
    with pytest.raises(InputError, match="too busy"):
        download()
    assert len(server.asked) == asked


def test_each_request_names_the_application_and_look_ups_keep_a_second_apart(server):
    server.nominatim = [[]]
    for _ in range(2):
        with pytest.raises(InputError, match="no place"):
            download("Nowhere")
    download()
    assert [agent.split("/")[0] for agent in server.agents] == ["stopsfirst"] * 3
    assert all(0 < pause <= 1 for pause in server.pauses)
    assert server.pauses


@pytest.mark.parametrize("place", [None, "Village"])
def test_server_that_trickles_is_given_up_at_the_deadline(server, place):
    server.overpass = server.nominatim = [TRICKLE]
    with pytest.raises(InputError, match=r"after 0\.2 s\. Raise --download-limit"):
        download(place, limit_s=0.2)


def test_longer_deadline_gives_the_query_longer(server):
    download()
    download(limit_s=6000)
    assert [re.search(r"timeout:(\d+)", query)[1] for query in server.asked] == ["40", "580"]


def test_endless_answer_is_cut_off(server, monkeypatch):
    monkeypatch.setattr("stopsfirst.read.osm.fetch.MOST_ANSWER_BYTES", 100)
    with pytest.raises(InputError, match="more than is read"):
        download()


def test_land_round_the_whole_box_is_asked_for_even_of_a_server_without_areas(server):
    server.overpass = [{"elements": [], "remark": "runtime error: open64: No such file /osm3s_areas"}, GOOD]
    download()
    with_areas, without = server.asked
    assert AREA.contains(shapely.Point(re.search(r"is_in\((.*?),(.*?)\)", with_areas).groups()[::-1]))
    assert 'way(pivot.here)["landuse"]' in with_areas
    assert "is_in" not in without
    norths = [float(box.split(",")[2]) for box in re.findall(r'way\["landuse"\]\((.*?)\)', without)]
    assert max(norths) > degrees(0, 10_000)[1]


def test_silent_server_is_given_up_after_the_timeout_set_in_osmnx(server, monkeypatch):
    monkeypatch.setattr(settings, "requests_timeout", 0.2)
    server.overpass = [SILENCE]
    with pytest.raises(InputError, match=r"did not answer within 0\.2 s"):
        download()


def test_unreachable_server_is_named(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(settings, "requests_timeout", 5)
        monkeypatch.setenv("STOPSFIRST_OVERPASS_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=r"Overpass server at 127\.0\.0\.1 (cannot be reached|did not answer)"):
            download()


def test_servers_and_cache_set_in_osmnx_are_used(server, monkeypatch, tmp_path):
    for service in ("overpass", "nominatim"):
        monkeypatch.setattr(settings, f"{service}_url", server.url)
        monkeypatch.delenv(f"STOPSFIRST_{service.upper()}_URL")
    monkeypatch.setattr(settings, "cache_folder", tmp_path / "kept")
    assert contents(download("Village")) == contents(download("Village"))
    assert len(server.asked) == 2


def test_download_leaves_no_trace(server, tmp_path):
    def state():
        return copy.deepcopy({name: getattr(settings, name) for name in settings.__annotations__})

    before, resolver = state(), socket.getaddrinfo
    download("Village")
    assert (state(), socket.getaddrinfo) == (before, resolver)
    assert not list(tmp_path.iterdir())


def test_server_on_loopback_is_not_reached_through_a_proxy(server, monkeypatch):
    with serving([500], [500]) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        download("Village")
        assert not proxy.asked


def test_local_overpass_is_not_paired_with_a_remote_geocoder(server, monkeypatch):
    monkeypatch.setattr("requests.Session.send", lambda *_, **__: pytest.fail("A request was made"))
    monkeypatch.setenv("STOPSFIRST_NOMINATIM_URL", "https://geocoder.invalid")
    with pytest.raises(InputError, match="Set both"):
        download("Village")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": shapely.box(330000, 185000, 331000, 186000)}, "longitude and latitude"),
        ({"entry": shapely.Point(50, 10)}, "entry is too far"),
        ({"area": None}, "nothing to download"),
    ],
)
def test_impossible_request_is_refused_before_it_is_sent(server, options, message):
    with pytest.raises(InputError, match=message):
        download(**options)
    assert not server.asked


WIDER = shapely.box(*degrees(-50, -50), *degrees(350, 300))


@pytest.mark.parametrize("where", [["--place", "Village"], ["--area", ",".join(map(str, WIDER.bounds))]])
def test_the_command_downloads_when_it_is_given_no_file(server, where):
    server.nominatim = [[match("Village, Shire", WIDER)]]
    entry = "{},{}".format(*degrees(0, 0))
    done = CliRunner().invoke(main, ["plan", *where, "--entry", entry, "-o", "result.gpkg"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    study = sf.read_study("result.gpkg")
    assert study.homes.dwellings.sum() == 26
    assert study.homes.crs.utm_zone == "32N"
