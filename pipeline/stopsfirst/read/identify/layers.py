"""Which layer holds the lots, which the roads, and so on, told by name and geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import LINE, POINT, POLYGON
from stopsfirst.read.values import first_texts, key, words
from stopsfirst.read.vocabulary.layers import CENTRELINE, HOMES, LAND, NAME_FIELDS, OTHERS, ROADS, Role, singular
from stopsfirst.settings.site import SiteOptions


def named(dataset: Dataset, role: Role, taken: Sequence[Layer] = (), every: bool = False) -> list[Layer]:
    """Return the layers whose name and geometry suit a role best, or every one that suits it."""
    scores = {layer: role.fit(layer.name) for layer in dataset.layers if layer not in taken and role.held_by(layer)}
    return [layer for layer, score in scores.items() if score and (every or score == max(scores.values()))]


def names_of(frame: pd.DataFrame) -> NDArray[np.object_]:
    """Return the text of a field that names or identifies the features; '' if there is none."""
    return first_texts(frame, NAME_FIELDS)


def choose_both(files: Mapping[str, Dataset], options: SiteOptions, notes: list[Note]) -> dict[str, Layer]:
    """Return the layers of the 'parcels' and the 'roads' in their files. Lots with outlines may have no roads."""
    layers: dict[str, Layer] = {}
    for name, file in files.items():
        role, asked = HOMES if name == "parcels" else ROADS, getattr(options, f"{name}_layer")
        layer, why = choose(file, role, asked) or (None, "")
        if layer and layer.refusal:
            raise layer.refusal
        if role is ROADS and not asked and _may_lack_roads(file, layers.get("parcels"), layer, options):
            continue
        if layer is None or (layer in layers.values() and not asked):
            raise InputError(f"No layer of {file.label} looks like the {role.what}. {cure(file, role)}")
        if not layer.kinds:
            what = "homes" if role is HOMES else "roads"
            raise InputError(f"There are no {what}: {layer.label} has no geometry. Give them with --{name}.")
        if layer in layers.values():
            raise InputError(
                f"{layer.label} cannot be both the lots and the road centrelines: it has only "
                f"{layer.contents()}. Put each on its own layer, or give the other with --roads or --parcels."
            )
        layers[name] = layer
        notes.append(Note("info", "layer", f"The {role.what} are read from {layer.label}, {why}."))
    return layers


def _may_lack_roads(file: Dataset, lots: Layer | None, roads: Layer | None, options: SiteOptions) -> bool:
    """Tell that there are no roads, but lots, kerbs or road reserves that may show where they lie."""
    if roads is not None and roads is not lots and roads.kinds:
        return False
    outlined = lots is not None and bool(lots.kinds & {LINE, POLYGON}) and not HOMES.is_lesser(lots.name)
    return (outlined and options.roads is None) or any(
        named(file, LAND[name], [lots] if lots else []) for name in ("road", "edge")
    )


def choose(dataset: Dataset, role: Role, asked: str | None) -> tuple[Layer, str] | None:
    """Return the layer of the lots or the roads, and why it was taken; None if no layer looks like roads."""
    return (_asked(dataset, role, asked), f"as {role.flag} says") if asked else _guessed(dataset, role)


def _asked(dataset: Dataset, role: Role, asked: str) -> Layer:
    def called(name: str) -> list[Layer]:
        exact = [layer for layer in dataset.layers if layer.name == name.strip()]
        return exact or [layer for layer in dataset.layers if key(layer.name) == key(name)]

    found = []
    for name in [asked] if called(asked) else asked.split(","):
        if not called(name):
            raise InputError(f"{dataset.label} has no layer {name.strip()!r}. {cure(dataset, role)}")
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


def rivals(dataset: Dataset, role: Role) -> list[Layer]:
    """Return the layers that are equally likely to be the lots, or the roads."""
    layers = [layer for layer in dataset.layers if layer.kinds]
    # A drawing has lines for everything, so its geometry alone is no evidence.
    unnamed = [layer for layer in _possible(dataset, role) if not layer.drawn]
    by_kind = ([layer for layer in unnamed if kind in layer.kinds] for kind in role.kinds)
    return _by_name(layers, role) or next(filter(None, by_kind), [])


def _possible(dataset: Dataset, role: Role) -> list[Layer]:
    """Return the layers whose geometry could do, and that are not named as something else."""
    others = (*OTHERS, ROADS if role is HOMES else HOMES)
    return [
        layer
        for layer in dataset.layers
        if role.held_by(layer) or (LINE in layer.kinds and (layer.drawn or role.fit(layer.name)))
        if role.fit(layer.name) or not any(other.fit(layer.name) for other in others)
    ]


def _guessed(dataset: Dataset, role: Role) -> tuple[Layer, str] | None:
    if len(dataset.layers) == 1:
        return dataset.layers[0], "which has no other layer"
    found = rivals(dataset, role)
    if len(found) == 1:
        return found[0], "because of its name" if role.fit(found[0].name) else "the only layer that could hold them"
    if found:
        raise InputError(
            f"In {dataset.label}, the {role.what} could be in {' or '.join(layer.contents() for layer in found)}. "
            f"Choose with {role.flag}; separate several layers with commas."
        )
    if role is ROADS:
        return None
    if unusable := [layer for layer in dataset.layers if role.fit(layer.name) > 1]:
        # Reading it gives the exact cause, such as that it is empty.
        return unusable[0], "because of its name"
    raise InputError(f"No layer of {dataset.label} looks like the {role.what}. {cure(dataset, role)}")


def cure(dataset: Dataset, role: Role) -> str:
    """Return how to give a layer that was not found, offering only those that could be right."""
    another = f"another file with {role.flag.removesuffix('-layer')}"
    if possible := _possible(dataset, role):
        return f"Give {role.flag} one of {'; '.join(layer.contents() for layer in possible)}, or give {another}."
    return f"Give {another}."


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
