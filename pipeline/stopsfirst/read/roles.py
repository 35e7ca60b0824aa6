"""Which layer holds the lots, which the roads, and so on, told by name and geometry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import LINE, POINT, POLYGON
from stopsfirst.read.values import key, words


@dataclass(frozen=True)
class Role:
    """A part that a layer can play. Names are singular, and separated by spaces."""

    what: str
    kinds: tuple[int, ...]
    names: str
    lesser_names: str = ""
    """Taken only if no layer has one of `names`."""
    not_names: str = ""
    flag: str = ""

    def fit(self, name: str) -> int:
        """Return how well a layer's name suits the role: from 4 if it is one of `names`, down to 0."""
        parts = [_singular(word) for word in words(name.removeprefix("main.")) if not word.isdigit()]
        terms = {*parts, *(a + b for a, b in pairwise(parts))}
        for score, names in ((4, self.names.split()), (2, self.lesser_names.split())):
            if _singular("".join(parts)) in names:
                return score
            if terms.intersection(names) and not terms.intersection((self.not_names + _ANNOTATION).split()):
                return score - 1
        # In 'River Park roads' the other words are only the estate's name.
        return int(len(parts) > 2 and parts[-1] in self.names.split()[:2])

    def held_by(self, layer: Layer) -> bool:
        """Tell whether a layer's geometry suits the role."""
        return bool(layer.kinds.intersection(self.kinds))


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith("sses") else word if word.endswith("ss") else word.removesuffix("s")


_ANNOTATION = " text txt label anno annotation dim dimension hatch patt title brng bearing defpoint"
_CENTRELINE = "centreline centerline centre center cl cntr ctr cline alignment"
_PATH = "footpath path footway walkway sidewalk trail pathway cycleway pedestrian laneway"

HOMES = Role(
    "lots",
    (POLYGON, POINT),
    "parcel lot plot home dwelling house household cadastre cadastral property prop allotment taxlot "
    "landparcel lotline parcelle flurstuck flurstuecke flurstucke perceel percelen lote parcela",
    "building address addresspoint footprint residence residential housing bldg",
    "road street parking easement esmt setback number no num corner",
    "--parcels-layer",
)
ROADS = Role(
    "road centrelines",
    (LINE,),
    "road street centreline centerline roadcentreline roadcenterline streetcentreline streetcenterline "
    "roadlink highway roadway strasse strassen rue calle wegen",
    f"{_CENTRELINE} edge link network",
    f"edge kerb curb reserve row casing outline boundary verge pavement eop name marking sign light bus rail "
    f"railway river water drain sewer pipe stream {_PATH}",
    "--roads-layer",
)
PATHS = Role("footpaths", (LINE,), _PATH, not_names="edge outline new flow bus")
ENTRIES = Role("entry", (POINT,), "entry entrance entrypoint accesspoint gateway", not_names="building door")
TURNAROUNDS = Role("turnarounds", (POINT, POLYGON), "turnaround turningloop turningpoint")
BUS_STOPS = Role("bus stops", (POINT,), "busstop existingstop transitstop", "stop", "sign line plan")
OBSTACLES = {
    "building": Role("buildings", (POLYGON, LINE), "building footprint bldg", not_names="envelope setback"),
    "water": Role(
        "water",
        (POLYGON, LINE),
        "water waterway waterbody watercourse river lake stream canal creek pond",
        not_names="main pipe supply meter service catchment",
    ),
    "railway": Role("railways", (POLYGON, LINE), "railway rail railroad", not_names="guard hand"),
}
_NEITHER = Role(
    "",
    (),
    "park boundary area site zone zoning contour easement tree openspace reserve kerb curb edge outline "
    "candidate note fence sewer drain pipe border frame keep ban catchment" + _ANNOTATION,
)
_PLACES = Role("places", (POINT,), "keep candidate address")
_OTHERS = (PATHS, ENTRIES, TURNAROUNDS, BUS_STOPS, OBSTACLES["water"], OBSTACLES["railway"], _NEITHER)


@lru_cache(maxsize=1024)
def marks_points(name: str) -> bool:
    """Tell whether a drawing's layer is named for places, so that a symbol on it stands for a point."""
    return any(role.fit(name) for role in (ENTRIES, TURNAROUNDS, BUS_STOPS, _PLACES))


def named(dataset: Dataset, role: Role, taken: Sequence[Layer] = ()) -> list[Layer]:
    """Return the layers whose name and geometry suit a role best."""
    scores = {layer: role.fit(layer.name) for layer in dataset.layers if layer not in taken and role.held_by(layer)}
    return [layer for layer, score in scores.items() if score and score == max(scores.values())]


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
        others = (*_OTHERS, ROADS if role is HOMES else HOMES)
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
        central = fit >= 2 and bool(set(map(_singular, words(layer.name))).intersection(_CENTRELINE.split()))
        return central and layer.drawn, 4 if central and fit == 3 else fit

    score = lots_score if role is HOMES else roads_score
    fitting = [layer for layer in layers if role.fit(layer.name) and (role is HOMES or role.held_by(layer))]
    return [layer for layer in fitting if score(layer) == max(map(score, fitting))]
