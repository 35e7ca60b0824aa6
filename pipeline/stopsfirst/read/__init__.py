"""Files, OpenStreetMap and frames, checked once and turned into a site.

Data passes once through four steps: `formats` opens files as layers, `identify` tells what the layers and their
fields are, `georeference` puts them on one map, and `clip` cuts a site from that and cleans it.
"""
