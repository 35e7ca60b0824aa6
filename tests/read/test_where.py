import pandas as pd
import pytest

from stopsfirst.read.identify.where import matching
from tests.read.plans import (
    lots,
    read_frames,
    refusal,
)

TABLE = pd.DataFrame(
    {
        "Zone": ["R1", "R2", "C1", None],
        "land use": ["Öffentlich", "house", "it's a shop", "house"],
        "size": ["9", "10", "200", ""],
        "id": ["001", "002", "003", "004"],
        "built": [True, False, True, True],
        "group": [1.5, 2.0, None, 4.0],
    }
)


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("zone = 'R1'", [0]),
        ("\"ZONE\" IN ('R1', 'R2')", [0, 1]),
        ('zone = "R2"', [1]),
        ("zone IS NULL", [3]),
        ("zone ILIKE 'r%' AND NOT built", [1]),
        ("size > 9", [1, 2]),
        ("size = '10';", [1]),
        ("id = '002' OR id LIKE '%04'", [1, 3]),
        ("\"land use\" = 'it''s a shop'", [2]),
        ("lower([land use]) = 'öffentlich'", [0]),
        ('built = true AND "group" BETWEEN 1 AND 2', [0]),
        ("fid >= 3 -- the last", [3]),
    ],
)
def test_condition_picks_rows(where, rows):
    assert matching(TABLE, where, "a table").nonzero()[0].tolist() == rows


@pytest.mark.parametrize(
    "where",
    [
        "zoen = 'R1'",
        "\"zoen\" <> 'R1'",
        "zone = R1",
        "zone =",
        "1); DROP TABLE parcels; --",
        "1 IN (WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n)",
    ],
)
def test_a_bad_condition_lists_the_fields(where):
    assert "Zone, land use" in refusal(matching, TABLE, where, "a table")


def test_a_condition_that_picks_nothing_shows_the_values():
    assert "zone holds 'R1'" in refusal(read_frames, parcels=lots(zone=["R1"] * 6), where="zone = 'r 1'")


def test_lots_that_are_not_picked_are_not_checked():
    site = read_frames(parcels=lots(dwellings=[1, -1, 1, 1, 1, 1]), where="lot_id <> '0042'")
    assert len(site.homes) == 5
