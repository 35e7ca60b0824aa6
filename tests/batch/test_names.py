import re
import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from stopsfirst.batch.names import file_names
from stopsfirst.batch.summary import as_cell

AWKWARD = [
    *("", "", "Twin", "Twin", "north", "North", "NORTH", "summary", "Summary", "CON", "nul", "COM1", "LPT²"),
    *("../up", "..", "/etc/passwd", "C:\\Windows", "a/b", "a:b", "a?b", "=1+1", "-rf", ".hidden", "end.", "a\nb\0"),
    *("x" * 300, "x" * 301, "Ж" * 200, "Сокол", "港区", "Caf\u00e9", "Cafe\u0301", "\u202egpj", "🚌", "con.txt"),
]
OUTLINES = [bytes([i]) for i in range(len(AWKWARD))]


def test_any_names_give_distinct_files_inside_the_folder_on_any_system():
    files = file_names(AWKWARD, OUTLINES)
    assert len({unicodedata.normalize("NFD", file).lower() for file in [*files, "summary.gpkg"]}) == len(files) + 1
    for file in files:
        assert PurePosixPath(file).name == PureWindowsPath(file).name == file
        assert re.fullmatch(r'[^<>:"/\\|?*\0-\x1f.=-][^<>:"/\\|?*\0-\x1f.]*\.gpkg', file)
        assert file.split(".")[0].upper() not in ("CON", "NUL", "COM1", "LPT²")
        assert len(file.encode()) < 80


def test_files_do_not_depend_on_the_order_of_the_areas():
    assert file_names(AWKWARD[::-1], OUTLINES[::-1])[::-1] == file_names(AWKWARD, OUTLINES)


def test_an_ordinary_name_is_kept(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "utf-8")
    names = ["Gaer Park", "0042", "Сокол", "दिल्ली", "Pen-y-lan"]
    assert file_names(names, [b""] * 5) == [f"{name}.gpkg" for name in names]


def test_files_are_ascii_where_the_file_system_is_not_utf8(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "iso8859-1")
    files = file_names(["Сокол", "Химки"], [b"", b""])
    assert len(set(files)) == 2
    assert all(file.isascii() for file in files)


def test_a_file_keeps_its_name_when_its_area_is_redrawn():
    assert file_names(["St. Mary's"], [b"before"]) == file_names(["St. Mary's"], [b"after"])


def test_copies_of_one_area_and_a_name_that_mimics_a_mark_get_files_of_their_own():
    (marked,) = file_names(["a/b"], [b""])
    assert len(set(file_names(["a/b", marked.removesuffix(".gpkg"), "c", "c"], [b""] * 4))) == 4


@pytest.mark.parametrize(
    "text",
    ["=1+1", "+44", "-2", "@SUM(A1)", "\t=A1", "#N/A", "0042", "3-4", "1/2", "1E5", "1.10", "May 1", "TRUE", "9" * 16],
)
def test_what_a_spreadsheet_would_run_or_convert_is_marked_as_text(text):
    assert as_cell(text) == "'" + text


@pytest.mark.parametrize("text", ["", "Gaer", "42", "May", "Stage 2", "E12", "4A", "Сокол", "a=b", "1 Main Street"])
def test_other_text_is_left_as_it_is(text):
    assert as_cell(text) == text
