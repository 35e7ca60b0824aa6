"""A server on loopback that plays Overpass and Nominatim."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from shapely.geometry import mapping

SILENCE = "silence"
HANG_UP = "hang up"
TRICKLE = "trickle"


def match(name, shape):
    """One of Nominatim's results."""
    west, south, east, north = shape.bounds
    return {
        "display_name": name,
        "importance": 0.5,
        "lon": shape.centroid.x,
        "lat": shape.centroid.y,
        "boundingbox": [south, north, west, east],
        "geojson": mapping(shape),
    }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(parse_qs(urlsplit(self.path).query)["q"][0])
        self._answer(self.server.nominatim)

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.asked.append(parse_qs(body)["data"][0])
        self._answer(self.server.overpass)

    def _answer(self, answers):
        """Give the next answer: a status, bytes, JSON or a misbehaviour. The last one is repeated."""
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        self.server.agents.append(self.headers["User-Agent"])
        if answer == TRICKLE:
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.0 200 OK\r\nSlow: ")
                while not self.server.closing.wait(0.02):
                    self.wfile.write(b"z")
            return
        if answer == SILENCE:
            self.server.closing.wait()
            return
        body = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Retry-After", self.server.retry_after)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", str(len(body) + (answer == HANG_UP)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(overpass=(), nominatim=()):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.overpass, server.nominatim, server.asked = list(overpass), list(nominatim), []
        server.agents, server.retry_after = [], ""
        server.closing = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
