"""The product's options and needs, which the build copies from `settings/` and `pyproject.toml`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
_WORDS_FOR_NO_LAYER = ("existing", "none")


@dataclass(frozen=True)
class Option:
    """An option of the command."""

    name: str
    default: Any
    forms: list[str]
    """What it takes, as the command's help writes it: FILE, X,Y, METRES, existing and so on."""
    help: str
    kind: str | None
    choices: list[str]
    least: float | None
    most: float | None

    @property
    def parameter(self) -> str:
        """Its name in Processing."""
        return self.name.upper()

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")

    @property
    def word(self) -> str | None:
        """What it takes in place of a layer, a point or a field. A dialog offers that as a tick box."""
        return next((form for form in self.forms if form in _WORDS_FOR_NO_LAYER), None)


@lru_cache(maxsize=1)
def catalogue() -> dict[str, Any]:
    """Return what the build wrote."""
    return dict(json.loads((FOLDER / "catalogue.json").read_text("utf-8")))


def options(*kinds: str) -> list[Option]:
    """Return the options of some of: site, study, check, timetable. With no kind, all."""
    known = catalogue()["options"]
    return [Option(**option) for kind in kinds or known for option in known[kind]]
