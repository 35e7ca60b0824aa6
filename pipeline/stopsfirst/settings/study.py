"""The options that say how to plan."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

from stopsfirst.errors import InputError
from stopsfirst.settings.option import Options, option
from stopsfirst.settings.site import MAX_STOPS

FILE_SETTINGS = ("keep", "ban", "along", "dem", "served_by")
"""The settings that are files, which a result names but does not hold."""
CHOICES = ("recommended", "best-access", "shortest")
MAX_ROUTES = 12
LONG_TRIP_MIN = 30.0
"""Few will ride a feeder that takes longer."""
_PAPER = {"bus": "any", "walk": "detour", "u_turns": "allow", "u_turn_cost": 0.0, "stops": "7-11"}


@dataclass(frozen=True)
class Settings(Options):
    """The options of a study. In Python a FILE may also be a GeoDataFrame or geometries."""

    stops: Any = option(
        "auto",
        "Model",
        "auto|9|7-11",
        "How many stops. auto: the fewest that meet the standard, and more while each adds enough patronage.",
    )
    bus: str = option(
        "standard",
        "Model",
        "",
        "standard is 12 m long and small 8 m; any fits every street, and loses no time in turns.",
        choices=("standard", "small", "any"),
    )
    speed: float | None = option(
        None,
        "Model",
        "KMH",
        "The bus's speed on a main street, between stops. Default: that of --bus.",
        float,
        least=1,
        most=130,
    )
    # The usual planning rule, and the paper's: a five-minute walk for nearly everyone.
    standard: float = option(
        95.0, "Model", "PERCENT", "The coverage to reach: the share of dwellings near a stop.", float, least=0, most=100
    )
    within: float = option(400.0, "Model", "METRES", "The longest walk that counts as near a stop.", float, above=0)
    walk: str = option(
        "network",
        "Model",
        "",
        "network: along streets and paths. detour: the straight line times the detour factor.",
        choices=("network", "detour"),
    )
    u_turns: str = option(
        "auto",
        "Model",
        "",
        "Whether the bus may make U-turns. auto: only where coverage needs them.",
        choices=("auto", "never", "allow"),
    )
    # A three-point turn takes a bus about as long as driving this far.
    u_turn_cost: float = option(
        500.0, "Model", "METRES", "What a U-turn adds to a route's cost.", float, least=0, most=1e6
    )
    # The paper's ratio of walk to straight line.
    detour: float = option(1.4, "Model", "FACTOR", "Walk per metre of straight line.", float, least=1, most=10)
    # Inferred from the paper's results: 0.0013 per foot of straight line, divided by 1.4.
    decay: float = option(
        0.00304649, "Model", "RATE", "How fast propensity falls, per metre of walk.", float, above=0, most=1
    )
    # Without a charge for each stop the largest count always wins.
    min_gain: float = option(
        1.5, "Model", "PERCENT", "The patronage that each further stop has to add.", float, least=0, most=100
    )
    preset: str | None = option(
        None, "Model", "", "The paper's model: any bus, detour walks, free U-turns, 7-11 stops.", choices=("paper",)
    )

    keep: Any = option(None, "Decisions", "FILE", "Points that must be stops.")
    ban: Any = option(None, "Decisions", "FILE", "Points or areas with no stop; lines closed to the bus.")
    max_length: float | None = option(
        None,
        "Decisions",
        "METRES",
        "The longest that a route may be, counting the cost of its U-turns.",
        float,
        above=0,
    )
    max_minutes: float | None = option(
        None, "Decisions", "MINUTES", "The longest that a route may take, with its stops.", float, above=0
    )
    routes: Any = option(
        1,
        "Decisions",
        "N|auto",
        "How many routes. auto: the fewest that meet the standard within the limit on minutes.",
    )
    served_by: Any = option(
        None,
        "Decisions",
        "FILE|existing",
        "Stops and stations that already serve the site; existing takes the input's own.",
    )
    require_standard: bool = option(False, "Decisions", "", "Consider only plans that meet the standard.", bool)
    mid_block: float | None = option(
        None,
        "Decisions",
        "METRES",
        "Add candidates between junctions, about this far apart.",
        float,
        least=10,
    )
    along: Any = option(None, "Decisions", "FILE", "Also find the best stops on this drawn route.")
    dem: Any = option(None, "Decisions", "FILE", "A raster of heights, to weight walks by their slopes.")
    suggest_paths: int = option(0, "Decisions", "N", "Suggest up to N new footpaths.", int, least=0, most=100)
    headway: float | None = option(
        None, "Decisions", "MINUTES", "The time between buses, to count the buses needed.", float, above=0
    )
    drive_on: str | None = option(
        None,
        "Decisions",
        "",
        "The side of the road. Default: as the roundabouts turn.",
        choices=("left", "right"),
    )

    method: str = option(
        "exact",
        "Search",
        "",
        "genetic is the paper's method, and proves nothing.",
        choices=("exact", "genetic"),
    )
    time_limit: float = option(
        60.0,
        "Search",
        "SECONDS",
        "Stop searching after this long, and mark what is not proven.",
        float,
        least=0,
    )
    threads: int | None = option(
        None,
        "Search",
        "N",
        "How many searches run at once. Default: one for each processor core.",
        int,
        least=1,
        most=1024,
    )
    seed: int = option(0, "Search", "N", "The random seed of the genetic method.", int, least=0)

    choose: Any = option("recommended", "Result", "|".join((*CHOICES, "PLAN_ID")), "The plan to describe in full.")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "stops", _counts(self.stops))
        object.__setattr__(self, "routes", _routes(self.routes))
        if self.routes == "auto" and self.max_minutes is None:
            object.__setattr__(self, "max_minutes", LONG_TRIP_MIN)
        if self.routes != 1 and self.method == "genetic":
            raise InputError("The paper's genetic method plans one route. Give --routes with --method exact.")
        object.__setattr__(self, "choose", checked_choice(self.choose))
        if 0 < self.standard < 1:
            raise InputError(
                f"--standard is a percentage. For a share of {self.standard:g}, give {self.standard * 100:g}."
            )
        if self.suggest_paths and self.walk == "detour":
            raise InputError("No path changes a walk under --walk detour. Give --suggest-paths with --walk network.")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Settings:
        """Build from a caller's keywords, which win over a preset."""
        given = {name: value for name, value in keywords.items() if value is not None}
        preset = _PAPER if str(given.get("preset")).lower() == "paper" else {}
        return super().from_keywords({**keywords, **preset, **given})

    @property
    def counts(self) -> tuple[int, ...]:
        """The counts of stops asked for, ascending; none for auto."""
        return () if self.stops == "auto" else tuple(self.stops)


