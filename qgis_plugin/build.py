"""Build the plugin's zip: `python qgis_plugin/build.py [ZIP]`. It needs only Python 3.11 or later, with pip."""

from __future__ import annotations

import json
import math
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from dataclasses import Field, fields
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parent
ROOT = SOURCE.parent
_SETTINGS = {
    "site": ("site", "SiteOptions"),
    "study": ("study", "Settings"),
    "check": ("study", "CheckOptions"),
    "timetable": ("timetable", "Timetable"),
}
_EXTRAS = ("cad", "terrain", "parquet")


def catalogue() -> dict[str, Any]:
    """Return all that the plugin knows of the product: its options, and what it needs installed."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [library for extra in _EXTRAS for library in project["optional-dependencies"][extra]]
    return {
        "version": project["version"],
        "python": [int(part) for part in re.findall(r"\d+", project["requires-python"])[:2]],
        "libraries": _names(project["dependencies"]),
        "extras": _EXTRAS,
        "extra_libraries": _names(extras),
        "options": {
            kind: [_option(field) for field in fields(getattr(import_module(f"stopsfirst.settings.{module}"), name))]
            for kind, (module, name) in _SETTINGS.items()
        },
    }


def _names(requirements: list[str]) -> list[str]:
    return [re.split(r"[^\w.-]", requirement)[0] for requirement in requirements]


def _option(field: Field[Any]) -> dict[str, Any]:
    option = field.metadata["option"]
    limits = {"least": max(option.least, option.above), "most": option.most}
    return {
        "name": field.name,
        "default": field.default,
        "forms": option.metavar.split("|"),
        "help": option.help,
        "kind": option.kind and option.kind.__name__,
        "choices": option.choices,
        **{name: limit if math.isfinite(limit) else None for name, limit in limits.items()},
    }


def _wheel(folder: Path) -> Path:
    offline = ["--no-build-isolation"] if find_spec("hatchling") else []
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", *offline]
    subprocess.run([*pip, "--wheel-dir", str(folder), str(ROOT)], check=True)
    return next(folder.glob("*.whl"))


def build(target: Path) -> None:
    """Write the zip, whole or not at all."""
    known = catalogue()
    shipped = [path for path in (*SOURCE.rglob("*.py"), *SOURCE.rglob("*.svg")) if path.name != "build.py"]
    files = {path.relative_to(SOURCE).as_posix(): path for path in sorted(shipped)}
    files |= {"LICENSE": ROOT / "LICENSE", "example.gpkg": ROOT / "data" / "estate.gpkg"}
    metadata = (SOURCE / "metadata.txt").read_text("utf-8").format(version=known["version"])
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    with tempfile.TemporaryDirectory() as scratch:
        wheel = _wheel(Path(scratch))
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, path in {**files, wheel.name: wheel}.items():
                archive.write(path, f"stopsfirst/{name}")
            archive.writestr("stopsfirst/metadata.txt", metadata)
            archive.writestr("stopsfirst/catalogue.json", json.dumps(known, indent=1))
    draft.replace(target)


if __name__ == "__main__":
    sys.path[0] = str(ROOT / "pipeline")
    built = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "stopsfirst-qgis.zip"
    build(built)
    sys.stdout.write(f"Wrote {built}\n")
