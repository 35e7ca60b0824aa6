"""A study as a GeoPackage, QGIS styles, plots, a report and a timetable."""
