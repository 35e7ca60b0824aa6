"""The fields of a layer of stops, and the values that say what calls at one."""

MODE_FIELDS = "mode transportmode routetype railway highway fclass stoptype type kind class category"
MODES = {
    "tram": "tram tramway tramstop streetcar lightrail lrt",
    "rail": "rail railway train metro subway underground halt station railstation railwaystation railwayhalt "
    "trainstation metrostation subwaystation rly met",
    "ferry": "ferry ferryterminal fer",
}
"""Whole values. `rly` and `met` are NaPTAN's. Any other stop is a bus stop."""
ROUTE_TYPES = {
    "rail": [1, 2, 12, *range(100, 200), *range(300, 700)],
    "tram": [0, 5, 7, *range(900, 1000), *range(1400, 1500)],
    "bus": [3, 11, *range(200, 300), *range(700, 900)],
    "ferry": [4, *range(1000, 1100), *range(1200, 1300)],
}
"""GTFS's numbers, basic and extended, which count only in a field called `route_type`.

Where several modes call at one place, it is named for the first.
"""
WITHIN_FIELDS = "within withinm"
STOP_ID_FIELDS = "stopid"
PARENT_FIELDS = "parentstation parentsta"
LOCATION_TYPE_FIELDS = "locationtype locationt"
"""GTFS's field, whole and as a Shapefile cuts it. Blank or 0 is a stop, 1 a station, and the rest parts of one."""
