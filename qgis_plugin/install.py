"""Where the command is: in an install that the user names, or in a private environment that is made here."""

from __future__ import annotations

import hashlib
import json
import os
import re
import secrets
import shlex
import shutil
import sys
from pathlib import Path
from typing import Callable, Iterator, Sequence

from . import child
from .child import PluginError
from .wording import quoted, titled

VARIABLE = "STOPSFIRST_COMMAND"
SETTING = "Settings > Options > Processing > Providers > stopsfirst"
_RECORD = "installed.json"
_PROBE = (
    "import sys; print('%d %d %d' % (sys.version_info[0], sys.version_info[1], sys.maxsize > 2**32));"
    "sys.stdout.flush(); import ensurepip, sqlite3, ssl, venv"
)
_NEWER_MINORS = 4


def named_command(text: str) -> list[str]:
    """Return the command that a setting names: a program, a Python that has stopsfirst, or a command line."""
    text = os.path.expanduser(text.strip())  # noqa: PTH111 (it may be no path)
    try:
        words = [text] if shutil.which(text) else [word.strip('"') for word in shlex.split(text, posix=os.name != "nt")]
    except ValueError:
        words = [text]
    program = shutil.which(words[0]) if words else None
    if not program:
        raise PluginError(
            f"There is no program {text}. Correct it in {SETTING}, or in the variable {VARIABLE}. "
            f"Or clear both, and run {titled('setup')}."
        )
    is_python = len(words) == 1 and re.fullmatch(r"python[\d.]*(\.exe)?", Path(program).name.lower())
    return _as_module(program) if is_python else [program, *words[1:]]


def private_command(home: Path, wheel: Path) -> list[str]:
    """Return the command in the private environment, if that was made from this wheel."""
    try:
        record = json.loads((home / _RECORD).read_text("utf-8"))
        python, made_from = _python_in(home / record["folder"]), record["wheel"]
    except (OSError, ValueError, KeyError):
        raise PluginError(
            f"stopsfirst is not set up yet. Run {titled('setup')} once, from the Processing Toolbox. "
            f"If it is installed already, name its command in {SETTING}."
        ) from None
    if made_from != _digest(wheel) or not python.exists():
        raise PluginError(f"The plugin or its Python has changed since it was set up. Run {titled('setup')} again.")
    return _as_module(str(python))


def pythons(least: Sequence[int]) -> Iterator[str]:
    """Yield QGIS's own Python, and then others on this computer. In QGIS, `sys.executable` may be QGIS itself."""
    own = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    prefix, beside = Path(sys.base_prefix), Path(sys.executable).parent
    places = [prefix / "python.exe", prefix / "bin" / own, beside / "bin" / "python3", beside / own, beside / "python"]
    yield from (str(place) for place in places if place.is_file())
    versions = [(least[0], minor) for minor in range(least[1], least[1] + _NEWER_MINORS + 1)]
    # QGIS is started with a short PATH on Windows and macOS, so the installers' folders are searched too.
    folders = [os.environ.get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"]
    for major, minor in versions:
        folders.append(f"/Library/Frameworks/Python.framework/Versions/{major}.{minor}/bin")
        for root in (r"%LOCALAPPDATA%\Programs\Python", "%PROGRAMFILES%"):
            yield from _found("python", str(Path(os.path.expandvars(root), f"Python{major}{minor}")))
        yield from _found("python", os.path.expandvars(rf"%LOCALAPPDATA%\Python\pythoncore-{major}.{minor}-64"))
    for name in (*(f"python{major}.{minor}" for major, minor in versions), "python3", "python"):
        yield from _found(name, os.pathsep.join(folders))


def suitable_python(candidates: Sequence[str], least: Sequence[int], cancelled: Callable[[], bool]) -> str:
    """Return the first Python that can make the environment, or say what to install."""
    faults = []
    for python in dict.fromkeys(candidates):
        fault = _fault(python, least, cancelled)
        if not fault:
            return python
        faults.append(f"{python} {fault}.")
    wanted = ".".join(map(str, least))
    raise PluginError(
        f"stopsfirst needs Python {wanted} or later. {' '.join(faults[:3]) or 'No Python was found.'} Install Python "
        f"{wanted} or later from python.org, or with your system's package manager, and run {titled('setup')} again. "
        f"If it is not found, pick it in {quoted('python')}. QGIS itself can stay as it is."
    )


def make_environment(
    home: Path,
    python: str,
    wheel: Path,
    extras: Sequence[str],
    hear: Callable[[str], None],
    cancelled: Callable[[], bool],
) -> list[str]:
    """Install the wheel in a new environment, and return its command. An earlier one stays until this one works."""
    folder = home / f"env-{secrets.token_hex(4)}"
    own = str(_python_in(folder))
    requirement = f"{wheel}[{','.join(extras)}]" if extras else str(wheel)
    pip = [own, "-m", "pip", "install", "--only-binary=:all:", "--no-compile", "--progress-bar=off", "--no-input"]
    steps = {
        "The environment could not be made. Check that the disk has room.": [python, "-m", "venv", str(folder)],
        "The libraries could not be installed. Check the connection, and that the disk has room. Behind a proxy, set "
        "HTTPS_PROXY in Settings > Options > System > Environment, and restart QGIS.": [*pip, requirement],
        f"stopsfirst was installed, but does not start. Pick another {quoted('python')}.": [
            *_as_module(own),
            "--version",
        ],
    }
    try:
        home.mkdir(parents=True, exist_ok=True)
        for failure, command in steps.items():
            if child.run(command, hear, cancelled, hear_all=True)[0]:
                raise PluginError(f"{failure} The lines above give the cause. Nothing was changed.")
        (home / _RECORD).write_text(json.dumps({"folder": folder.name, "wheel": _digest(wheel)}), "utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for earlier in set(home.glob("env-*")) - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return _as_module(own)


def _fault(python: str, least: Sequence[int], cancelled: Callable[[], bool]) -> str | None:
    try:
        status, said = child.run([python, "-c", _PROBE], lambda _: None, cancelled)
        major, minor, is_64_bit = map(int, said.split())
    except (OSError, ValueError):
        return "does not run as a Python"
    if (major, minor) < tuple(least):
        return f"is Python {major}.{minor}, which is too old"
    if not is_64_bit:
        return "is for 32 bits, and 64 are needed"
    return "lacks venv, ssl or sqlite3 (on Debian and Ubuntu, install the package python3-venv)" if status else None


def _found(name: str, path: str) -> list[str]:
    program = shutil.which(name, path=path)
    return [program] if program else []


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _as_module(python: str) -> list[str]:
    """-P keeps a folder called stopsfirst in the working folder, such as this plugin's, from being imported."""
    return [python, "-P", "-m", "stopsfirst"]


def _digest(wheel: Path) -> str:
    return hashlib.sha256(wheel.read_bytes()).hexdigest()
