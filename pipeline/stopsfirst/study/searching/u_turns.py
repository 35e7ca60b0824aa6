"""Where the bus may make U-turns. Unless it fits anywhere, a place to turn is one of the works."""

from __future__ import annotations

from dataclasses import replace

from stopsfirst.notes import Note, counted
from stopsfirst.study.measures import ROUNDING, coverage_text
from stopsfirst.study.model import Model
from stopsfirst.study.searching.works import WORTH_BUILDING


def settle_u_turns(model: Model) -> tuple[Model, list[Note]]:
    """Resolve `auto` to never, unless that spoils the study."""
    if model.settings.u_turns != "auto":
        return model, []
    never = _with(model, "never")
    because = _harm_of_ban(never)
    return allowing_u_turns(never, because) if because else (never, [])


def allowing_u_turns(model: Model, because: str) -> tuple[Model, list[Note]]:
    """Lift the ban on U-turns, and say why."""
    message = (
        f"U-turns are allowed, at {model.settings.u_turn_cost:.0f} m each: without them {because}. "
        "Give --u-turns never to ban them, or add a turnarounds layer."
    )
    return _with(model, "allow"), [Note("warning", "u_turns_allowed", message)]


def turnarounds_counted_on(model: Model) -> list[Note]:
    """Say where `auto` has allowed U-turns to a bus of a real size."""
    count = sum(work.kind == "turnaround" for work in model.built)
    message = (
        f"The bus may turn round at {counted(count, 'place')} where a turnaround would have to be built. "
        "Give --u-turns never to ban that, or add a turnarounds layer if there is room already."
    )
    return [Note("info", "u_turns_allowed", message)] if count and model.settings.u_turns == "auto" else []


def _with(model: Model, u_turns: str) -> Model:
    return replace(model, settings=replace(model.settings, u_turns=u_turns))


def _harm_of_ban(never: Model) -> str:
    """Say how banning U-turns spoils the study; '' if it does not."""
    network, settings, left = never.network, never.settings, len(never.candidates)
    if left == len(network.candidates):
        return ""
    if left == 0:
        return "a bus cannot come back from any candidate"
    if not never.serves_fixed_stops:
        return "a bus cannot come back from a stop that you gave"
    if left < max(settings.counts, default=0):
        return f"there would be only {counted(left, 'candidate')} for {max(settings.counts)} stops"
    allowed = _with(never, "allow")
    banned, most = never.most_coverage, allowed.most_coverage
    if (allowed.can_meet_standard and not never.can_meet_standard) or most - banned > WORTH_BUILDING + ROUNDING:
        without, with_them = (coverage_text(share, settings.standard) for share in (banned, most))
        return f"at most {without} of dwellings could be within {settings.within:g} m, against {with_them}"
    return ""
