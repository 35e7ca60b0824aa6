"""Load the kernels from numba's cache, or compile them."""

from __future__ import annotations

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from importlib import resources
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from stopsfirst.solve import kernels
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import no_homes
from stopsfirst.solve.kernels.anneal import anneal
from stopsfirst.solve.kernels.archive import Curve, merge, new_archive, offer
from stopsfirst.solve.kernels.bound import Pace, exact_table, new_relaxation, tighten
from stopsfirst.solve.kernels.loops import complete
from stopsfirst.solve.kernels.swaps import explore, score_swaps
from stopsfirst.solve.kernels.tours import Roads, follow, grow, improve, insertion
from stopsfirst.solve.kernels.tree import advance
from stopsfirst.solve.model import Model, new_annealing, new_neighbourhood, new_tree

COMPILING = "Compiling the search. This happens once, and takes up to a minute"


def warm_up(announce: Callable[[], None]) -> None:
    """Make the kernels ready, calling `announce` once beforehand if any has to be compiled.

    numba keeps its cache beside the source, or else in the user's cache folder. If it can write to neither,
    each run compiles afresh.
    """
    if numba.config.DISABLE_JIT or advance.signatures:  # type: ignore[attr-defined]
        return
    version = _source_digest()
    # numba's own lock: two threads that both start a study must not load one kernel at once.
    with global_compiler_lock, event.install_listener("numba:compile", _Announcer(announce)):
        for kernel, *calls in _sample_calls():
            _load(kernel, calls, version)


def ensure_compiled(clock: Clock) -> None:
    """Make the kernels ready, in silence and off the clock."""
    with clock.paused():
        warm_up(lambda: None)


def ensure_loaded(module: ModuleType, clock: Clock) -> None:
    """Make ready, off the clock, the kernels of a module that few runs need. They call none outside it."""
    with clock.paused(), global_compiler_lock:
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            for kernel, *calls in module.sample_calls():
                _load(kernel, calls, "alone")


def ensure_takes(kernel: Any, arguments: tuple[Any, ...], clock: Clock) -> None:
    """Make a loaded kernel ready, off the clock, for arguments of other types, which few runs need."""
    with clock.paused(), global_compiler_lock:
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            kernel.disable_compile(False)
            _compile(kernel, arguments)
            kernel.disable_compile()


def _load(kernel: Any, calls: list[tuple[Any, ...]], version: str) -> None:
    if kernel.signatures:
        return
    # numba notices a change only to the kernel's own file, not to the parts that it calls. It names the
    # cache file after the function, so a name that depends on every file keeps stale code from loading.
    kernel.py_func.__qualname__ = f"{kernel.py_func.__name__}_{version}"
    with contextlib.suppress(RuntimeError):  # No folder can be written to.
        kernel.enable_caching()
    for arguments in calls:
        _compile(kernel, arguments)
    # Otherwise a kernel that calls this one with a constant would have it compiled again for that constant.
    kernel.disable_compile()


def _compile(kernel: Any, arguments: tuple[Any, ...]) -> None:
    signature = tuple(kernel.typeof_pyval(argument) for argument in arguments)
    try:
        kernel.compile(signature)
    except OSError:  # The disk is full, say. The kernel is compiled by then, only not saved.
        if signature not in kernel.signatures:
            raise
    except (EOFError, pickle.UnpicklingError):  # A cache file was cut short.
        kernel.recompile()  # This empties the cache.
        kernel.compile(signature)


def _source_digest() -> str:
    files = sorted(resources.files(kernels).iterdir(), key=lambda file: file.name)
    source = b"".join(file.read_bytes() for file in files if file.name.endswith(".py"))
    return hashlib.sha256(source).hexdigest()[:8]


def _sample_calls() -> list[tuple[Any, ...]]:
    """Each kernel, with arguments of the types that it takes. `advance` is last, and marks the end."""
    model = Model(no_homes(1), Roads(np.zeros((2, 2)), np.arange(3, dtype=np.int64)), no_homes(1))
    archive, stops = new_archive(1, 0.0), np.zeros(1, np.int64)
    around, tree = new_neighbourhood(model, 1), new_tree(model, archive, 0.0, 0.0, 0.0)
    exact = new_relaxation(model.access, exact_table(model.access), 1)
    return [
        (tighten, *((relaxation, 0, stops, 0, 0, 0.0, Pace(1, 1.0)) for relaxation in (tree.access, exact))),
        (offer, (archive, stops, 0.0, 0.0, True)),
        (merge, (archive, archive)),
        (follow, (around.drive, stops)),
        (insertion, (around.drive, 0, 0)),
        (grow, (around.drive, stops, 0, stops)),
        (improve, (around.drive, stops)),
        (score_swaps, (around.access, stops)),
        (explore, (around, stops, archive)),
        (anneal, (new_annealing(model, 1, Curve()), 0, 0.0)),
        (complete, (tree.loops, stops, 0.0)),
        (advance, (tree, 0, 0, 0)),
    ]


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, event: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, event: event.Event) -> None:
        pass
