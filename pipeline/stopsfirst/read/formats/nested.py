"""Fields that hold lists and records, in one form whatever the format: Python's lists and dicts, without nulls."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from stopsfirst.read.formats.limits import DEPTH

_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"\]])')


def with_nested(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame in which JSON text, arrays and records are lists and dicts."""
    for name in [name for name, kind in frame.dtypes.items() if pd.api.types.is_string_dtype(kind)]:
        present = frame[name].notna().to_numpy()
        if any(map(_is_nested, frame[name].iloc[np.flatnonzero(present)[:20]])):
            cells = (_cell(value) if there else None for value, there in zip(frame[name], present, strict=True))
            frame = frame.assign(**{name: pd.Series(np.fromiter(cells, object, len(frame)), frame.index)})
    return frame


def _is_nested(value: Any) -> bool:
    return bool(_JSON.match(value)) if isinstance(value, str) else isinstance(value, dict | list | np.ndarray)


def _cell(value: Any) -> Any:
    if isinstance(value, str) and _JSON.match(value):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            return value
    return plain(value)


def plain(value: Any, depth: int = DEPTH) -> Any:
    """Return arrays, tuples and records as lists and dicts without nulls."""
    if not depth:
        return None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    # Arrow gives a map as a list of pairs.
    if isinstance(value, list) and value and all(isinstance(item, tuple) and len(item) == 2 for item in value):
        value = {str(name): item for name, item in value}
    if isinstance(value, dict):
        return {name: plain(item, depth - 1) for name, item in value.items() if item is not None}
    return [plain(item, depth - 1) for item in value] if isinstance(value, list | tuple) else value
