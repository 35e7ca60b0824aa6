"""What is hidden or dead is not read, and what is not used stops nothing."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pytest

from stopsfirst.read.files import opened
from tests.read.plans import assert_is_the_plan, lots, noted, package, read, read_frames, refusal, roads


def only_layer(path):
    with opened(path, "") as dataset:
        (layer,) = dataset.layers
        return layer


def changed(path, script):
    with closing(sqlite3.connect(path)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.executescript(script)
    return path


def test_a_deleted_row_of_a_shapefile_is_not_read(tmp_path):
    lots().to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes().replace(b" 0042", b"*0042"))
    assert only_layer(tmp_path / "a.shp").frame.lot_id.tolist() == ["0041", "0043", "0044", "0045", "0046"]


def test_hidden_placemarks_and_heights_on_the_ground_are_not_read(tmp_path):
    def mark(name, more=""):
        return f"<Placemark><name>{name}</name>{more}<Point><coordinates>1,2,30</coordinates></Point></Placemark>"

    off = "<visibility>0</visibility>"
    body = f"{mark('é')}{mark('b', off)}<Folder>{off}{mark('c', '<visibility>1</visibility>')}{mark('d', off)}</Folder>"
    (tmp_path / "a.kml").write_text(f"<kml><Document>{body}{mark('e')}</Document></kml>", encoding="utf-8")
    layer = only_layer(tmp_path / "a.kml")
    assert (layer.frame.Name.tolist(), layer.frame.has_z.any()) == (["é", "e"], False)
    assert "3 hidden placemarks" in layer.notes[0].message


def test_hidden_sheets_and_rows_of_excel_are_not_read(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("old")):
        for row in [("x", "y"), (1, 2), (3, 4), (5, 6)]:
            sheet.append(row)
    book["old"].sheet_state = "hidden"
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "a.xlsx")
    layer = only_layer(tmp_path / "a.xlsx")
    assert layer.frame.geometry.x.to_dict() == {2: 1, 4: 5}
    assert "are not read: 3." in layer.notes[0].message


def test_hidden_sheets_and_rows_of_opendocument_are_not_read(tmp_path):
    def row(*cells, more=""):
        filled = "".join(f"<table-cell><p>{cell}</p></table-cell>" for cell in cells)
        return f'<table-row {more}>{filled}<table-cell number-columns-repeated="16000"/></table-row>'

    blank = row(more='number-rows-repeated="1000000"')
    rows = row("x", "y") + row(3, 4, more='visibility="filter"') + blank + row(5, 6, more='number-rows-repeated="2"')
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr(
            "content.xml",
            '<content><style name="off"><table-properties display="false"/></style>'
            f'<table name="old" style-name="off">{rows}</table><table name="new">{rows}</table></content>',
        )
    assert only_layer(tmp_path / "a.ods").frame.geometry.x.to_dict() == {1_000_003: 5, 1_000_004: 5}


@pytest.mark.parametrize(
    "script",
    [
        "ALTER TABLE roads ADD built DATE; UPDATE roads SET built = '0000-01-01'",
        "ALTER TABLE roads ADD built DATETIME; UPDATE roads SET built = '0000-01-01T00:00:00Z'",
        "ALTER TABLE roads ADD remark TEXT; UPDATE roads SET remark = CAST(x'e9ff' AS TEXT)",
        "ALTER TABLE roads ADD photo BLOB; UPDATE roads SET photo = x'e9ff'",
        "ALTER TABLE parcels ADD photo BLOB; UPDATE parcels SET photo = x'e9ff'",
        "UPDATE gpkg_geometry_columns SET geometry_type_name = 'TIN' WHERE table_name = 'surface'",
        "UPDATE surface SET geom = x'4750000100000000ff'",
    ],
)
def test_a_field_or_layer_that_is_not_used_stops_nothing(tmp_path, script):
    site = read(changed(package(tmp_path / "a.gpkg", parcels=lots(), roads=roads(), surface=lots()), script))
    assert_is_the_plan(site)
    assert site.roads.name[0] == "Rue Émile"


def test_bytes_in_a_frame_stop_nothing():
    photo = b"\xe9\xff"
    assert_is_the_plan(read(parcels=lots().assign(photo=photo), roads=roads().assign(photo=photo)))


def test_dates_beside_a_year_0_can_be_compared(tmp_path):
    script = "ALTER TABLE a ADD built DATE; UPDATE a SET built = iif(fid < 3, '2001-02-03', '0000-01-01')"
    path = changed(package(tmp_path / "a.gpkg", a=lots()), script)
    assert read_frames(parcels=path, where="built = '2001-02-03'").homes.source_id.tolist() == ["0041", "0042"]


def test_a_damaged_file_in_a_folder_stops_the_run_only_if_it_is_wanted(tmp_path):
    package(tmp_path / "a.gpkg", buildings=lots(), roads=roads())
    (tmp_path / "contours.shp").write_bytes(b"half")
    (tmp_path / "parcels.csv").write_text("id,owner\n1,A\n")
    assert "contours.shp" in noted(read(tmp_path), "layer_unread")[0].message
    (tmp_path / "contours.shp").rename(tmp_path / "parcels.shp")
    assert "parcels.shx is missing" in refusal(read, tmp_path)
    assert_is_the_plan(read(tmp_path, parcels_layer="buildings"))


def test_a_zip_in_a_folder_is_opened_only_if_something_is_lacking(tmp_path):
    for name in ("site", "packed"):
        (tmp_path / name).mkdir()
    lots().to_file(tmp_path / "packed" / "lots.shp")
    shutil.make_archive(tmp_path / "site" / "download", "zip", tmp_path / "packed")
    roads().to_file(tmp_path / "site" / "roads.shp")
    assert_is_the_plan(read(tmp_path / "site"))
    lots(dwellings=[3] * 6).to_file(tmp_path / "site" / "parcels.shp")
    assert_is_the_plan(read(tmp_path / "site"), dwellings=[3] * 6)
