"""How reading and mending grow with the input, beside a plain read and noding of the same file."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import stopsfirst as sf
from benchmarks.measure import in_new_process, print_table, seconds, timed

BLOCK_M = 160
ORIGIN = np.array([500_000, 5_000_000])


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Reading and mending a plan whose streets share no vertex, miss their ends, and are partly doubled",
            ["lots", "candidates", "repairs", "time", "for 1,000 lots", "geopandas and shapely alone", "memory"],
            (_row(write_plan(Path(folder) / f"{blocks}.gpkg", blocks)) for blocks in (6, 19, 43)),
        )


def write_plan(path: Path, blocks: int) -> Path:
    """Write a square grid with 14 lots in each block."""
    rng, side_m = np.random.default_rng(0), blocks * BLOCK_M
    across = np.arange(0, side_m + 1, BLOCK_M)
    misses = rng.uniform(-0.4, 0.4, (2, len(across), 2)) + np.array([0, side_m])
    lines = [[(start, at), (end, at)] for at, (start, end) in zip(across, misses[0], strict=True)]
    lines += [[(at, start), (at, end)] for at, (start, end) in zip(across, misses[1], strict=True)]
    lines += [*lines[::5], [(0, -100), (0, 0)]]
    x = (across[:-1, None] + np.arange(10, 150, 20)).ravel()
    x, y = (axis.ravel() for axis in np.meshgrid(x, (across[:-1, None] + [10, 110]).ravel()))
    layers = {
        "parcels": shapely.box(x, y, x + 20, y + 40),
        "roads": shapely.segmentize(shapely.linestrings(lines), 23),
        "entry": [shapely.Point(0, -100)],
    }
    for name, shapes in layers.items():
        placed = shapely.transform(shapes, lambda xy: xy + ORIGIN)
        gpd.GeoDataFrame(geometry=placed, crs=32631).to_file(path, layer=name)
    return path


def _row(path: Path) -> tuple[object, ...]:
    (counts, time_s, peer_s), peak_mb = in_new_process(_read, path)
    return *counts, seconds(time_s), seconds(1000 * time_s / counts[0]), seconds(peer_s), f"{peak_mb:.0f} MB"


def _read(path: Path) -> tuple[tuple[int, int, int], float, float]:
    def peer() -> None:
        gpd.read_file(path, layer="parcels").centroid.to_crs(4326)
        gpd.read_file(path, layer="roads").union_all()

    def inspect() -> tuple[int, int, int]:
        site = sf.read_site(path)
        return len(site.homes), len(site.candidates), int(site.notes.geometry.notna().sum())

    sf.Site  # noqa: B018 (loads the modules, which is no part of reading)
    peer_s = timed(peer)[1]
    return *timed(inspect), peer_s
