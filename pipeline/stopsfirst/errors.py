"""Every error that stopsfirst raises on purpose. A message names the thing, the cause and the cure."""

import importlib
from types import ModuleType


class StopsfirstError(Exception):
    """The base class of all errors that a user can put right."""


class InputError(StopsfirstError, ValueError):
    """A file, frame, array or option cannot be used as it is."""


class OutputError(StopsfirstError):
    """A result cannot be written where it was asked for."""


class NoPlanError(InputError):
    """No plan keeps to all that was asked for."""


class StandardNotMetError(NoPlanError):
    """The standard was required, and no plan meets it."""


def import_extra(module: str, extra: str, needed_for: str) -> ModuleType:
    """Import an optional library, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise StopsfirstError(
            f"{needed_for} needs {module}, which is not installed. "
            f'In the stopsfirst folder, run: pip install ".[{extra}]"'
        ) from error
