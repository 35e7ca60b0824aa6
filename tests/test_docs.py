"""The manual's examples run as they are printed, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from stopsfirst.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data" / "README.md"]


def write_heights(path):
    rasterio = pytest.importorskip("rasterio")
    grid = {"height": 30, "width": 30, "count": 1, "dtype": "float64", "crs": "EPSG:7850"}
    with rasterio.open(path, "w", transform=rasterio.Affine(100, 0, 397_000, 0, -100, 6_490_000), **grid) as raster:
        raster.write(np.tile(np.arange(30) * 8.0, (30, 1)), 1)


@pytest.mark.parametrize("page", ["../README.md", "first-plan.md", "questions.md", "reference.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    write_heights(tmp_path / "heights.tif")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for language, block in blocks:
        if language == "python":
            exec(block, {})
            continue
        for line in block.removeprefix("pip install .\n").splitlines():
            done = CliRunner().invoke(main, shlex.split(line, comments=True)[1:], catch_exceptions=False)
            assert done.exit_code == (3 if line.endswith("# exits 3") else 0), (line, done.output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_anchor_leads_to_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


def test_every_option_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = {param.opts[-1] for command in main.commands.values() for param in command.params} - {"--output"}
    assert [flag for flag in flags if flag.startswith("--") and not re.search(f"`{flag}[ `]", manual)] == []
