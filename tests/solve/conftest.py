import itertools

import pytest

from stopsfirst.solve import clock, proof


@pytest.fixture
def ticking(monkeypatch):
    """Make time pass by a second at each look at a clock, so that a limit stops a search at an exact moment."""
    ticks = itertools.count()
    monkeypatch.setattr(clock._Stopwatch, "read", lambda _: next(ticks))
    monkeypatch.setattr(proof, "_SLICE", 1)
