"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and so need not count references to each array in the
# tuples that it is handed. That counting would cost more than the work of the smaller kernels.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. `compile.py` lists these, and caches them."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))


def part(function: _Function) -> _Function:
    """Compile a function that only kernels may call. Having no wrapper for Python, it compiles sooner."""
    return cast(_Function, numba.njit(**_PART_OPTIONS)(function))


def vector_part(function: _Function) -> _Function:
    """Compile a part whose numbers are all finite and may be added in any order, so that it uses SIMD."""
    return cast(_Function, numba.njit(**_PART_OPTIONS, fastmath=True)(function))
