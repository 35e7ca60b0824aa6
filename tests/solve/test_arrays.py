import math

import numpy as np
import pytest

from stopsfirst import solve
from stopsfirst.errors import InputError
from stopsfirst.solve import arrays

VALUE = [[1, 5], [2, 0]]
COST = [[0, 10, 30], [10, 0, 20], [30, 20, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve.best_stops([1, 2], 1), r"shape \(2,\)"),
        (lambda: solve.best_stops([[]], 1), "at least one row and column"),
        (lambda: solve.best_stops([[1, 2], [3]], 1), "not a table of numbers"),
        (lambda: solve.best_stops([["near", "far"]], 1), "not a table of numbers"),
        (lambda: solve.best_stops([[1j]], 1), "not a table of numbers"),
        (lambda: solve.best_stops([[1, math.nan]], 1), r"value\[0, 1\] is nan"),
        (lambda: solve.best_stops([[-math.inf, 1]], 1), r"value\[0, 0\] is -inf"),
        (lambda: solve.best_stops([[1e308, 0], [1e308, 0]], 1), "too large to add up"),
        (lambda: solve.best_stops(VALUE, 0), "from 1 to 2"),
        (lambda: solve.best_stops(VALUE, 3), "from 1 to 2"),
        (lambda: solve.best_stops(VALUE, 1.5), "whole number"),
        (lambda: solve.best_stops(VALUE, 1, time_limit=-1), "time_limit is -1"),
        (lambda: solve.best_stops(VALUE, 1, time_limit=math.nan), "time_limit is nan"),
        (lambda: solve.shortest_loop([[0, 1, 2], [1, 0, 2]]), "square"),
        (lambda: solve.shortest_loop([[0, math.nan], [1, 0]]), r"cost\[0, 1\] is nan"),
        (lambda: solve.shortest_loop([[0, -math.inf], [1, 0]]), r"cost\[0, 1\] is -inf"),
        (lambda: solve.front(VALUE, [[0, 1], [1, 0]], 1), "3 rows and columns"),
        (lambda: solve.front(VALUE, np.negative(COST), 1), "0 or more"),
        (lambda: solve.front(VALUE, [[0, 1, 9], [1, 0, 1], [2, 1, 0]], 1), r"triangle.*cost\[0, 2\] is 9"),
        (lambda: solve.front(VALUE, COST, 1, threads=0), "threads is 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_read_only_arrays_of_any_type_and_layout_are_taken():
    value, cost = np.asfortranarray(VALUE, np.float32), np.array(COST, float)
    value.flags.writeable = cost.flags.writeable = False
    assert solve.best_stops(value, np.int32(1)).stops == (1,)
    assert solve.shortest_loop(cost).length == 60
    assert [(plan.length, plan.utility) for plan in solve.front(value, cost, 1).plans] == [(20, 3), (60, 5)]


@pytest.mark.parametrize(
    ("cost", "order", "length"),
    [
        ([[7]], (0,), 0),
        ([[math.nan, 2], [3, math.inf]], (0, 1), 5),
        ([[0, 2], [math.inf, 0]], (0, 1), math.inf),
        ([[0, -2, 1], [1, 0, -3], [1, 1, 0]], (0, 1, 2), -4),
    ],
    ids=["entry alone", "diagonal ignored", "no loop", "negative costs"],
)
def test_smallest_loops(cost, order, length):
    assert solve.shortest_loop(cost) == arrays.Loop(order, length, proven=True)


def test_break_of_the_triangle_inequality_by_rounding_is_accepted():
    cost = np.array(COST, float)
    cost[0, 2] += 1e-6
    assert solve.front(VALUE, cost, 2).plans[0].length == 60


def test_unreachable_candidate_is_in_no_plan():
    cost = [[0, 10, math.inf], [10, 0, math.inf], [30, 20, 0]]
    assert [plan.stops for plan in solve.front(VALUE, cost, 1).plans] == [(0,)]
    assert (solve.front(VALUE, cost, 2).plans, solve.front(VALUE, cost, 2).proven) == ((), True)
