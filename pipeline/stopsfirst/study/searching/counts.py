"""Settle which counts of stops to plan."""

from __future__ import annotations

import math

import numpy as np

from stopsfirst.errors import InputError, NoPlanError, StandardNotMetError
from stopsfirst.notes import Note, counted
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import fewest_stops
from stopsfirst.solve.problem import Cover
from stopsfirst.solve.recommendation import search_study
from stopsfirst.study.measures import NEARLY_THE_BEST, ROUNDING, coverage_text
from stopsfirst.study.model import Model

_AUTO_COUNTS = 5


def settle_counts(model: Model, clock: Clock) -> tuple[tuple[int, ...], list[Note]]:
    """Return the counts asked for that can be planned, or for `auto` five from the fewest that will do."""
    _check_candidates(model)
    settings, most, least = model.settings, len(model.candidates), max(1, len(model.network.kept))
    if not settings.counts:
        _refuse_too_many(_fewest_conceivable(model), "at least")
        first = fewest_that_will_do(model, clock)
        _refuse_too_many(first, "about")
        if (settings.max_length or settings.max_minutes) and settings.routes == 1 and not settings.require_standard:
            fewer = _fewest_within_limits(model, first, clock)
            return (*range(fewer, min(first, fewer + _AUTO_COUNTS)), *counts_from(first, model)), []
        return tuple(counts_from(first, model)), []

    counts = tuple(n for n in settings.counts if least <= n <= most)
    if not counts and settings.counts[-1] < least:
        raise NoPlanError(
            f"--keep fixes {least} stops, but --stops asks for {settings.counts[-1]}. Give --stops {least} or more."
        )
    if not counts:
        raise NoPlanError(
            f"--stops asks for {min(n for n in settings.counts if n > most)}, but the site has only "
            f"{counted(most, 'candidate')}. Give --stops {most} or fewer, or {_more_candidates(model)}."
        )
    left_out = ", ".join(str(n) for n in settings.counts if n not in counts)
    message = f"No plan has {left_out} stops: this site takes from {least} to {most}."
    return counts, [Note("warning", "count_left_out", message)] if left_out else []


def counts_from(first: int, model: Model) -> range:
    """Return five counts from this one, or as many as the site and one study take."""
    return range(first, min(first + _AUTO_COUNTS - 1, len(model.candidates), MAX_STOPS) + 1)


def fewest_that_will_do(model: Model, clock: Clock) -> int:
    """Return the fewest stops that meet the standard, or, if none can, come within a point of the most."""
    fewest = fewest_stops(model.cover(_share_that_will_do(model)), clock, model.ids(model.network.kept))
    assert fewest is not None, "all the candidates together cover that share"
    return len(fewest.stops)


def _fewest_within_limits(model: Model, n: int, clock: Clock) -> int:
    """Return about the fewest stops that cover as many as a route within the limits can. That is n, if it is all."""
    least = max(1, len(model.network.kept))
    while True:
        found = search_study(
            model.problem, [n], model.merit, clock.share(0.5), standard=model.standard, whole_fronts=False
        )
        if found.best or n == least:
            break
        n = max(least, n // 2)
    if found.best is None or found.widest is None:
        return n
    stops = sorted(found.widest.stops)
    cover = Cover(model.near[:, stops], model.demand.dwellings, found.needed)
    fewest = fewest_stops(cover, clock, [stops.index(stop) for stop in model.problem.keep])
    return len(fewest.stops) if fewest else n


def _share_that_will_do(model: Model) -> float:
    return model.settings.standard / 100 if model.can_meet_standard else model.most_coverage - NEARLY_THE_BEST


def _fewest_conceivable(model: Model) -> int:
    """Return the stops that it would take if no two were near the same home: a bound that needs no search."""
    # Unlike @, einsum makes no copy of the matrix in floats.
    each = np.sort(np.einsum("h,hc->c", model.demand.dwellings, model.near))[::-1]
    return 1 + int(np.searchsorted(each.cumsum(), model.cover(_share_that_will_do(model)).needed))


def _refuse_too_many(n: int, qualifier: str) -> None:
    if n > MAX_STOPS:
        raise InputError(
            f"This site needs {qualifier} {n} stops, and one study takes up to {MAX_STOPS}. "
            "Plan a part with --area, or several parts with the batch command."
        )


def lower_standard(coverage: float) -> str:
    """Return the option for the highest standard that a coverage meets."""
    percent = math.floor((coverage + ROUNDING) * 1000) / 10
    # Between 0 and 1 it would be taken for a share.
    return f"--standard {percent if percent >= 1 else 0:g}"


def out_of_reach(model: Model) -> str:
    """Say why no number of stops meets the standard, and what would help."""
    settings = model.settings
    most = coverage_text(model.most_coverage, settings.standard)
    return (
        f"A stop at every candidate ({len(model.candidates)} in all) would put only {most} of "
        f"dwellings within {settings.within:g} m, so neither more stops nor --require-standard would meet "
        f"{settings.standard:g}%. Try to {_more_candidates(model)}, or look for footpaths with --suggest-paths 3."
    )


def _more_candidates(model: Model) -> str:
    spacing_m = (model.settings.mid_block or 200) / 2
    cure = f"add candidates between junctions with --mid-block {max(spacing_m, 10):g}"
    at_dead_ends = len(model.candidates) < len(model.network.candidates) and model.settings.u_turns == "never"
    return f"{cure} or in dead ends with --u-turns allow" if at_dead_ends else cure


def _check_candidates(model: Model) -> None:
    network, settings = model.network, model.settings
    if not network.candidates:
        raise NoPlanError(
            "The site has no candidate: no junction of three streets that a bus can reach from the entry. "
            "Add candidates with --mid-block 100 or --candidates, or look for gaps with stopsfirst inspect."
        )
    if not model.candidates or not model.serves_fixed_stops:
        which = "a stop of --keep or --at" if model.candidates else "any candidate"
        if network.exit is not None:
            raise NoPlanError(
                f"A bus cannot serve {which} both ways between the entry and the exit. "
                "Check the one-way streets, or give --u-turns allow."
            )
        raise NoPlanError(
            f"A bus cannot come back from {which} without a U-turn. Give --u-turns allow, or add a turnarounds layer."
        )
    if not model.near.any() and not np.isfinite(model.demand.walks.metres(model.nodes)).any():
        raise NoPlanError(
            "No home can walk to any candidate. Check that the homes' streets join the bus roads "
            "(stopsfirst inspect shows where they do not), or give --walk detour."
        )
    if settings.require_standard and not model.can_meet_standard:
        most = coverage_text(model.most_coverage, settings.standard)
        raise StandardNotMetError(
            f"--require-standard cannot hold: all candidates together put only {most} of "
            f"dwellings within {settings.within:g} m. Give {lower_standard(model.most_coverage)}, "
            f"or {_more_candidates(model)}."
        )
