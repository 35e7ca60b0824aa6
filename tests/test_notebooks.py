import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

PROJECT = Path(__file__).parents[1]
NOTEBOOKS = sorted((PROJECT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# The kernel is another process, so its guard has to run there.
OFFLINE = """
import sys

def _refuse_look_ups(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", "localhost", None):
        raise RuntimeError(f"The notebook tried to reach {arguments[0]}")

sys.addaudithook(_refuse_look_ups)
"""


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def complaints(notebook):
    return [output for output in outputs(notebook) if output.output_type == "error" or output.get("name") == "stderr"]


@each_notebook
def test_notebook_runs_offline_and_draws_what_was_saved(path, tmp_path, request, monkeypatch):
    saved, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    if "STOPSFIRST_DATA" in path.read_text(encoding="utf-8"):
        monkeypatch.setenv("STOPSFIRST_DATA", str(request.getfixturevalue("real_data")))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    shutil.copytree(PROJECT / "data", tmp_path / "data")
    folder = tmp_path / "notebooks"
    folder.mkdir()
    fresh.cells.insert(0, nbformat.v4.new_code_cell(OFFLINE))

    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": str(folder)}}).execute()

    assert pictures(fresh) == pictures(saved)
    assert [output.text for output in complaints(fresh) if "Warning" in output.text] == []
    assert list(folder.iterdir()) == []


@each_notebook
def test_notebook_is_saved_after_one_clean_run(path):
    notebook = nbformat.read(path, 4)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert pictures(notebook) > 0
    assert complaints(notebook) == []
    assert not any("execution" in cell.metadata for cell in cells), "timings change with every run"
    assert path.stat().st_size < 2_000_000