@dataclass(frozen=True)
class CheckOptions(Options):
    """What `check` scores, and what it demands beside the standard."""

    at: Any = option(None, "Check", "FILE|existing", "The stops to score; existing takes the input's own.")
    min_propensity: float | None = option(
        None, "Check", "0..1", "Also fail if the mean propensity is below this.", float, least=0, most=1
    )


def checked_choice(choice: Any) -> str | int:
    """Return the name of a rule, or a plan's id."""
    text = str(choice).strip().lower()
    if text.isdecimal():
        return int(text)
    if text not in CHOICES:
        raise InputError(f"--choose cannot be {choice!r}. Use {', '.join(CHOICES)} or a plan's id.")
    return text


def means_existing(given: Any) -> bool:
    """Whether `--at` or `--served-by` asks for the site's own stops."""
    return isinstance(given, str) and given.lower() == "existing"


def _routes(routes: Any) -> str | int:
    text = str(routes).strip().lower().removesuffix(".0")
    if text == "auto":
        return text
    if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= MAX_ROUTES):
        raise InputError(f"--routes cannot be {routes!r}. Give auto, or a count from 1 to {MAX_ROUTES}.")
    return int(text)


def _counts(stops: Any) -> str | tuple[int, ...]:
    if isinstance(stops, str):
        if stops.strip().lower() == "auto":
            return "auto"
        counts = [count for part in stops.split(",") for count in _span(part)]
    else:
        counts = list(islice(stops, 1000)) if isinstance(stops, Iterable) else [stops]
    whole = all(isinstance(n, Real) and not isinstance(n, bool) and n % 1 == 0 for n in counts)
    if not counts or not whole or min(counts) < 1:
        raise InputError(f"--stops cannot be {stops!r}. Give auto, a count such as 9, or a range such as 7-11.")
    if max(counts) > MAX_STOPS:
        raise InputError(
            f"--stops asks for {max(counts):.0f}, and one study takes up to {MAX_STOPS} stops. "
            "Plan a smaller part with --area, or several parts with the batch command."
        )
    return tuple(sorted({int(count) for count in counts}))


def _span(text: str) -> list[Any]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", text)
    if not match:
        return [None]
    low, high = int(match[1]), int(match[2] or match[1])
    return [*range(low, min(high, MAX_STOPS)), high] if low <= high else [None]
