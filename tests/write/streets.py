"""Studies of one small site, for the tests of its pictures."""

from dataclasses import replace

import geopandas as gpd
import shapely

import stopsfirst as sf
from tests.sites import points_frame, road, roads_frame

STOPS = [(0, 0), (400, 0)]
WALKS_M = {(30, 20): 50, (130, 20): 150, (400, 230): 230, (400, 400): 400, (400, 470): 470}
"""Each home, and its walk to the nearer stop."""
DWELLINGS = [1, 2, 4, 8, 16]


def two_stop_site(name="High Street", crs=None, place=lambda frame: frame, lots=True):
    """A stem north to (0, 0), a street east to (400, 0), and dead ends that make junctions of both."""
    roads = [
        road((0, -200), (0, 0), name="Stem"),
        road((0, 0), (400, 0), name=name),
        road((0, 0), (-60, 0)),
        road((400, 0), (400, 500)),
        road((400, 0), (460, 0)),
    ]
    homes = points_frame(list(WALKS_M), dwellings=DWELLINGS, lot_id=[f"{name} {i}" for i in range(5)])
    if lots:
        homes.geometry = homes.buffer(16, cap_style="square")
    frames = [place(frame) for frame in (homes, roads_frame(roads), points_frame([(0, -200)]))]
    if crs is None:
        return sf.Site.from_frames(*frames, units="m", id="lot_id")
    return sf.Site.from_frames(*(frame.to_crs(crs) for frame in frames), id="lot_id")


def at(lon, lat):
    """Put the site's metres on Earth, with its origin here."""
    return lambda frame: frame.set_crs(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84")


def two_stop_study(site, **options):
    """Out to the second stop, a U-turn, and back: 1,200 m."""
    return sf.plan(site, **{"stops": 2, "bus": "any", "u_turns": "allow", "drive_on": "left", **options})


def with_credit(study, credit):
    return sf.Study(replace(study._data, run={**study.run, "credit": credit}))


def with_new_path(study, ground_points):
    """The study as if this footpath had been suggested for its chosen plan."""
    data = study._data
    path = gpd.GeoDataFrame({"plan_id": [study.chosen.plan_id]}, geometry=[shapely.LineString(ground_points)])
    return sf.Study(replace(data, layers={**data.layers, "new_paths": data.ground.placed(path)}))
