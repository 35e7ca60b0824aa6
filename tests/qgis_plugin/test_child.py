import socket
import sys

import pytest

from qgis_plugin import child

DEAF = """
import signal, socket, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
line = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
print("ready", file=sys.stderr)
time.sleep(600)
"""


def test_lines_are_heard_and_the_answer_and_status_are_returned():
    heard = []
    script = "import sys; print('Улица', file=sys.stderr); print('x' * 200_000, end=''); sys.exit(3)"
    assert child.run([sys.executable, "-c", script], heard.append, lambda: False) == (3, "x" * 200_000)
    assert heard == ["Улица"]


def test_variables_of_qgis_are_not_passed_on(monkeypatch):
    own = {"PYTHONHOME", "PYTHONPATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH", "LD_LIBRARY_PATH"}
    for name in (*own, "HTTPS_PROXY"):
        monkeypatch.setenv(name, "set")
    assert {name for name, value in child.environment().items() if value == "set"} == {"HTTPS_PROXY"}


def test_cancel_ends_even_a_grandchild_that_ignores_the_request():
    heard, parent = [], "import subprocess, sys; subprocess.run([sys.executable, '-c', *sys.argv[1:]])"
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = [sys.executable, "-c", parent, DEAF, str(server.getsockname()[1])]
        with pytest.raises(child.CancelledError):
            child.run(command, heard.append, lambda: bool(heard))
        with server.accept()[0] as line:
            # Its end of the line closes when it dies.
            line.settimeout(60)
            assert line.recv(1) == b""
