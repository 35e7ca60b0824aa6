"""A file name for each area, whatever the area is called."""

from __future__ import annotations

import hashlib
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Sequence

_MOST_BYTES = 60
"""Windows limits a whole path to 260 letters."""
_RESERVED = re.compile(r"summary|con|prn|aux|nul|(com|lpt)\d")


def file_names(names: Sequence[str], outlines: Sequence[bytes]) -> list[str]:
    """Return names that stay in their folder, differ on any file system, and do not depend on the areas' order.

    An area keeps its own name if it can. Otherwise it gets a mark, made from its name, or from its outline as well
    where the name is missing or repeated.

    >>> file_names(["Gaer Park", "../up"], [b"", b""])
    ['Gaer Park.gpkg', 'up-8c722b.gpkg']
    """
    stems = [_stem(name) for name in names]
    same_name, same_stem = Counter(names), Counter(map(_folded, stems))
    plain = [
        stem == name != "" and same_stem[_folded(stem)] == 1 and not _RESERVED.fullmatch(_folded(stem))
        for name, stem in zip(names, stems, strict=True)
    ]
    taken = {_folded(stem) for stem, is_plain in zip(stems, plain, strict=True) if is_plain}
    for i, name in enumerate(names):
        if not plain[i]:
            seed = name.encode(errors="replace") + (b"" if name and same_name[name] == 1 else outlines[i])
            stems[i] = _marked(stems[i] or "area", seed, taken)
            taken.add(_folded(stems[i]))
    return [f"{stem}.gpkg" for stem in stems]


def _marked(stem: str, seed: bytes, taken: set[str]) -> str:
    while True:
        seed = hashlib.sha256(seed).digest()
        marked = f"{stem}-{seed.hex()[:6]}"
        if _folded(marked) not in taken:
            return marked


def _stem(name: str) -> str:
    encoding = "utf-8" if sys.getfilesystemencoding() == "utf-8" else "ascii"
    kept = "".join(letter if letter in " -_" or unicodedata.category(letter)[0] in "LMN" else "-" for letter in name)
    short = re.sub(r"[ -]*-[ -]+|[ -]+-", "-", kept).strip(" -").encode(encoding, "ignore")[:_MOST_BYTES]
    return short.decode(encoding, "ignore").strip(" -")


def _folded(stem: str) -> str:
    """Windows and macOS take names for the same if they differ only in case, or in how an accent is encoded."""
    return unicodedata.normalize("NFKD", stem).upper().casefold()
