"""How an option is declared and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any, TypeVar

from stopsfirst.errors import InputError

_Options = TypeVar("_Options", bound="Options")


@dataclass(frozen=True)
class Option:
    """What the command line shows of an option, and the values that it takes."""

    group: str
    metavar: str
    help: str
    kind: type | None = None
    """bool, int, float or str; None for a value that is checked where it is read."""
    choices: tuple[str, ...] = ()
    least: float = -math.inf
    above: float = -math.inf
    most: float = math.inf

    def checked(self, name: str, value: Any) -> Any:
        """Return the value as its kind, or refuse it."""
        if self.choices:
            if str(value).lower() not in self.choices:
                raise InputError(f"{flag(name)} cannot be {value!r}. Use one of: {', '.join(self.choices)}.")
            return str(value).lower()
        if self.kind is bool and value not in (True, False):
            raise InputError(f"{name} cannot be {value!r}. Use True or False.")
        if self.kind in (int, float):
            return self._number(name, value)
        return value if self.kind is None else self.kind(value)

    def _number(self, name: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        in_range = math.isfinite(number) and self.least <= number <= self.most and number > self.above
        if in_range and (self.kind is float or number.is_integer()):
            return number if self.kind is float else int(number)
        limits = {"at least": self.least, "above": self.above, "at most": self.most}
        wanted = " and ".join(f"{words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit))
        noun = "a whole number" if self.kind is int else "a number"
        raise InputError(f"{flag(name)} cannot be {value!r}. Give {noun} that is {wanted}.")


def option(default: Any, group: str, metavar: str, text: str, kind: type | None = None, **limits: Any) -> Any:
    """Declare a field of an `Options` class."""
    return field(default=default, metadata={"option": Option(group, metavar, text, kind, **limits)})


def flag(name: str) -> str:
    """Return the command-line spelling of a keyword."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Options:
    """A set of options that checks its values when it is made."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            value = declared.default if value is None else value
            if value is not None:
                value = declared.metadata["option"].checked(declared.name, value)
            object.__setattr__(self, declared.name, value)

    @classmethod
    def from_keywords(cls: type[_Options], keywords: Mapping[str, Any]) -> _Options:
        """Build from a caller's keywords. None stands for the default."""
        names = [declared.name for declared in fields(cls)]
        for name in keywords:
            if name not in names:
                near = get_close_matches(name, names, 1)
                cure = f"Did you mean {near[0]}?" if near else f"Use one of: {', '.join(names)}."
                raise InputError(f"There is no option {name!r} here. {cure}")
        return cls(**keywords)
