"""The report of a comparison."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas as gpd

from stopsfirst.study.advising.facts import warnings_first
from stopsfirst.study.comparing.layers import SIDES
from stopsfirst.study.comparing.summary import changes, side_name
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.changes import change_classes, measure_rows
from stopsfirst.write.classes import home_shapes
from stopsfirst.write.report.page import render
from stopsfirst.write.report.sheet import Sheet, home_paths, street_paths
from stopsfirst.write.report.tables import Table
from stopsfirst.write.shown import route_numbers
from stopsfirst.write.wording import number

_NOT_ON_THE_GROUND = ("measures", "notes")


def write_comparison_page(comparison: StudyData, path: Path) -> None:
    """Write two plans side by side, with a map of who gains and who loses."""
    run, ground = comparison.run, comparison.ground
    layers = {name: ground.measured(own) for name, own in comparison.layers.items() if name not in _NOT_ON_THE_GROUND}
    shapes = ground.measured(home_shapes(comparison))
    points = [point for name in ("homes", "stops_a", "stops_b") for point in layers[name].geometry]
    sheet = Sheet.framing(points, [own.geometry.to_numpy() for own in (shapes, layers["route_a"], layers["route_b"])])
    homes = shapes.assign(path=home_paths(sheet, shapes.geometry.to_numpy()))
    sides = [_side(comparison, side, layers, homes, sheet) for side in SIDES]
    remark = "The change is B less A." + " With several routes, minutes and length are sums." * any(
        len(side["routes"]) > 1 for side in sides
    )
    render(
        "comparison.html",
        (),
        path,
        run=run,
        source=" and ".join(run[side] for side in SIDES if run[side]),
        sheet=sheet,
        walk_classes=(),
        most_routes=max(len(side["routes"]) for side in sides),
        changes=changes(comparison),
        notes=warnings_first(comparison.layers["notes"]),
        measures=Table("The two chosen plans", ["", "A", "B", "Change"], measure_rows(comparison), remark),
        classes=[(own, "".join(alike.path), number(alike.dwellings.sum())) for own, alike in change_classes(homes)],
        sides=sides,
    )


def _side(
    comparison: StudyData, side: str, layers: dict[str, gpd.GeoDataFrame], homes: gpd.GeoDataFrame, sheet: Sheet
) -> dict[str, Any]:
    def places(name: str) -> Any:
        layer = layers.get(f"{name}_{side}")
        return [] if layer is None else sheet.percent(layer.get_coordinates().to_numpy())

    run, stops, letter = comparison.run, layers[f"stops_{side}"], side.upper()
    own = homes[homes.found_in.isin(["both", letter])]
    works = layers[f"works_{side}"].itertuples() if f"works_{side}" in layers else ()
    rows = [[scheme.WORKS_CAPTIONS[work.kind], work.where, number(work.dwellings)] for work in works]
    return {
        "title": side_name(comparison, side),
        "headline": run[f"headline_{side}"],
        "covered": "".join(own.path[own[f"covered_{side}"]]),
        "missed": "".join(own.path[~own[f"covered_{side}"]]),
        "streets": street_paths(sheet, layers[f"roads_{side}"]),
        "routes": [sheet.path(trips.geometry) for _, trips in layers[f"route_{side}"].groupby("route_no")],
        "stops": list(zip(places("stops"), stops.seq, route_numbers(stops), strict=True)),
        "works": list(zip(places("works"), rows, strict=True)),
        "works_table": Table(f"The works of {letter}", ["Works", "Where", "Dwellings"], rows, words=(0, 1)),
        "entry": places("entry"),
        "exit": places("exit"),
    }
