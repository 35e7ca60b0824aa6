"""Everything that has to be asked about an input, so that it is asked in one message."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from stopsfirst.errors import InputError
from stopsfirst.read.georeference.crs import resolve_grids
from stopsfirst.read.identify.dwellings import dwellings_field
from stopsfirst.read.identify.homes import id_field
from stopsfirst.read.identify.layers import choose, rivals
from stopsfirst.read.identify.roads import read_roads
from stopsfirst.read.identify.where import matching
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import LINE
from stopsfirst.read.vocabulary.layers import HOMES, ROADS
from stopsfirst.settings.site import SiteOptions

_Check = Callable[[Layer], object]


def with_other_questions(
    first: InputError, datasets: Mapping[str, Dataset], options: SiteOptions, alone: bool
) -> InputError:
    """Return an error that also asks what would be asked once the first was answered.

    `datasets` holds the 'parcels' and the 'roads', but for any that come from OpenStreetMap. `alone` says that
    none does: beside OpenStreetMap's part, a layer with no coordinate system may need none.
    """
    questions = list(dict.fromkeys([str(first), *_questions(datasets, options, alone)]))
    if len(questions) == 1:
        return first
    listing = "".join(f"\n{number}. {question}" for number, question in enumerate(questions, 1))
    return InputError(f"{len(questions)} things must be settled before the input can be read:{listing}")


def _questions(datasets: Mapping[str, Dataset], options: SiteOptions, alone: bool) -> Iterator[str]:
    likely: list[Layer] = []
    for name, dataset in datasets.items():
        role = HOMES if name == "parcels" else ROADS
        try:
            chosen = choose(dataset, role, getattr(options, f"{name}_layer"))
            layers = [chosen[0]] if chosen else []
        except InputError as error:
            yield str(error)
            layers = rivals(dataset, role)
        layers = [layer for layer in layers if layer.kinds]
        likely += [layer for layer in layers[:1] if layer not in likely]
        for check in _checks(name, options):
            yield from _of_all(layers, check)
    if alone:
        # The extent of a large table is known only once it is loaded, and its first rows will do.
        first_rows = [replace(layer, rest=None) for layer in likely]
        yield from _of_all(first_rows[:1], lambda _: resolve_grids(first_rows, options))


def _checks(name: str, options: SiteOptions) -> list[_Check]:
    """Return a check of each choice of field, on the rows of a layer that have been read so far."""
    if name == "roads":
        return [partial(_check_roads, options=options)]
    return [
        lambda layer: layer.drawn or not options.where or matching(layer.frame, options.where, layer.label),
        lambda layer: layer.drawn or id_field(layer.frame, layer, options, []),
        lambda layer: dwellings_field(layer.frame, layer.label, options.dwellings, []),
    ]


def _check_roads(layer: Layer, options: SiteOptions) -> None:
    # The first rows of a large layer may hold none that --roads-where picks.
    if LINE in layer.kinds and not (layer.rest and options.roads_where):
        read_roads(layer.frame, layer, options)


def _of_all(layers: Sequence[Layer], check: _Check) -> list[str]:
    """Return the question that a check raises, unless the choice of a layer may make it needless."""
    asked = []
    for layer in layers:
        try:
            check(layer)
        except InputError as error:
            asked.append(str(error))
    return asked[:1] if len(asked) == len(layers) else []
