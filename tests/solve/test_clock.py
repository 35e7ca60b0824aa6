import math
from types import SimpleNamespace

import pytest

from stopsfirst.solve import clock as clock_module
from stopsfirst.solve.clock import Clock


@pytest.fixture
def time(monkeypatch):
    fake = SimpleNamespace(now=100.0, perf_counter=lambda: fake.now)
    monkeypatch.setattr(clock_module, "time", fake)
    return fake


def test_clock_runs_down_to_nothing(time):
    clock = Clock(10)
    time.now += 4
    assert (clock.remaining_s, clock.expired) == (6, False)
    time.now += 7
    assert (clock.remaining_s, clock.expired) == (0, True)


def test_share_is_a_fraction_of_what_remains(time):
    clock = Clock(10)
    time.now += 2
    assert (clock.share(0.25).remaining_s, clock.remaining_s) == (2, 8)


def test_share_of_no_limit_has_no_limit():
    assert Clock(None).share(0.1).remaining_s == math.inf


def test_pause_of_a_share_does_not_count_against_the_whole(time):
    clock = Clock(10)
    with clock.share(0.5).paused():
        time.now += 30
    assert clock.remaining_s == 10


def test_halt_ends_the_shares_too():
    clock = Clock(None)
    share = clock.share(0.5)
    clock.halt()
    assert share.expired
