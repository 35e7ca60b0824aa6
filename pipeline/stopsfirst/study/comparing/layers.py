"""The layers of a comparison. It is kept as a study is, as layers and a `run` table."""

from collections.abc import Mapping

SIDES = ("a", "b")
OF_EACH_SIDE = {
    "stops": "Point",
    "works": "Point",
    "entry": "Point",
    "exit": "Point",
    "route": "LineString",
    "roads": "LineString",
}
"""The layers that are copied from each study, as `stops_a`, `stops_b` and so on."""
COMPARISON_LAYERS: dict[str, str | None] = {
    "homes": "Point",
    "lots": "MultiPolygon",
    **{f"{name}_{side}": geometry for name, geometry in OF_EACH_SIDE.items() for side in SIDES},
    "measures": None,
    "notes": "Point",
}
"""Every layer that a comparison may have, with its geometry; None for a plain table."""
OF_EVERY_COMPARISON = ("homes", "measures", "notes", "stops_a", "stops_b", "route_a", "route_b", "roads_a", "roads_b")
KIND = "comparison"


def is_comparison(run: Mapping[str, str]) -> bool:
    """Tell a comparison's `run` table from a study's."""
    return run.get("kind") == KIND
