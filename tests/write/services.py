"""A study of each kind of service, on one small grid in Wales."""

from functools import cache

import stopsfirst as sf
from tests.sites import STEM, grid_homes, grid_roads, points_frame, road, roads_frame

ORIGIN = (500_000, 5_700_000)
"""On the central meridian of UTM zone 30."""
EXIT = (600, 700)
STATION = (0, 600)
KINDS = ("through", "served", "routes", "all")


def in_wales(frame):
    return frame.set_geometry(frame.translate(*ORIGIN)).set_crs(32630)


def site_of(roads, homes, entry=STEM[0], **options):
    frames = (points_frame(homes), roads_frame(roads), points_frame([entry]))
    return sf.Site.from_frames(*map(in_wales, frames), **options)


@cache
def service(kind):
    """A through route, a site with a station and a bus stop, two routes, or all of those together."""
    through, served, routes = (kind in (own, "all") for own in KINDS[:3])
    ends = {"exit": in_wales(points_frame([EXIT]))} if through else {}
    site = site_of([*grid_roads(), road((600, 600), EXIT, name="Way Out")], grid_homes(), **ends)
    existing = points_frame(
        [STATION, (600, 0)], name=["<b>Halt</b>", "Corner"], mode=["rail", "bus"], within=[500, 200]
    )
    options = {
        "stops": 4 if routes else 3,
        "within": 200,
        "drive_on": "left",
        "headway": 5,
        "threads": 1,
        "time_limit": 3,
    }
    return sf.plan(site, routes=1 + routes, served_by=in_wales(existing) if served else None, **options)


@cache
def with_a_turnaround():
    """A main street that ends at a T of a local and a tight street. A stop that is kept there needs works."""
    roads = [
        road(*STEM, name="Stem", tier="main"),
        road((0, 0), (400, 0), name="High Street", tier="main"),
        road((0, 0), (-60, 0), name="Close", tier="local"),
        road((400, 0), (400, 300), name="Lane", tier="tight"),
        road((400, 0), (400, -60), name="Close", tier="local"),
    ]
    site = site_of(roads, [(30, 20), (390, 20), (410, 200)])
    return sf.plan(site, stops=2, keep=in_wales(points_frame([(400, 0)])), drive_on="left", threads=1)
