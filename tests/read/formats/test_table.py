import openpyxl
import pandas as pd
import pyogrio
import pyproj
import pytest

from tests.read.plans import (
    CRS,
    DWELLINGS,
    IDS,
    assert_is_the_plan,
    lots,
    noted,
    read_frames,
    refusal,
)


def rows(crs=CRS):
    points = lots().centroid.to_crs(crs)
    return [
        [name, f"{p.x:.8f}", f"{p.y:.8f}", str(count)] for name, p, count in zip(IDS, points, DWELLINGS, strict=True)
    ]


def table(header="id,x,y,dwellings", body=None, separator=","):
    return "\n".join(separator.join(row) for row in [header.split(","), *(body or rows())]) + "\n"


@pytest.fixture
def read_text(tmp_path):
    def read_it(text, encoding="utf-8", **keywords):
        (tmp_path / "homes.csv").write_bytes(text.encode(encoding))
        return read_frames(parcels=tmp_path / "homes.csv", **keywords)

    return read_it


@pytest.mark.parametrize(
    "text",
    [
        table(separator=";").replace(".", ","),
        table(separator="\t").replace("\n", "\r\n"),
        table(separator=" | ").replace("\n", "\r"),
        table(separator="   "),
        "sep=;\n" + table(separator=";"),
        "Homes, by x and y\n\n,,,\n" + table().replace("\n", "\n\n") + ",,,\nExported on Monday\n",
        table() + table().splitlines()[0],
        table(body=[["", "(m)", "(m)", ""], *rows(), ["Total", "", "", "18"]]),
        table(body=[*rows(), ["Total", "2400600", "4800180", "18"]]),
        table(",x,y,dwellings,side,end,id", [["0", x, y, n, "North", "East", i] for i, x, y, n in rows()]),
        table("ID,Easting (m),NORTHING (m),Dwellings"),
        table("id,X_COORD,YCOORD,dwellings"),
        table("id,y,x,dwellings"),
        table("id,Longitude,LAT,dwellings", rows("EPSG:4326")),
        table("id,x,y,dwellings", rows("EPSG:4326")),
        table("id,lat,lon,dwellings", rows("EPSG:4326")),
        table(body=[[f'="{name}"', f'"{float(x):,.2f}"', f'"{float(y):,.2f}"', n] for name, x, y, n in rows()]),
        table("id,lon,lat,dwellings", [[i, f"{x}° E", f"{y[1:]}°S", n] for i, x, y, n in rows("EPSG:4326")]),
        lots().to_wkt().rename(columns={"geometry": "WKT"}).to_csv(index=False),
        lots().to_wkb(hex=True).to_csv(),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_table_in_any_usual_form(read_text, text):
    assert_is_the_plan(read_text(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_table_in_any_usual_encoding(read_text, encoding):
    assert_is_the_plan(read_text(table().replace("0041", "Côte"), encoding), ids=["Côte", *IDS[1:]])


def test_the_result_of_a_table_is_in_the_roads_crs(read_text):
    assert read_text(table("id,lon,lat,dwellings", rows("EPSG:4326"))).ground.crs == CRS


def test_a_prj_beside_a_table_gives_its_crs(read_text, tmp_path):
    (tmp_path / "homes.prj").write_text(pyproj.CRS("EPSG:2193").to_wkt("WKT1_ESRI"))
    assert_is_the_plan(read_text(table(body=rows("EPSG:2193"))))


def test_where_compares_a_tables_numbers_as_numbers(read_text):
    assert read_text(table(), where="dwellings > 2").homes.source_id.tolist() == ["0045"]


@pytest.mark.parametrize("place", [["", ""], ["0", "0"]])
def test_a_row_with_no_position_is_named(read_text, place):
    site = read_text(table("id,lon,lat,dwellings", [["lost", *place, "1"], *rows("EPSG:4326")]))
    assert_is_the_plan(site)
    assert "lost" in noted(site, "no_geometry")[0].message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("id,a,b,dwellings"), "id, a, b, dwellings"),
        (table().replace("400055.00000000", "4oo055"), "row 3 has '4oo055'"),
        (table().replace(".", ","), "Row 2"),
        (table().replace("0042", '"0042'), "quote"),
        (table("id,x,y,X"), "x or X"),
        (table(body=[["1", '"400,025"', '"800,030"', "1"]]), "thousands"),
        ("id,wkt\n1,POINT (400025 800030)\n2,POLYGON ((1 2\n", "row 3"),
        ("id,x,y\n", "no homes"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_table_that_cannot_be_trusted_is_refused(read_text, text, cause):
    assert cause in refusal(read_text, text)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Sheet2")
    for row in [["Stage 1"], [], [None, "Lot", "Easting", "Northing", "Dwellings"]]:
        sheet.append(row)
    for row in rows():
        sheet.append([None, int(row[0]), float(row[1]), row[2].replace(".", ","), int(row[3])])
        sheet.cell(sheet.max_row, 2).number_format = "0000"
    book.save(tmp_path / "a.xlsx")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.xlsx"))


def test_an_opendocument_workbook(tmp_path):
    frame = pd.DataFrame(rows(), columns=["id", "x", "y", "dwellings"]).astype({"x": float, "y": float})
    pyogrio.write_dataframe(frame, tmp_path / "a.ods", driver="ODS")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.ods"))


def test_an_old_workbook_gets_advice(tmp_path):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(range(256)))
    assert ".xlsx" in refusal(read_frames, parcels=tmp_path / "a.xls")


def test_an_accent_apart_from_its_letter_matches_what_is_typed(tmp_path):
    (tmp_path / "a.csv").write_text(table("id,x,y,dwellings,use", [[*row, "e\u0301"] for row in rows()]), "utf-8")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.csv", crs=CRS, where="use = '\u00e9'"))
