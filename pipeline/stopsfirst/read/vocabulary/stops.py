"""The fields of a layer of stops, and the values that say what calls at one."""

MODE_FIELDS = "mode transportmode routetype railway highway fclass stoptype type kind class category"
MODES = {
    "tram": "tram tramway tramstop streetcar lightrail lrt",
    "rail": "rail railway train metro subway underground halt station railstation railwaystation railwayhalt "
    "trainstation metrostation subwaystation rly met",
    "ferry": "ferry ferryterminal fer",
}
"""Whole values. `rly` and `met` are NaPTAN's. Any other stop is a bus stop."""
ROUTE_TYPES = {"0": "tram", "1": "rail", "2": "rail", "3": "bus", "4": "ferry"}
"""GTFS's numbers, which count only in a field called `route_type`."""
WITHIN_FIELDS = "within withinm"
STOP_ID_FIELDS = "stopid"
PARENT_FIELDS = "parentstation parentsta"
LOCATION_TYPE_FIELDS = "locationtype locationt"
"""GTFS's field, whole and as a Shapefile cuts it. Blank or 0 is a stop, 1 a station, and the rest parts of one."""
