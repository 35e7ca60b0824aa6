"""Run a program outside QGIS, hear what it says, and stop it on request."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any, Callable, Sequence

# QGIS points these at its own libraries, which the child's must not load.
_OF_QGIS = (
    "PYTHONHOME PYTHONPATH PYTHONSTARTUP PYTHONEXECUTABLE __PYVENV_LAUNCHER__ PROJ_DATA PROJ_LIB GDAL_DATA "
    "GDAL_DRIVER_PATH LD_LIBRARY_PATH DYLD_LIBRARY_PATH DYLD_FRAMEWORK_PATH QT_PLUGIN_PATH"
)
# These would make the command draw a spinner in place of its lines of progress.
_OF_A_TERMINAL = "FORCE_COLOR TTY_COMPATIBLE TTY_INTERACTIVE"
# The libraries are installed uncompiled, so with this every start would be as slow as the first.
_SLOWING = "PYTHONDONTWRITEBYTECODE"
_POLL_S = 0.1
_TO_TIDY_S = 0.7


class PluginError(Exception):
    """Something that the user can put right, in a sentence that says how."""


class CancelledError(Exception):
    """The user pressed Cancel, and the child has ended."""


def environment() -> dict[str, str]:
    """Return the variables of a child process."""
    unwanted = {*_OF_QGIS.split(), *_OF_A_TERMINAL.split(), _SLOWING}
    kept = {name: value for name, value in os.environ.items() if name.upper() not in unwanted}
    return {**kept, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}


def run(
    command: Sequence[str], hear: Callable[[str], None], cancelled: Callable[[], bool], *, hear_all: bool = False
) -> tuple[int, str]:
    """Run a program to its end, and return its exit status and standard output.

    Args:
        command: the program and its arguments.
        hear: told each line of standard error as it comes.
        cancelled: asked ten times a second.
        hear_all: treat standard output as standard error.
    """
    lines: queue.Queue[bytes] = queue.Queue()
    with tempfile.TemporaryFile() as answer:
        streams = (subprocess.PIPE, subprocess.STDOUT) if hear_all else (answer, subprocess.PIPE)
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=streams[0], stderr=streams[1], env=environment(), **_apart()
        )
        reader = threading.Thread(target=_read, args=(child.stdout or child.stderr, lines), daemon=True)
        reader.start()
        try:
            while reader.is_alive() or not lines.empty() or child.poll() is None:
                if cancelled():
                    raise CancelledError
                with suppress(queue.Empty):
                    hear(lines.get(timeout=_POLL_S).decode("utf-8", "replace").rstrip())
        except BaseException:
            _stop(child)
            raise
        answer.seek(0)
        return child.returncode, answer.read().decode("utf-8", "replace")


def _apart() -> dict[str, Any]:
    """Give a child no window, or a group of its own, so that its own children can be stopped with it."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def _read(stream: IO[bytes], lines: queue.Queue[bytes]) -> None:
    with stream:
        for line in stream:
            lines.put(line)


def _stop(child: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        with suppress(OSError):
            subprocess.run(
                ["taskkill", "/T", "/F", "/PID", str(child.pid)], capture_output=True, check=False, **_apart()
            )
        child.kill()
    else:
        # Compiled code hears a request to end only when it returns.
        with suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(child.pid, signal.SIGTERM)
            child.wait(_TO_TIDY_S)
        with suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    with suppress(subprocess.TimeoutExpired):
        child.wait(_TO_TIDY_S)
