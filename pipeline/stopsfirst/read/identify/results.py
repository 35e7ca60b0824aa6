"""Which layers of a stopsfirst result hold its site, and which its answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import kinds_of, shapes_of, with_shapes
from stopsfirst.read.vocabulary.results import ANSWER_LAYERS, LAYER_FOR_OPTION


def is_homes_of_result(frame: pd.DataFrame) -> bool:
    """Tell homes that stopsfirst wrote, and so has sifted already."""
    return {"home_id", "source_id", "dwellings"} <= set(frame.columns)


def with_outlines(layers: Sequence[Layer]) -> Sequence[Layer]:
    """Put the outlines in a result's `lots` back on its `homes`."""
    by_name = {layer.name: layer for layer in layers if "home_id" in layer.frame}
    if not {"homes", "lots"} <= by_name.keys():
        return layers
    homes, lots = by_name["homes"].read(), by_name["lots"].read().dropna(subset="home_id").drop_duplicates("home_id")
    outlines = shapes_of(lots.set_index("home_id").reindex(homes["home_id"]))
    frame = with_shapes(homes, np.where(kinds_of(outlines) < 0, shapes_of(homes), outlines))
    others = [layer for layer in layers if layer.name not in ("homes", "lots")]
    return [replace(by_name["homes"], frame=frame, rest=None), *others]


def without_answer(dataset: Dataset) -> Dataset:
    """Return a result without the layers that describe its plans. Any other file is returned whole."""
    if not dataset.run:
        return dataset
    layers = [layer for layer in dataset.layers if layer.name not in ANSWER_LAYERS.split()]
    # The stops of a file that served the site stand in for the site's own.
    if dataset.run.get("served_by", "").lower() not in ("", "existing") and (
        served := called(dataset, "existing_stops")
    ):
        layers = [*(layer for layer in layers if layer.name != "bus_stops"), served]
    return replace(dataset, layers=tuple(layers))


def layer_for(dataset: Dataset, option: str) -> Layer | None:
    """Return the layer of a result that an option takes; None for any other file."""
    return (called(dataset, option) or called(dataset, LAYER_FOR_OPTION.get(option, ""))) if dataset.run else None


def called(dataset: Dataset, name: str) -> Layer | None:
    """Return the layer of exactly this name, unless it is empty."""
    return next((layer for layer in dataset.layers if layer.name == name and len(layer.frame)), None)
