import pytest

from tests.batch.towns import InProcess, outline, write_shapes, write_town


@pytest.fixture
def town(tmp_path):
    """A folder with two estates that are alike, but for East's two dwellings to a home."""
    write_town(tmp_path / "town.gpkg")
    write_shapes(tmp_path / "areas.gpkg", [outline(0), outline(1)], name=["West", "East"])
    return tmp_path


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr("stopsfirst.batch.run.Processes", InProcess)
