"""OpenStreetMap, from a file, a download, a road layer or a graph, all by one set of rules."""

from stopsfirst.read.osm.download import download_osm
from stopsfirst.read.osm.files import read_osm_file
from stopsfirst.read.osm.layers import has_osm_fields, roads_from_graph, roads_from_tags

__all__ = ["download_osm", "has_osm_fields", "read_osm_file", "roads_from_graph", "roads_from_tags"]
