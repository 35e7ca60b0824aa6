import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

from stopsfirst import StopsfirstError
from stopsfirst.batch.workers import Processes
from tests.batch.towns import arguments, counts, outline, write_shapes, write_town


def test_a_worker_that_dies_fails_only_the_job_that_it_held():
    with closing(Processes(2, 2, lambda: None)) as workers:
        jobs = [(time.sleep, 0.5), (os._exit, 7), (abs, -1), (abs, -2)]
        beside, fatal, *later = [workers.submit(*job) for job in jobs]
        with pytest.raises(StopsfirstError, match=r"died \(exit code 7\)"):
            fatal.result(60)
        assert [future.result(60) for future in (beside, *later)] == [None, 1, 2]


def test_closing_ends_a_busy_worker():
    before = set(multiprocessing.active_children())
    with closing(Processes(1, 1, lambda: None)) as workers:
        workers.submit(abs, 0).result(60)
        workers.submit(time.sleep, 3600)
        (worker,) = set(multiprocessing.active_children()) - before
    assert not worker.is_alive()


def test_the_search_is_compiled_once_before_any_worker_starts():
    before, seen = len(multiprocessing.active_children()), []
    with closing(Processes(2, 2, lambda: seen.append(len(multiprocessing.active_children())))) as workers:
        assert [workers.submit(abs, -n).result(60) for n in (1, 2)] == [1, 2]
    assert seen == [before]


@pytest.mark.parametrize(("count", "cores", "threads"), [(1, 8, 8), (3, 8, 2), (8, 2, 1)])
def test_workers_share_the_cores(count, cores, threads):
    with closing(Processes(count, cores, lambda: None)) as workers:
        assert workers.threads == threads


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one group of processes")
@pytest.mark.parametrize("by_ctrl_c", [True, False])
def test_a_run_that_is_stopped_keeps_what_was_finished(tmp_path, in_process, by_ctrl_c):
    write_town(tmp_path / "town.gpkg")
    write_shapes(tmp_path / "areas.gpkg", [outline(0)] * 3, name=list("abc"))
    command = [sys.executable, "-m", "stopsfirst", *arguments(tmp_path, "--workers", 1)]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509 (a background job ignores it)
    ) as batch:
        assert any("planned" in line for line in batch.stderr)
        if by_ctrl_c:
            os.killpg(batch.pid, signal.SIGINT)
        else:
            batch.kill()
        # The worker holds the pipe too, so this returns only when it has ended.
        said = batch.communicate(timeout=60)[1]
    assert "Traceback" not in said
    assert batch.returncode == (130 if by_ctrl_c else -signal.SIGKILL)
    finished = len(list((tmp_path / "out").glob("?.gpkg")))
    assert 1 <= finished < 3
    assert counts(tmp_path) == (3 - finished, finished, 0)
