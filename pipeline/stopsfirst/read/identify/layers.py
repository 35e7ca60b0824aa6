"""Which layer holds the lots, which the roads, and so on, told by name and geometry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import POINT
from stopsfirst.read.values import first_field, key, texts, words
from stopsfirst.read.vocabulary.layers import CENTRELINE, HOMES, NAME_FIELDS, OTHERS, ROADS, Role, singular


def named(dataset: Dataset, role: Role, taken: Sequence[Layer] = ()) -> list[Layer]:
    """Return the layers whose name and geometry suit a role best."""
    scores = {layer: role.fit(layer.name) for layer in dataset.layers if layer not in taken and role.held_by(layer)}
    return [layer for layer, score in scores.items() if score and score == max(scores.values())]


def names_of(frame: pd.DataFrame) -> NDArray[np.object_]:
    """Return the text of a field that names or identifies the features; '' if there is none."""
    field = first_field(frame, NAME_FIELDS)
    return np.array(texts(frame[field]) if field else [""] * len(frame), dtype=object)


def choose(dataset: Dataset, role: Role, asked: str | None) -> tuple[Layer, Note]:
    """Return the layer of the lots or the roads, and why it was taken."""
    if asked:
        layer, why = _asked(dataset, role, asked), f"as {role.flag} says"
    else:
        layer, why = _guessed(dataset, role)
    return layer, Note("info", "layer", f"The {role.what} are read from {layer.label}, {why}.")


def _asked(dataset: Dataset, role: Role, asked: str) -> Layer:
    def called(name: str) -> list[Layer]:
        exact = [layer for layer in dataset.layers if layer.name == name.strip()]
        return exact or [layer for layer in dataset.layers if key(layer.name) == key(name)]

    found = []
    for name in [asked] if called(asked) else asked.split(","):
        if not called(name):
            raise InputError(
                f"{dataset.label} has no layer {name.strip()!r}. "
                f"Give {role.flag} one of its layers: {dataset.contents()}."
            )
        found += [layer for layer in called(name) if role.held_by(layer)] or called(name)
    return joined(found)


def joined(layers: Sequence[Layer]) -> Layer:
    """Return several layers of one file as one."""
    first = layers[0]
    if len(layers) == 1:
        return first
    name = ",".join(dict.fromkeys(layer.name for layer in layers))
    if any(layer.crs != first.crs for layer in layers):
        raise InputError(f"The layers {name} are in different coordinate systems. Save them in one.")
    frame = pd.concat([layer.read() for layer in layers], ignore_index=True)
    return replace(
        first,
        name=name,
        label=first.label.replace(f"(layer {first.name})", f"(layers {name})"),
        frame=frame.set_axis(frame.index + 1),
        notes=tuple(note for layer in layers for note in layer.notes),
        rest=None,
    )


def _guessed(dataset: Dataset, role: Role) -> tuple[Layer, str]:
    layers = [layer for layer in dataset.layers if layer.kinds]
    if len(dataset.layers) == 1:
        return dataset.layers[0], "which has no other layer"
    if found := _by_name(layers, role):
        why = "because of its name"
    else:
        others = (*OTHERS, ROADS if role is HOMES else HOMES)
        # A drawing has lines for everything, so its geometry alone is no evidence.
        unnamed = [la for la in layers if not la.drawn and not any(role.fit(la.name) for role in others)]
        found = next(filter(None, ([la for la in unnamed if kind in la.kinds] for kind in role.kinds)), [])
        why = "the only layer that could hold them"
    if len(found) == 1:
        return found[0], why
    if found:
        raise InputError(
            f"In {dataset.label}, the {role.what} could be in "
            f"{' or '.join(layer.contents() for layer in found)}. "
            f"Choose with {role.flag}; separate several layers with commas."
        )
    if unusable := [layer for layer in dataset.layers if role.fit(layer.name) > 1]:
        # Reading it gives the exact cause: it is empty, or holds outlines.
        return unusable[0], why
    raise InputError(
        f"No layer of {dataset.label} looks like the {role.what}. Its layers are: {dataset.contents()}. "
        f"Name one with {role.flag}, or give another file with {role.flag.removesuffix('-layer')}."
    )


def _by_name(layers: Sequence[Layer], role: Role) -> list[Layer]:
    def lots_score(layer: Layer) -> tuple[int, int]:
        # A drawing's lots are lines and its points are pegs. Elsewhere, lines are the last resort.
        return bool(layer.kinds - {POINT}) if layer.drawn else role.held_by(layer), role.fit(layer.name)

    def roads_score(layer: Layer) -> tuple[int, int]:
        # A drawing's ROAD layer is as likely to hold kerbs, so one that is named for centrelines comes first.
        fit = role.fit(layer.name)
        central = fit >= 2 and bool(set(map(singular, words(layer.name))).intersection(CENTRELINE.split()))
        return central and layer.drawn, 4 if central and fit == 3 else fit

    score = lots_score if role is HOMES else roads_score
    fitting = [layer for layer in layers if role.fit(layer.name) and (role is HOMES or role.held_by(layer))]
    return [layer for layer in fitting if score(layer) == max(map(score, fitting))]
