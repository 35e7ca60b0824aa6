"""LandXML's words for its units, and for the parcels and alignments that are no lots or centrelines."""

import re

LINEAR_UNITS_M = {
    "millimeter": 0.001,
    "centimeter": 0.01,
    "meter": 1.0,
    "kilometer": 1000.0,
    "inch": 0.0254,
    "foot": 0.3048,
    "internationalfoot": 0.3048,
    "ussurveyfoot": 1200 / 3937,
    "mile": 1609.344,
}
DEAD_STATES = re.compile(r"extinguished|abandoned|destroyed", re.I)
"""The states of what no longer exists."""
NOT_A_LOT = (
    ("class", re.compile(r"easement|restriction", re.I), None),
    ("class", re.compile(r"road|right.of.way", re.I), "road reserves"),
    ("class", re.compile(r"administrative", re.I), "boundary"),
    ("class", re.compile(r"reserve|common property", re.I), "open space"),
    ("state", re.compile(r"adjoining", re.I), "open space"),
)
"""The attribute that marks a parcel as other land, and the layer that it is then put in."""
NOT_A_CENTRELINE = re.compile(r"-(left|right)-\d|quadrant|\b(kerb|curb)[ _-]?return|edge of pavement", re.I)
