import ast
import re
from pathlib import Path

import pytest

from qgis_plugin.build import catalogue
from qgis_plugin.catalogue import Option
from qgis_plugin.wording import LABELS, reworded

OPTIONS = [Option(**option) for kind in catalogue()["options"].values() for option in kind]
PACKAGE = Path(__file__).parents[2] / "pipeline" / "stopsfirst"


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Give --stops 7-11 or --stops auto.", "Set “Number of stops” to 7-11 or auto."),
        ("--stops asks for 70.", "“Number of stops” asks for 70."),
        ("Or give --u-turns allow.", "Or set “U-turns” to allow."),
        ("Give --max-minutes 12.5.", "Set “Longest trip” to 12.5."),
        ("Use --roads or --roads-layer.", "Use “Road centrelines” or “Layer of roads in the site file”."),
        ("If so, add --proposed.", "If so, tick “Count proposed roads”."),
        ("Give --oneway none.", "Tick “Make every street two-way”."),
        (
            "To leave them out, give --where \"use <> 'park'\"",
            "To leave them out, set “Filter for homes” to \"use <> 'park'\"",
        ),
        ("Choose another name, or give --overwrite.", "Choose another name."),
        ("Look for gaps with stopsfirst inspect.", "Look for gaps with “Inspect a site”."),
    ],
)
def test_flags_and_commands_become_the_dialogs_words(said, shown):
    assert reworded(said, OPTIONS) == shown


def test_temporary_files_are_called_by_their_layers():
    layers = {"Lots 2.gpkg": r"Lots \2", "New Lots 2.gpkg": "New: Lots 2"}
    assert reworded("Lots 2.gpkg and New Lots 2.gpkg", OPTIONS, layers) == r"“Lots \2” and “New: Lots 2”"


def test_no_message_of_the_product_keeps_a_flag():
    left = []
    for path in PACKAGE.rglob("*.py"):
        if not {"cli", "batch"} & {path.parent.name, path.stem}:
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
            sentences = [reworded(text, OPTIONS) for text in texts if isinstance(text, str) and " " in text]
            left += [text for text in sentences if re.search(r"(?<![\w-])--[a-z]|\bINPUT\b", text)]
    assert left == []


def test_every_label_is_of_an_option_or_one_of_the_plugins_own_parameters():
    names = {name for option in OPTIONS for name in (option.name, f"{option.name}_{option.word}")}
    assert set(LABELS) - names == {"input", "extent", "other_layers", "result", "extras", "python"}
