"""The area that each stop serves."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.study.record import StudyData

_BRIDGED_M = 45.0
"""Homes up to twice this far apart are in one area, so that it spans streets but not fields."""
_MARGIN_M = 15.0


def catchments(study: StudyData, served: pd.DataFrame) -> gpd.GeoDataFrame:
    """Give each stop the built-up ground that is nearer to its own homes than to any other's."""
    if served.empty:
        return gpd.GeoDataFrame({"stop_seq": np.empty(0, int), "dwellings": np.empty(0)}, geometry=[])
    xy, first = np.unique(study.walks.xy[served.home_id].round(2), axis=0, return_index=True)
    points, seq = shapely.points(xy), served.stop_seq.to_numpy(int)[first]
    lots = []
    if (outlined := study.layers.get("lots")) is not None:
        lots = study.ground.to_metres(outlined.geometry[outlined.home_id.isin(served.home_id)].to_numpy())
    built = np.concatenate([points, shapely.convex_hull(np.array(lots, object))])
    outline = shapely.union_all(shapely.buffer(built, _BRIDGED_M, quad_segs=3)).buffer(_MARGIN_M - _BRIDGED_M)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=outline, ordered=True))
    cells = shapely.make_valid(cells) if len(points) > 1 else np.array([outline])
    dwellings = served.groupby(served.stop_seq.astype(int)).dwellings.sum()
    # Buffering by nothing drops any stray line that an intersection leaves.
    areas = [shapely.union_all(cells[seq == stop]).intersection(outline).buffer(0) for stop in dwellings.index]
    return gpd.GeoDataFrame({"stop_seq": dwellings.index.to_numpy(), "dwellings": dwellings.to_numpy()}, geometry=areas)
