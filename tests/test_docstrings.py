import doctest
import importlib
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "pipeline"
WITH_EXAMPLES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts)
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_are_right(module):
    result = doctest.testmod(importlib.import_module(module))
    assert result.attempted
    assert not result.failed
