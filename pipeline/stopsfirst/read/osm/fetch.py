"""Asks a server within its usage policy, and gives up in good time."""

from __future__ import annotations

import ipaddress
import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import requests

from stopsfirst.errors import InputError
from stopsfirst.notes import Progress

CURE = "Try again later, or download an extract (.osm.pbf) and give it as the input."
MOST_ANSWER_BYTES = 100_000_000
_TRICKLE_BYTES = 10_000
"""A server that sends less than this, in the time that it may stay silent, is as good as silent."""
_BUSY = (429, 502, 503, 504)
_PAUSES_S = (2.0, 6.0)


class Server(NamedTuple):
    """A service, and how it is to be asked."""

    name: str
    url: str
    patience_s: float
    """How long it may stay silent."""
    pauses_after_429_s: tuple[float, ...] = _PAUSES_S

    def __str__(self) -> str:
        return f"The {self.name} server at {host_of(self.url)}"


@dataclass(frozen=True)
class Deadline:
    """The time that a whole download may take, from now."""

    limit_s: float
    started: float = field(default_factory=time.monotonic)

    @property
    def left_s(self) -> float:
        """How much of it is left."""
        return self.limit_s - (time.monotonic() - self.started)


class _BusyError(Exception):
    """The server asked to be tried later."""

    def __init__(self, response: requests.Response) -> None:
        self.status = response.status_code
        self.wait_s = _seconds_until(response.headers.get("Retry-After", ""))


def fetch(server: Server, request: Mapping[str, Any], deadline: Deadline, progress: Progress) -> bytes:
    """Return the answer to a request, given as the arguments of `requests.request`. A busy server is asked again."""
    tries = 0
    while True:
        try:
            return _Transfer(server, request).answer(deadline)
        except _BusyError as busy:
            pauses = server.pauses_after_429_s if busy.status == 429 else _PAUSES_S
            pause_s = max(pauses[tries], busy.wait_s) if tries < len(pauses) else math.inf
            if pause_s >= deadline.left_s:
                wait = f" It asks for a wait of {busy.wait_s:,.0f} s." if busy.wait_s else ""
                raise InputError(f"{server} is too busy to answer (HTTP {busy.status}).{wait} {CURE}") from busy
            progress(f"{server.name} is busy; trying again in {pause_s:.0f} s")
            time.sleep(pause_s)
            tries += 1
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"{server} {_fault(error, server)}. {CURE}") from error


class _Transfer:
    """One request. It runs in a thread, since a socket's timeout starts again with each byte that trickles in."""

    def __init__(self, server: Server, request: Mapping[str, Any]) -> None:
        self._server, self._request = server, request
        self._body = bytearray()
        self._error: Exception | None = None
        self._abandoned = False
        self._hang_up: Callable[[], None] | None = None

    def answer(self, deadline: Deadline) -> bytes:
        """Wait for the whole answer."""
        thread = threading.Thread(target=self._receive, daemon=True)
        thread.start()
        try:
            self._wait(thread, deadline)
        finally:
            self._abandoned = True
            if thread.is_alive() and self._hang_up:
                with suppress(OSError, ValueError, RuntimeError):
                    self._hang_up()
        if self._error:
            raise self._error
        return bytes(self._body)

    def _wait(self, thread: threading.Thread, deadline: Deadline) -> None:
        while True:
            before = len(self._body)
            thread.join(max(0, min(self._server.patience_s, deadline.left_s)))
            if not thread.is_alive():
                return
            if deadline.left_s <= 0:
                raise InputError(
                    f"{self._server} had not finished after {deadline.limit_s:g} s. Raise --download-limit, "
                    "ask for a smaller area, or download an extract (.osm.pbf) and give it as the input."
                )
            if len(self._body) - before < _TRICKLE_BYTES:
                raise requests.Timeout

    def _receive(self) -> None:
        url = self._server.url
        options = {**self._request, "timeout": self._server.patience_s, "stream": True}
        if is_local(url):
            options |= {"proxies": {"http": "", "https": "", "all": ""}, "allow_redirects": False}
        try:
            with requests.request(url=url, **options) as response:
                self._hang_up = getattr(response.raw, "shutdown", None)  # Older urllib3 has none.
                if response.status_code in _BUSY:
                    raise _BusyError(response)
                if response.status_code >= 300:
                    raise requests.HTTPError(response.status_code)
                for chunk in response.iter_content(_TRICKLE_BYTES // 2):
                    self._body += chunk
                    if self._abandoned:
                        return
                    if len(self._body) > MOST_ANSWER_BYTES:
                        raise InputError(
                            f"{self._server} sent over {MOST_ANSWER_BYTES / 1e6:.0f} MB, which is more than is read. "
                            "Ask for a smaller area, or download an extract (.osm.pbf) and give it as the input."
                        )
        except Exception as error:  # noqa: BLE001 (it is raised again in the thread that waits)
            self._error = error


def _seconds_until(retry_after: str) -> float:
    """Read a Retry-After header, which is a number of seconds or a date."""
    with suppress(ValueError, OverflowError, OSError):
        if retry_after.strip().isdecimal():
            return float(retry_after)
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    return 0.0


def _fault(error: Exception, server: Server) -> str:
    if isinstance(error, requests.HTTPError):
        return f"refused the request (HTTP {error})"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"did not answer within {server.patience_s:g} s"
    if isinstance(error, requests.ConnectionError | requests.exceptions.InvalidURL):
        return "cannot be reached: check the connection and the server's address"
    return "sent an answer that is cut short"


def host_of(url: str) -> str:
    """Return the host in an address; '' if it has none."""
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def is_local(url: str) -> bool:
    """Tell whether a server is on this computer."""
    try:
        return ipaddress.ip_address(host_of(url)).is_loopback
    except ValueError:
        return host_of(url) == "localhost"
