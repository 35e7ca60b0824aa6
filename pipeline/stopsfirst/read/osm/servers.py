"""Talks to Overpass and Nominatim with OSMnx's settings, but gives up in good time."""

from __future__ import annotations

import hashlib
import ipaddress
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import osmnx
import requests
from osmnx import settings
from shapely import Geometry
from shapely.errors import ShapelyError

from stopsfirst.errors import InputError
from stopsfirst.notes import Progress

RETRY_AFTER_S = (2.0, 6.0)
_PATIENCE_S = 40.0
"""How long a server may stay silent, in place of OSMnx's default."""
_OSMNX_TIMEOUT_S = 180
_OSMNX_CACHE = "./cache"
_BUSY = (429, 502, 503, 504)
_CURE = "Try again later, or download an extract (.osm.pbf) and give it as the input."

_T = TypeVar("_T")


class _BusyError(Exception):
    """The server asked to be tried later."""


def check_servers(*, geocoding: bool) -> None:
    """Refuse to ask a public server when the other one is on this computer, to keep the site private."""
    if geocoding and _is_local(_url("overpass")) != _is_local(_url("nominatim")):
        raise InputError(
            "Only one of the Overpass and Nominatim servers is on this computer, so the other was not asked. "
            "Set both STOPSFIRST_OVERPASS_URL and STOPSFIRST_NOMINATIM_URL, or use --area."
        )


def geocode(place: str, progress: Progress) -> tuple[str, Geometry]:
    """Return the full name of the best match for a place, and its outline or point."""
    url = _url("nominatim")

    def ask() -> tuple[str, Geometry]:
        try:
            best = osmnx.geocode_to_gdf(place, which_result=1).iloc[0]
        except ValueError as error:
            if "0 results" not in str(error):
                raise
            raise InputError(
                f"OpenStreetMap knows no place called {place!r}. "
                "Check the spelling, add the town and country, or give --area."
            ) from error
        if not best.geometry.area:
            # A suburb is often both a point and an outline, but the first outline may be in another country.
            with suppress(TypeError):
                outlined = osmnx.geocode_to_gdf(place).iloc[0]
                best = outlined if outlined.geometry.intersects(best.geometry) else best
        return str(best.get("display_name", place)), best.geometry

    with _osmnx_set(
        nominatim_url=url,
        requests_timeout=_timeout_s(),
        requests_kwargs=_request_options(url),
        use_cache=_cache_folder() is not None,
    ):
        return _patiently("Nominatim", url, ask, progress)


def overpass(statements: str, read: Callable[[list[Any]], _T], progress: Progress) -> _T:
    """Run a query, and return what `read` makes of its elements. Only a sound answer is cached."""
    url = _url("overpass").rstrip("/") + "/interpreter"
    memory = f"[maxsize:{settings.overpass_memory}]" if settings.overpass_memory else ""
    head = settings.overpass_settings.format(timeout=max(1, round(_timeout_s())), maxsize=memory)
    query = f"{head};{statements}"
    folder = _cache_folder()
    cached = folder and folder / f"{hashlib.sha256((url + query).encode()).hexdigest()}.json"
    if cached:
        with suppress(OSError, ValueError, LookupError, TypeError):
            return read(json.loads(cached.read_bytes())["elements"])

    def ask() -> _T:
        headers = {
            "User-Agent": f"stopsfirst, with {settings.http_user_agent}",
            "Referer": settings.http_referer,
        }
        options = {"headers": headers, "timeout": _timeout_s(), **_request_options(url)}
        body = requests.post(url, data={"data": query}, **options).content
        answer = json.loads(body)
        if "remark" in answer:
            raise InputError(
                f"Overpass cut its answer short ({str(answer['remark'])[:200]}), so it was not used. "
                f"Ask for a smaller area. {_CURE}"
            )
        result = read(answer["elements"])
        if cached and answer["elements"]:
            with suppress(OSError):
                cached.parent.mkdir(parents=True, exist_ok=True)
                cached.write_bytes(body)
        return result

    return _patiently("Overpass", url, ask, progress)


def _patiently(service: str, url: str, ask: Callable[[], _T], progress: Progress) -> _T:
    """Ask, again if the server is busy, and turn each way of failing into advice."""
    server = f"The {service} server at {_host(url)}"
    started = time.monotonic()
    pauses = iter(RETRY_AFTER_S)
    while True:
        try:
            return ask()
        except InputError:
            raise
        except _BusyError as error:
            pause = next(pauses, None)
            if pause is None or time.monotonic() - started > _PATIENCE_S / 2:
                raise InputError(f"{server} is too busy to answer (HTTP {error}). {_CURE}") from error
            progress(f"{service} is busy; trying again")
            time.sleep(pause)
        except (OSError, ValueError, LookupError, TypeError, OverflowError, ShapelyError) as error:
            raise InputError(f"{server} {_fault(error)}. {_CURE}") from error


def _fault(error: Exception) -> str:
    if isinstance(error, requests.HTTPError):
        return f"refused the request (HTTP {error})"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"did not answer within {_timeout_s():g} s"
    if isinstance(error, requests.ConnectionError | requests.exceptions.InvalidURL):
        return "cannot be reached: check the connection and the server's address"
    return "sent an answer that is cut short, or is not OpenStreetMap data"


def _check_status(response: requests.Response, **_options: Any) -> None:
    """Raise before OSMnx sees a busy answer, which it would retry without end."""
    if response.status_code in _BUSY:
        response.close()
        raise _BusyError(response.status_code)
    if not response.ok or (response.is_redirect and _is_local(response.url)):
        response.close()
        raise requests.HTTPError(response.status_code)


def _request_options(url: str) -> dict[str, Any]:
    options = {**settings.requests_kwargs, "hooks": {"response": _check_status}}
    if _is_local(url):
        options["proxies"] = {"http": "", "https": "", "all": ""}
    return options


def _url(service: str) -> str:
    url = str(os.environ.get(f"STOPSFIRST_{service.upper()}_URL") or getattr(settings, f"{service}_url"))
    if not url.lower().startswith(("http://", "https://")) or not _host(url):
        raise InputError(f"{url!r} is not the address of a server. Give one that starts with http or https.")
    return url.rstrip("/").removesuffix("/interpreter")


def _host(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_local(url: str) -> bool:
    try:
        return ipaddress.ip_address(_host(url)).is_loopback
    except ValueError:
        return _host(url) == "localhost"


def _timeout_s() -> float:
    return _PATIENCE_S if settings.requests_timeout == _OSMNX_TIMEOUT_S else settings.requests_timeout


def _cache_folder() -> Path | None:
    """Return the folder that the user chose. OSMnx's default would litter the working directory."""
    chosen = settings.use_cache and settings.cache_folder != _OSMNX_CACHE
    return Path(settings.cache_folder) if chosen else None


@contextmanager
def _osmnx_set(**values: Any) -> Iterator[None]:
    before = {name: getattr(settings, name) for name in values}
    try:
        for name, value in values.items():
            setattr(settings, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(settings, name, value)
