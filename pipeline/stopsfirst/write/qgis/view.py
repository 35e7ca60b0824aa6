"""Where a project looks, and through which coordinate system."""

from __future__ import annotations

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from pyproj import CRS

from stopsfirst.ground import Ground
from stopsfirst.study.record import StudyData
from stopsfirst.write.qgis.markup import tag
from stopsfirst.write.shown import existing_in_use

_MARGIN = 0.05
_LEAST_MARGIN_M = 30.0
_WAY_IN = ("entry", "exit", "route", "route_a", "route_b")


@dataclass(frozen=True)
class View:
    """A map's coordinate system, and the box of the site in it."""

    crs: CRS
    box: dict[str, float]
    """xmin, ymin, xmax and ymax."""
    unit_m: float


def layer_crs(ground: Ground) -> CRS:
    """Return the result's coordinate system. A local grid gets one that only gives its unit, for the scale bar."""
    if ground.crs is not None and ground.on_earth:
        return ground.crs
    unit = "metre" if ground.unit_m == 1 else "foot" if round(ground.unit_m, 4) == 0.3048 else "unit"
    return CRS.from_wkt(f'LOCAL_CS["Local grid",UNIT["{unit}",{ground.unit_m}]]')


def view_of(study: StudyData) -> View:
    """Look at the homes and their stops, and at the whole route unless a long way in would dwarf them."""
    crs = layer_crs(study.ground)
    frames = {name: study.layers.get(name, ()) for name in ("homes", "lots", "stops", "stops_a", "stops_b", *_WAY_IN)}
    frames = {name: frame for name, frame in (frames | {"existing": existing_in_use(study)}).items() if len(frame)}
    if crs.is_geographic:
        # A map in degrees would be stretched from east to west.
        crs, frames = study.ground.local_crs or crs, {name: study.ground.measured(f) for name, f in frames.items()}
    corners = {name: frame.total_bounds.reshape(2, 2) for name, frame in frames.items()}
    whole = np.vstack(list(corners.values()))
    site = np.vstack([box for name, box in corners.items() if name not in _WAY_IN])
    shown = whole if np.ptp(whole, axis=0).max() <= 1.5 * np.ptp(site, axis=0).max() else site
    unit_m = crs.axis_info[0].unit_conversion_factor
    margin = max(_MARGIN * np.ptp(shown, axis=0).max(), _LEAST_MARGIN_M / unit_m)
    edges = [*(shown.min(axis=0) - margin).tolist(), *(shown.max(axis=0) + margin).tolist()]
    return View(crs, dict(zip(("xmin", "ymin", "xmax", "ymax"), edges, strict=True)), unit_m)


def crs_element(crs: CRS) -> Element:
    """Return a coordinate system as QGIS writes one."""
    return tag("spatialrefsys", tag("wkt", crs.to_wkt()))
