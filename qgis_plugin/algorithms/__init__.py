"""The Processing algorithms."""

from .results import Compare, Gtfs, Report
from .setup import Setup
from .studies import Check, Inspect, Plan

ALGORITHMS = (Plan, Check, Inspect, Compare, Report, Gtfs, Setup)
