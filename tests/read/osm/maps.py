"""Small maps drawn in metres, and saved in each of OpenStreetMap's forms."""

import math
from xml.sax.saxutils import quoteattr

import shapely

from stopsfirst.read.osm import read_osm_file

LON, LAT = 10.0, 50.0
NORTH_M = 111_229.0
EAST_M = 71_696.0
"""Metres in a degree at that latitude, on WGS 84."""


def degrees(x, y):
    return round(LON + x / EAST_M, 7), round(LAT + y / NORTH_M, 7)


def metres(shape):
    return shapely.transform(shape, lambda xy: (xy - (LON, LAT)) * (EAST_M, NORTH_M))


def tags_of(text):
    """Read 'highway=residential oneway=yes'. A ~ stands for a space."""
    return dict(pair.replace("~", " ").split("=", 1) for pair in text.split())


def codes(notes):
    return [note.code for note in notes]


def is_at(point, x, y):
    return math.dist(metres(point).coords[0], (x, y)) < 0.05


class Map:
    """Elements as Overpass's JSON has them. Ways that pass the same place share a node."""

    def __init__(self):
        self.elements = []
        self._nodes = {}

    def _add(self, kind, tags, **more):
        self.elements.append({"type": kind, "id": len(self.elements) + 1, "tags": tags_of(tags), **more})
        return len(self.elements)

    def node(self, x, y, tags=""):
        if (x, y) not in self._nodes:
            lon, lat = degrees(x, y)
            self._nodes[x, y] = self._add("node", "", lon=lon, lat=lat)
        self.elements[self._nodes[x, y] - 1]["tags"] |= tags_of(tags)
        return self._nodes[x, y]

    def way(self, points, tags="highway=residential"):
        """A point that is None is a node that the data lacks."""
        return self._add("way", tags, nodes=[self.node(*p) if p else 999_999 for p in points])

    def box(self, x, y, width, depth, tags=""):
        return self.way([(x, y), (x + width, y), (x + width, y + depth), (x, y + depth), (x, y)], tags)

    def relation(self, members, tags):
        return self._add("relation", tags, members=[{"type": t, "ref": r, "role": o} for t, r, o in members])

    def xml(self, order=("node", "way", "relation"), sign=1):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for e in sorted(self.elements, key=lambda e: order.index(e["type"])):
            extra = "".join(f' {key}="{e[key]}"' for key in ("lon", "lat", "action", "version", "visible") if key in e)
            lines.append(f'<{e["type"]} id="{sign * e["id"]}"{extra}>')
            lines += [f'<nd ref="{sign * ref}"/>' for ref in e.get("nodes", ())]
            lines += [
                f'<member type="{m["type"]}" ref="{sign * m["ref"]}" role="{m["role"]}"/>' for m in e.get("members", ())
            ]
            lines += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in e["tags"].items()]
            lines.append(f"</{e['type']}>")
        return "\n".join([*lines, "</osm>\n"])

    def save(self, path, **options):
        path.write_text(self.xml(**options), encoding="utf-8")
        return path

    def read(self, folder, bounds=None, proposed=False):
        return read_osm_file(self.save(folder / "map.osm"), bounds=bounds, proposed=proposed)


def village():
    """A map with one of everything."""
    m = Map()
    west = m.way([(0, 0), (100, 0)], "highway=residential name=Mühlenstraße")
    m.way([(100, 0), (150, 0), (200, 0)], "highway=residential oneway=-1")
    north = m.way([(100, 0), (100, 100), None])
    m.way([(0, 300), (200, 300)], "railway=rail")
    m.node(150, 0, "barrier=bollard")
    m.node(100, 100, "highway=turning_loop")
    m.node(20, 5, "highway=bus_stop name=Église")
    m.box(10, 10, 10, 10, "building=house")
    m.node(300, 40, "addr:housenumber=9")
    rings = [("way", m.box(30, 20, 40, 40), "outer"), ("way", m.box(40, 30, 20, 20), "inner")]
    m.relation(rings, "type=multipolygon building=apartments building:flats=24")
    turn = [("way", west, "from"), ("node", m.node(100, 0), "via"), ("way", north, "to")]
    m.relation(turn, "type=restriction restriction=no_left_turn")
    m.relation([("way", west, "")], "type=route route=bus")
    return m


def contents(source):
    """Everything in a source, in a form that can be compared."""
    frames = (source.homes, source.roads, source.turnarounds, source.turning_places, source.bus_stops, source.obstacles)
    return [frame.to_wkt(rounding_precision=9).to_csv() for frame in frames], [
        source.restrictions,
        source.notes,
    ]
