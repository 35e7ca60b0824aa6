"""Design the feeder bus for a housing estate, stops first.

The names in `__all__`, and those in `stopsfirst.solve.__all__`, are public. Every other module is not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stopsfirst.errors import InputError, NoPlanError, OutputError, StandardNotMetError, StopsfirstError

if TYPE_CHECKING:
    from stopsfirst import solve
    from stopsfirst.api.comparison import Comparison, compare
    from stopsfirst.api.planning import check, plan
    from stopsfirst.api.site import Site, read_site
    from stopsfirst.api.study import Plan, Study, read_study

__all__ = [
    "Comparison",
    "InputError",
    "NoPlanError",
    "OutputError",
    "Plan",
    "Site",
    "StandardNotMetError",
    "StopsfirstError",
    "Study",
    "check",
    "compare",
    "plan",
    "read_site",
    "read_study",
    "solve",
]

# These load on first use, so that `--help` and `solve` need no GIS library.
_MODULE_OF = {
    "Comparison": "comparison",
    "Plan": "study",
    "Site": "site",
    "Study": "study",
    "check": "planning",
    "compare": "comparison",
    "plan": "planning",
    "read_site": "site",
    "read_study": "study",
}


def __getattr__(name: str) -> Any:
    if name == "solve":
        return import_module("stopsfirst.solve")
    if name == "__version__":
        return import_module("importlib.metadata").version("stopsfirst")
    if name in _MODULE_OF:
        return getattr(import_module(f"stopsfirst.api.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'stopsfirst' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
