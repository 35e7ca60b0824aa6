"""Talks to Overpass and Nominatim, with OSMnx's settings."""

from __future__ import annotations

import hashlib
import json
import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import shapely
from osmnx import settings
from shapely import Geometry
from shapely.errors import ShapelyError

from stopsfirst.errors import InputError
from stopsfirst.notes import Progress
from stopsfirst.read.osm.fetch import CURE, Deadline, Server, fetch, host_of, is_local
from stopsfirst.read.osm.size import TooBigError

_PATIENCE_S = 60.0
"""How long a server may stay silent, in place of OSMnx's default; or a tenth of the deadline, if that is more."""
_QUEUE_S = 20.0
"""Overpass queues a query for up to 15 s before the query's own timeout starts."""
_OVERPASS_PAUSES_S = (30.0,)
"""The wait that Overpass asks for after a 429."""
_LOOK_UPS_APART_S = 1.0
"""Nominatim's usage policy."""
_MATCHES = 10
_OSMNX_TIMEOUT_S = 180
_OSMNX_CACHE = "./cache"
_NOT_THE_DATA = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, ShapelyError)

_T = TypeVar("_T")
_last_look_up: dict[str, float] = {}


class NoAreasError(InputError):
    """The Overpass server was set up without areas, so it cannot say what encloses a point."""


def check_servers(*, geocoding: bool) -> None:
    """Refuse to ask a public server when the other one is on this computer, to keep the site private."""
    if geocoding and is_local(_url("overpass")) != is_local(_url("nominatim")):
        raise InputError(
            "Only one of the Overpass and Nominatim servers is on this computer, so the other was not asked. "
            "Set both STOPSFIRST_OVERPASS_URL and STOPSFIRST_NOMINATIM_URL, or use --area."
        )


def geocode(place: str, deadline: Deadline, progress: Progress) -> tuple[str, Geometry]:
    """Return the full name of the best match for a place, and its outline or point."""
    server = Server("Nominatim", _url("nominatim") + "/search", _patience_s(deadline))
    params = {"q": place, "format": "json", "polygon_geojson": 1, "dedupe": 0, "limit": _MATCHES}
    key = {"key": settings.nominatim_key} if settings.nominatim_key else {}

    def ask() -> bytes:
        since_s = time.monotonic() - _last_look_up.get(server.url, -math.inf)
        if since_s < _LOOK_UPS_APART_S:
            time.sleep(_LOOK_UPS_APART_S - since_s)
        try:
            return fetch(server, _request(method="GET", params=params | key), deadline, progress)
        finally:
            _last_look_up[server.url] = time.monotonic()

    def read(matches: Any) -> tuple[str, Geometry]:
        if matches == []:
            raise InputError(
                f"OpenStreetMap knows no place called {place!r}. "
                "Check the spelling, add the town and country, or give --area."
            )
        matches = sorted(matches, key=lambda match: -float(match.get("importance") or 0))
        found = [(str(m.get("display_name", place)), shapely.geometry.shape(m["geojson"])) for m in matches]
        if found[0][1].is_empty:
            raise ValueError("The match has no place.")
        # A suburb is often both a point and an outline, but the first outline may be in another country.
        return next((each for each in found if each[1].area and each[1].intersects(found[0][1])), found[0])

    return _answer(server, json.dumps(params), ask, read)


def overpass(statements: str, read: Callable[[list[Any]], _T], deadline: Deadline, progress: Progress) -> _T:
    """Run a query, and return what `read` makes of its elements."""
    server = Server("Overpass", _url("overpass") + "/interpreter", _patience_s(deadline), _OVERPASS_PAUSES_S)
    memory = f"[maxsize:{settings.overpass_memory}]" if settings.overpass_memory else ""
    timeout_s = math.ceil(max(server.patience_s - _QUEUE_S, server.patience_s / 2))
    query = f"{settings.overpass_settings.format(timeout=timeout_s, maxsize=memory)};{statements}"

    def checked(answer: Any) -> _T:
        if "remark" in answer:
            remark = str(answer["remark"])[:200]
            raise (NoAreasError if "area" in remark.lower() and "timed out" not in remark else InputError)(
                f"Overpass cut its answer short ({remark}), so it was not used. Ask for a smaller area"
                f"{', or raise --download-limit' if 'timed out' in remark else ''}. {CURE}"
            )
        return read(answer["elements"])

    request = _request(method="POST", data={"data": query})
    return _answer(server, statements, lambda: fetch(server, request, deadline, progress), checked)


def _answer(server: Server, question: str, ask: Callable[[], bytes], read: Callable[[Any], _T]) -> _T:
    """Read an answer from the cache, or else from the server. Only a sound answer is cached."""
    folder = _cache_folder()
    # The Overpass settings may name a date.
    key = hashlib.sha256(json.dumps([server.url, settings.overpass_settings, question]).encode()).hexdigest()
    cached = folder and folder / f"{key}.json"
    if cached:
        with suppress(OSError, TooBigError, *_NOT_THE_DATA):
            return read(json.loads(cached.read_bytes()))
    body = ask()
    try:
        result = read(answer := json.loads(body))
    except InputError:
        raise
    except TooBigError as error:
        raise InputError(f"The download is too big: {error}. Ask for a smaller area.") from error
    except _NOT_THE_DATA as error:
        raise InputError(f"{server} sent an answer that is cut short, or is not OpenStreetMap data. {CURE}") from error
    if cached and (isinstance(answer, list) or answer["elements"]):
        with suppress(OSError):
            cached.parent.mkdir(parents=True, exist_ok=True)
            cached.write_bytes(body)
    return result


def _request(**own: Any) -> Mapping[str, Any]:
    """Name the application, as both usage policies ask. A library's name does not do."""
    headers = {"User-Agent": f"stopsfirst/{version('stopsfirst')}", "Accept-Language": settings.http_accept_language}
    if not settings.http_user_agent.startswith("OSMnx"):
        headers["User-Agent"] += f" ({settings.http_user_agent})"
    if not settings.http_referer.startswith("OSMnx"):
        headers["Referer"] = settings.http_referer
    return {**settings.requests_kwargs, "headers": headers, **own}


def _url(service: str) -> str:
    url = str(os.environ.get(f"STOPSFIRST_{service.upper()}_URL") or getattr(settings, f"{service}_url"))
    if not url.lower().startswith(("http://", "https://")) or not host_of(url):
        raise InputError(f"{url!r} is not the address of a server. Give one that starts with http or https.")
    return url.rstrip("/").removesuffix("/interpreter")


def _patience_s(deadline: Deadline) -> float:
    if settings.requests_timeout != _OSMNX_TIMEOUT_S:
        return float(settings.requests_timeout)
    return min(max(_PATIENCE_S, deadline.limit_s / 10), 3600)


def _cache_folder() -> Path | None:
    """Return the folder that the user chose. OSMnx's default would litter the working directory."""
    chosen = settings.use_cache and settings.cache_folder != _OSMNX_CACHE
    return Path(settings.cache_folder) if chosen else None
