import sqlite3
from contextlib import closing

import pytest

from stopsfirst.read.files import opened
from stopsfirst.read.formats import domains
from stopsfirst.read.identify.where import matching
from stopsfirst.read.values import fields_of, labelled
from tests.read.plans import package, roads


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    path = package(tmp_path_factory.mktemp("coded") / "a.gpkg", Roads=roads(Kind=[1, 9, 7, None]))
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            CREATE TABLE gpkg_data_columns AS SELECT 'Roads' table_name, 'Kind' column_name, 'k' constraint_name;
            CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, description);
            INSERT INTO gpkg_data_column_constraints VALUES ('k', 'enum', '1', 'Street'), ('k', 'enum', '9.0', 'Path');
        """)
    with opened(path, "") as dataset:
        return dataset.layers[0].read()


def test_a_coded_field_has_its_codes_and_its_labels(coded):
    assert fields_of(coded) == ["name", "Kind"]
    assert coded["Kind"].tolist()[:3] == [1, 9, 7]
    assert labelled(coded, "Kind").tolist() == ["Street", "Path", "7", None]


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("kind = 9", [1]),
        ("kind = '9'", [1]),
        ("kind = 'Path' OR kind = 1", [0, 1]),
        ("kind NOT IN ('Path', 'Alley')", [0, 2]),
        ("lower(kind) LIKE 'str%'", [0]),
    ],
)
def test_a_condition_takes_either(coded, where, rows):
    assert matching(coded, where, "").nonzero()[0].tolist() == rows


def test_a_geodatabase_has_domains_and_subtypes(tmp_path, monkeypatch):
    items = [
        "<Domain><DomainName>d</DomainName><CodedValues><CodedValue><Name>One way</Name><Code>F</Code></CodedValue>"
        "</CodedValues></Domain>",
        "<Class><Name>Roads</Name><GPFieldInfoEx><Name>Dir</Name><DomainName>d</DomainName></GPFieldInfoEx>"
        "<SubtypeFieldName>Kind</SubtypeFieldName><Subtypes><Subtype><SubtypeName>Path</SubtypeName>"
        "<SubtypeCode>9</SubtypeCode></Subtype></Subtypes></Class>",
        None,
    ]
    monkeypatch.setattr("pyogrio.raw.read", lambda *_, **__: (None, None, None, [items]))
    assert domains.read_domains(tmp_path) == {"roads": {"dir": {"F": "One way"}, "kind": {"9": "Path"}}}
