from dataclasses import replace

from defusedxml import ElementTree

import stopsfirst as sf
from tests.sites import grid_homes, grid_roads, make_site, road
from tests.write.streets import two_stop_site, two_stop_study


def parsed(shown):
    return ElementTree.fromstring(shown._repr_html_().replace("<br>", "<br/>"))


def rows(page):
    return [[cell.text for cell in row] for row in page.iter("tr")]


def test_site_shows_its_facts():
    facts = dict(rows(parsed(two_stop_site())))
    assert facts["Homes"] == "5, with 31 dwellings"


def test_study_shows_the_answer_first_and_then_its_plans():
    page = parsed(two_stop_study(two_stop_site()))
    assert page.find("p/strong").text.startswith("Recommended (plan 1): 2 stops, 5 minutes, 1.2 km")
    assert rows(page)[1:] == [["Recommended plan 1", "2", "4.7", "1.20 km", "48.4%", "1", "387 m", "10.3", "Yes"]]


def test_warnings_are_not_folded_away():
    page = parsed(make_site(grid_roads(), [*grid_homes(), (1000, 1000)]))
    assert [item.text for item in page.findall("ul/li") if "no stop serves it" in item.text]


def test_notes_stay_text():
    data, message = two_stop_study(two_stop_site())._data, "<b>$5 & $6</b>"
    notes = data.layers["notes"].assign(message=message)
    page = parsed(sf.Study(replace(data, layers={**data.layers, "notes": notes})))
    assert page.find(".//b") is None
    assert all(item.text.endswith(message) for item in page.iter("li"))
    assert page.find(".//li") is not None


def test_site_that_cannot_be_planned_says_why():
    site = make_site([road((0, -100), (0, 0), oneway="yes")], [(10, -50)])
    assert parsed(site).find("p").text.startswith("This site cannot be planned as it is.")
