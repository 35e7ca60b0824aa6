"""The columns of a table that say where each row is, and the rows that are no features."""

import re

WKT_COLUMNS = "wkt geometry geom thegeom wktgeom wktgeometry geometrywkt geomwkt shape shapewkt wkbgeometry location"
LON_LAT_COLUMNS = ("lon long lng longitude longitud lange laenge", "lat latitude latitud breite")
AXIS_COLUMNS = (
    LON_LAT_COLUMNS,
    ("x easting eastings east rechtswert ost", "y northing northings north hochwert nord"),
    ("e", "n"),
)
"""The names of the two axes, the most telling first."""
FILLER_WORDS = (
    "coord coords coordinate coordinates cord koordinate point pt pos position centroid center centre stop home lot "
    "site gps geo map grid in m metres meters ft feet us deg degrees decimal dd wgs gda mga nad utm osgb os bng etrs "
    "epsg nztm z zone"
)
"""These may stand beside the name of an axis, as in 'Stop X (m)'."""

TOTAL_ROW = re.compile(r"((grand |sub-? ?)?totals?|sum|summe|gesamt|totaal):?", re.I)
"""The first cell of a row that adds up the others."""
