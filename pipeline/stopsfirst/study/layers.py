"""The layers of a result."""

LAYERS = {
    "stops": "Point",
    "platforms": "Point",
    "u_turns": "Point",
    "entry": "Point",
    "turnarounds": "Point",
    "route": "LineString",
    "legs": "LineString",
    "new_paths": "LineString",
    "homes": "Point",
    "lots": "MultiPolygon",
    "walks": "LineString",
    "catchments": "MultiPolygon",
    "plans": "LineString",
    "plan_stops": "Point",
    "candidates": "Point",
    "roads": "LineString",
    "notes": "Point",
}
"""Every layer that a result may have, with its geometry."""
OF_EVERY_STUDY = (
    "stops",
    "route",
    "legs",
    "homes",
    "plans",
    "plan_stops",
    "candidates",
    "roads",
    "entry",
    "notes",
)
MAY_BE_NULL = {"homes": ("road_id", "stop_seq"), "lots": ("stop_seq",), "walks": ("stop_seq",)}
