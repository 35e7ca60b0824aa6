"""Sums over homes, where the searches spend most of their time."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from stopsfirst.solve.kernels.jit import vector_part

Numbers = NDArray[Any]
"""Doubles, or whole numbers of 16 bits in a multiple of `LANES`."""
LANES = 32
MOST_WHOLE_NUMBERS = 1 << 19
"""Sums of no more than so many cannot overflow."""
ROUNDING = 1e-13
"""Sums are raised by this share of their terms, so that a bound holds even where huge terms cancel."""


def excess(value: Numbers, price: Numbers) -> float:
    """Sum what a candidate offers above the homes' prices."""
    return float((np.maximum(value, price) - price).sum())


@overload(excess, jit_options={"_nrt": False}, strict=False)  # type: ignore[typeddict-unknown-key]
def _compiled_excess(value: Any, price: Any) -> Any:
    summed: Any = _whole_excess if value.dtype == types.uint16 else _real_excess
    return lambda value, price: summed(value, price)  # noqa: PLW0108 - numba compiles only a plain function


@vector_part
def _real_excess(value: Numbers, price: Numbers) -> float:
    gain = 0.0
    for home in range(len(value)):
        gain += max(value[home] - price[home], 0.0)
    return gain


@intrinsic
def _whole_excess(_: Any, value: Any, price: Any) -> Any:
    """Written as vectors, since numba widens each number to 64 bits. LLVM fits them to any processor."""
    tools: Any = cgutils

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shorts, pairs = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.IntType(32), LANES // 2)
        arrays = [context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(2)]
        sums = [tools.alloca_once_value(builder, pairs(None)) for _ in range(2)]
        sixteen, count = pairs([16] * pairs.count), arrays[0].nitems
        with tools.for_range(builder, builder.udiv(count, count.type(LANES))) as loop:
            starts = (builder.bitcast(array.data, shorts.as_pointer()) for array in arrays)
            offered, priced = (builder.load(builder.gep(start, [loop.index]), align=2) for start in starts)
            is_above = builder.icmp_unsigned(">", offered, priced)
            both = builder.bitcast(builder.select(is_above, builder.sub(offered, priced), shorts(None)), pairs)
            for lanes, term in zip(sums, (both, builder.lshr(both, sixteen)), strict=True):
                builder.store(builder.add(builder.load(lanes), term), lanes)
        # The sum of the pairs has wrapped round, but less its high halves it is that of the low halves.
        both, high = (builder.load(lanes) for lanes in sums)
        lanes = builder.add(builder.sub(both, builder.shl(high, sixteen)), high)
        longs = ir.VectorType(ir.IntType(64), pairs.count)
        add_up = ir.FunctionType(longs.element, [longs])
        add_up = tools.get_or_insert_function(builder.module, add_up, f"llvm.vector.reduce.add.v{longs.count}i64")
        return builder.sitofp(builder.call(add_up, [builder.zext(lanes, longs)]), ir.DoubleType())

    return types.float64(value, price), generate


@vector_part
def sum_rounded_up(values: Numbers) -> float:
    """Sum an array of doubles, erring upwards."""
    result = 0.0
    for home in range(len(values)):
        result += values[home] + ROUNDING * abs(values[home])
    return result


@vector_part
def total(values: Numbers) -> float:
    """Sum an array."""
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@vector_part
def copy(source: Numbers, target: Numbers) -> None:
    """Copy an array."""
    for index in range(len(source)):
        target[index] = source[index]


@vector_part
def larger(one: Numbers, other: Numbers, target: Numbers) -> None:
    """Take the larger of two arrays, place by place."""
    for index in range(len(target)):
        target[index] = max(one[index], other[index])
