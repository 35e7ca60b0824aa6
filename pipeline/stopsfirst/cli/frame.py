"""What every command shares: options made from the settings, grouped help, and how errors end a run."""

from __future__ import annotations

import atexit
import gc
import io
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

import click

from stopsfirst.cli.terminal import plain
from stopsfirst.errors import StandardNotMetError, StopsfirstError
from stopsfirst.settings.option import Option, Options, flag

BAD_INPUT = 2
STANDARD_NOT_MET = 3
INTERRUPTED = 130
_GROUPS = ("Result", "Check", "Areas", "Timetable", "Site", "Model", "Decisions", "Reading", "Search")

_Function = TypeVar("_Function", bound=Callable[..., Any])


class GroupedOption(click.Option):
    """An option that is listed under a heading."""

    def __init__(self, *args: Any, group: str = "Result", **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.group = group


class Command(click.Command):
    """A command whose help lists the common options first."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the options by group."""
        for group in _GROUPS:
            own = [param for param in self.get_params(ctx) if getattr(param, "group", "Result") == group]
            rows = [row for param in own if isinstance(param, click.Option) and (row := param.get_help_record(ctx))]
            if rows:
                with formatter.section(group):
                    formatter.write_dl(rows, col_max=28)


class Program(click.Group):
    """The commands, each ending in one message and no traceback when its input is at fault."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Keep the order in which a new user needs them."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command."""
        for stream in (sys.stdout, sys.stderr):
            # A street's name may hold letters that a Windows code page lacks.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        # Loading the libraries makes a million objects that live to the end, and need no looking over, even then.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        try:
            with _stopping_cleanly():
                return super().invoke(ctx)
        except StopsfirstError as error:
            click.echo("\n".join(map(plain, f"Error: {error}".split("\n"))), err=True)
            ctx.exit(STANDARD_NOT_MET if isinstance(error, StandardNotMetError) else BAD_INPUT)
        except MemoryError:
            click.echo("Error: the computer ran out of memory. Plan a smaller part with --area.", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Stopped. No file was left half written.", err=True)
            ctx.exit(INTERRUPTED)


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat a request to end, or a closed terminal, as Ctrl-C, so that drafts are removed."""
    requests = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    in_charge = threading.current_thread() is threading.main_thread()
    taken = [request for request in requests if in_charge and signal.getsignal(request) == signal.SIG_DFL]
    for request in taken:
        signal.signal(request, signal.default_int_handler)
    try:
        yield
    finally:
        for request in taken:
            signal.signal(request, signal.SIG_DFL)


def options_of(*classes: type[Options], without: tuple[str, ...] = ()) -> Callable[[_Function], _Function]:
    """Give a command an option for each field. Values stay text, so that one check serves Python too."""

    def decorate(function: _Function) -> _Function:
        for declared in reversed([declared for cls in classes for declared in fields(cls)]):
            if declared.name not in without:
                function = _as_click(declared.name, declared.default, declared.metadata["option"])(function)
        return function

    return decorate


def _as_click(name: str, default: Any, option: Option) -> Callable[[_Function], _Function]:
    shown = f" [default: {str(default).removesuffix('.0')}]" if default else ""
    kind: dict[str, Any] = (
        {"is_flag": True} if option.kind is bool else {"metavar": option.metavar or "|".join(option.choices)}
    )
    return click.option(
        flag(name),
        name,
        cls=GroupedOption,
        group=option.group,
        help=option.help + shown,
        default=None,
        **kind,
    )


def picked(cls: type[Options], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that were given for one class of options, once they have passed its checks."""
    own = {declared.name: values[declared.name] for declared in fields(cls) if values.get(declared.name) is not None}
    cls.from_keywords(own)
    return own


def output_options(metavar: str, *, required: bool = True) -> Callable[[_Function], _Function]:
    """Give a command `-o`, `--overwrite`, `--json` and `--quiet`."""

    def decorate(function: _Function) -> _Function:
        return click.option("-o", "--output", metavar=metavar, required=required, help="Where to write.")(
            manner_options(function)
        )

    return decorate


def manner_options(function: _Function) -> _Function:
    """Give a command `--overwrite`, `--json` and `--quiet`."""
    for option in (
        click.option("-q", "--quiet", is_flag=True, help="Show no progress, and no notes but warnings."),
        click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
        click.option("--overwrite", is_flag=True, help="Replace an output that stopsfirst did not write."),
    ):
        function = option(function)
    return function
