import json
import os
import sys
from pathlib import Path

import pytest

from qgis_plugin import install
from qgis_plugin.child import PluginError


def program(path, script=""):
    if os.name != "posix":
        pytest.skip("The stand-ins are shell scripts")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def never():
    return False


def test_command_may_be_a_program_a_python_or_a_command_line(tmp_path):
    spaced = program(tmp_path / "Program Files" / "stopsfirst")
    assert install.named_command(spaced) == [spaced]
    assert install.named_command(f'"{spaced}" run') == [spaced, "run"]
    assert install.named_command(sys.executable) == [sys.executable, "-P", "-m", "stopsfirst"]
    with pytest.raises(PluginError, match=r"There is no program .*STOPSFIRST_COMMAND"):
        install.named_command(str(tmp_path / "it's gone"))


def test_old_python_is_passed_over_or_else_the_cure_is_given(tmp_path):
    old = program(tmp_path / "python3", "echo 3 9 1")
    assert install.suitable_python([old, sys.executable], [3, 11], never) == sys.executable
    with pytest.raises(PluginError, match=r"is Python 3.9, which is too old. Install Python 3.11 or later from python"):
        install.suitable_python([old], [3, 11], never)


def test_python_without_venv_is_told_its_package(tmp_path):
    with pytest.raises(PluginError, match="python3-venv"):
        install.suitable_python([program(tmp_path / "python3", "echo 3 12 1; exit 1")], [3, 11], never)


def test_python_on_the_path_is_found(tmp_path, monkeypatch):
    newer = program(tmp_path / "python3.13")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert newer in install.pythons([3, 11])


@pytest.fixture
def set_up(tmp_path):
    """Set up with a Python whose environments run a script in place of pip."""
    (tmp_path / "product.whl").write_text("first")

    def set_up(script):
        inner = program(tmp_path / "inner", script)
        python = program(tmp_path / "python", f'mkdir -p "$3/bin"; cp "{inner}" "$3/bin/python"')
        return install.make_environment(tmp_path / "home", python, tmp_path / "product.whl", [], print, never)

    return set_up


def test_failed_setup_keeps_the_earlier_environment_and_a_good_one_replaces_it(tmp_path, set_up):
    home, first = tmp_path / "home", set_up("exit 0")
    with pytest.raises(PluginError, match="could not be installed"):
        set_up("exit 1")
    assert install.private_command(home, tmp_path / "product.whl") == first
    assert list(home.glob("env-*")) == [Path(first[0]).parents[1]]
    assert set_up("exit 0") != first
    assert [path.name for path in home.glob("env-*")] == [json.loads((home / "installed.json").read_text())["folder"]]


def test_upgraded_plugin_asks_to_be_set_up_again(tmp_path, set_up):
    set_up("exit 0")
    (tmp_path / "product.whl").write_text("second")
    with pytest.raises(PluginError, match="“Set up stopsfirst” again"):
        install.private_command(tmp_path / "home", tmp_path / "product.whl")
