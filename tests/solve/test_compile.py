import importlib.util
import sys

import numba
import pytest

from stopsfirst.solve import compile as compiling

SOURCE = """
from stopsfirst.solve.kernels.jit import kernel

@kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def start_program(tmp_path, monkeypatch):
    """Start afresh with one small kernel in place of the real ones, and count the announcements."""
    (tmp_path / "toy.py").write_text(SOURCE, "utf-8")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def start(version="first"):
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        toy, announced = importlib.util.module_from_spec(spec), []
        monkeypatch.setitem(sys.modules, "toy", toy)
        spec.loader.exec_module(toy)
        monkeypatch.setattr(compiling, "advance", toy.double)
        monkeypatch.setattr(compiling, "_sample_calls", lambda: [(toy.double, (1,))])
        monkeypatch.setattr(compiling, "_source_digest", lambda: version)
        for _ in range(2):
            compiling.warm_up(lambda: announced.append(True))
        assert toy.double(4) == 8
        return len(announced)

    return start


def use_cache_folder(monkeypatch, folder):
    monkeypatch.setattr("numba.core.caching.AppDirs.user_cache_dir", str(folder))


def test_only_the_first_run_compiles_and_says_so(start_program):
    assert (start_program(), start_program()) == (1, 0)


def test_change_to_any_kernel_file_compiles_again(start_program):
    assert (start_program(), start_program("second")) == (1, 1)


def test_cache_goes_to_the_users_folder_if_the_package_is_read_only(start_program, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # Unlike permissions, a file in the way also stops root.
    use_cache_folder(monkeypatch, tmp_path / "user")
    assert (start_program(), start_program()) == (1, 0)
    assert list((tmp_path / "user").rglob("*.nbi"))


def test_with_nowhere_to_write_every_run_compiles(start_program, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()
    use_cache_folder(monkeypatch, tmp_path / "__pycache__" / "user")
    assert (start_program(), start_program()) == (1, 1)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damaged_cache_is_replaced(start_program, tmp_path, suffix):
    start_program()
    next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"")
    assert (start_program(), start_program()) == (1, 0)
