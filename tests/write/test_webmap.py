import html
import sys

import folium
import pytest

import stopsfirst as sf
from stopsfirst.write import scheme
from tests.write.streets import at, two_stop_site, two_stop_study, with_credit, with_new_path

AWKWARD = "<b>{{ 7 * 191 }}</b> `${x}` \\u </script>"


def site_in_feet(name="High Street"):
    return two_stop_site(name, crs=2249, place=at(-71.1, 42.4))


def layers(web_map):
    return {layer.layer_name: layer for layer in web_map._children.values() if hasattr(layer, "layer_name")}


def tips(layer):
    return [html.unescape(feature["properties"]["tip"]) for feature in layer.data["features"]]


@pytest.fixture(scope="module")
def study():
    return two_stop_study(site_in_feet())


def test_plan_is_placed_in_longitude_and_latitude(study):
    drawn = layers(study.explore())
    first, _ = drawn["Stops"]._children.values()
    assert first.location == pytest.approx([42.4, -71.1], abs=1e-5)
    assert len(drawn["U-turn"].data["features"]) == 1


def test_home_tells_its_walk_and_has_its_colour(study):
    beyond = layers(study.explore())["Walk over 400 m"]
    assert tips(beyond) == ["Home High Street 4: 16 dwellings, 470 m to stop 2"]
    assert beyond.style_function(None)["fillColor"] == scheme.BEYOND


def test_suggested_footpaths_are_a_layer(study):
    assert "Suggested footpath" not in layers(study.explore())
    assert "Suggested footpath" in layers(with_new_path(study, [(0, 0), (50, 50)]).explore())


def test_site_shows_its_candidates():
    drawn = layers(site_in_feet().explore())
    assert tips(drawn["Candidates"])[:2] == ["Candidate 0: High Street", "Candidate 1: High Street / Stem"]
    assert "Stops" not in drawn


def test_names_stay_text():
    web_map = with_credit(two_stop_study(site_in_feet(AWKWARD)), AWKWARD).explore()
    page = web_map.get_root().render()
    assert AWKWARD in tips(layers(web_map)["Road open to buses"])
    assert not [live for live in ("<b>", "u003cb\\u003e", "{{ 7", "gt;1337", "${x}", "\\u <") if live in page]


def test_map_of_the_caller_is_drawn_on(study):
    own = folium.Map(tiles=None)
    assert study.explore(own) is own
    assert "Bus route" in layers(own)


def test_options_go_to_folium(study):
    assert "openstreetmap" in layers(study.explore())
    assert "openstreetmap" not in layers(study.explore(tiles=None))


def test_local_grid_is_sent_to_plot():
    with pytest.raises(sf.InputError, match=r"local grid.*plot\(\)"):
        two_stop_site().explore()


def test_missing_folium_says_what_to_install(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "folium", None)
    with pytest.raises(sf.StopsfirstError, match=r"\[notebooks\]"):
        study.explore()
