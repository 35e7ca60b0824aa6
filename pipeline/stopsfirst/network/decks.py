"""Part the roads that pass over one another, by their levels or by their heights where those are real."""

from __future__ import annotations

import numpy as np
import pandas as pd

from stopsfirst.network.graphs import Floats, Ints, components, first_of_each
from stopsfirst.network.segments import Segments

_HEADROOM_M = 2.5
"""Roads whose heights differ by more than this pass over one another."""
_FLYOVER_M = 12.0
"""The most that a plain bridge stands over the road below."""


def unstack(segments: Segments) -> tuple[Segments, Floats, Floats]:
    """Give each deck its own vertex where two decks both pass through.

    A deck that only ends at a vertex, as a bridge does at its ramp, stays joined.

    Returns:
        The segments, the places where they were parted, and those left joined though their heights differ.
    """
    tails = segments.ends.ravel().copy()
    heights = segments.rows[["za", "zb"]].to_numpy(float)
    arms = pd.DataFrame(
        {
            "vertex": tails,
            "level": segments.rows.level.repeat(2).to_numpy(),
            "z": heights.ravel(),
            "far_z": heights[:, ::-1].ravel(),
        }
    )
    arms = arms.sort_values(["vertex", "level", "z"])
    step = arms.diff()
    by_level = (step.vertex != 0) | (step.level != 0)
    arms = arms.assign(stack=by_level.cumsum() - 1, deck=(by_level | (step.z > _HEADROOM_M)).cumsum() - 1)
    doubted = _doubted_decks(arms, segments.length)
    joined = arms.deck.isin(doubted)
    # A doubted deck becomes one with the deck below it.
    arms["deck"] -= np.searchsorted(doubted, arms.deck, side="right")

    passing = arms[arms.groupby("deck").vertex.transform("size") >= 2]
    upper = passing[passing.deck != passing.groupby("vertex").deck.transform("first")]
    tails[upper.index] = len(segments.xy) + np.unique(upper.deck, return_inverse=True)[1]
    places = segments.xy[upper.vertex.to_numpy()[first_of_each(upper.deck)]]
    rows = segments.rows.assign(a=tails[::2], b=tails[1::2])
    return Segments(np.vstack([segments.xy, places]), rows), places, segments.xy[arms.vertex[joined].unique()]


def _doubted_decks(arms: pd.DataFrame, length_m: Floats) -> Ints:
    """Return, in order, the decks that pass over the one below only by heights that cannot be real.

    A *sheet* is all that can be driven without a jump in height. Ramps make a real bridge and the road below it one.
    """
    if arms.empty or arms.deck.max() == arms["stack"].max():
        return np.empty(0, np.int64)
    ends = arms.deck.sort_index().to_numpy().reshape(-1, 2)
    decks = (
        arms.assign(is_dip=(arms.z == 0) & (arms.far_z.abs() > _HEADROOM_M))
        .groupby("deck")
        .agg(stack=("stack", "first"), z=("z", "max"), arms=("z", "size"), is_dip=("is_dip", "all"))
    )
    stack, z, is_dip = (decks[field].to_numpy() for field in ("stack", "z", "is_dip"))
    sheet = components(ends, len(decks))
    share = np.bincount(sheet[ends[:, 0]], length_m)[sheet] / length_m.sum()
    left_at_zero = (np.bincount(sheet, z != 0) == 0)[sheet]

    lower = np.flatnonzero(stack[:-1] == stack[1:])
    pairs = np.column_stack([lower, lower + 1])
    crossing = (decks.arms.to_numpy()[pairs] >= 2).all(axis=1)
    # Where a road ends on another, they meet, whatever their heights say.
    jumps = np.isin(sheet, sheet[pairs[~crossing]])
    pairs = pairs[crossing]
    is_tall = np.diff(z[pairs])[:, 0] > _FLYOVER_M
    is_minor = share[pairs] < 0.25
    flat_span = ~is_tall & (share[pairs] > 0.5).any(axis=1) & (is_minor & ~left_at_zero[pairs]).any(axis=1)
    unreal = (jumps[pairs].all(axis=1) & ~flat_span) | (is_tall & left_at_zero[pairs].any(axis=1))
    apart = sheet[pairs[:, 0]] != sheet[pairs[:, 1]]
    return np.asarray(pairs[(apart & unreal) | is_dip[pairs].any(axis=1), 1], np.int64)
