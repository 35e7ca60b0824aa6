import os
import socket
from contextlib import closing

import pytest

from stopsfirst import StopsfirstError
from stopsfirst.batch import cluster as cluster_module
from stopsfirst.batch.cluster import Cluster
from stopsfirst.batch.job import plan_job
from stopsfirst.batch.town import read_town
from stopsfirst.notes import quietly
from tests.batch.towns import HOMES, at, run, sheet, write_shapes

distributed = pytest.importorskip("distributed")


def on_loopback(**options):
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 1}
    return distributed.LocalCluster(
        host="127.0.0.1", protocol="tcp", dashboard_address=None, scheduler_kwargs=scheduler, **options
    )


def test_a_worker_killed_midway_loses_no_area_and_needs_no_file(town, monkeypatch):
    write_shapes(town / "keep.gpkg", [at(0, (400, 200))])
    died = town / "died"

    def fatal_once(job):
        if job.source.homes.dwellings.max() == 2 and not died.exists():
            died.touch()
            os._exit(1)
        return plan_job(job)

    def read_and_remove(*given):
        read = read_town(*given)
        for name in ("town.gpkg", "areas.gpkg", "keep.gpkg"):
            (town / name).unlink()
        return read

    monkeypatch.setattr("stopsfirst.batch.run.plan_job", fatal_once)
    monkeypatch.setattr("stopsfirst.batch.run.read_town", read_and_remove)
    # The worker that replaces it starts both areas at once, on threads that each need the kernels.
    with on_loopback(n_workers=1, threads_per_worker=2) as cluster:
        result = run(town, "--scheduler", cluster.scheduler_address, "--keep", town / "keep.gpkg")
        assert died.exists()
        assert result.exit_code == 0, result.stderr
        assert [(row["name"], float(row["dwellings"]), row["proven"]) for row in sheet(town)] == [
            ("East", 2 * HOMES, "True"),
            ("West", HOMES, "True"),
        ]

        with closing(Cluster(cluster.scheduler_address, quietly)) as workers:
            with pytest.raises(StopsfirstError, match="Each worker that took it died"):
                workers.submit(os._exit, 1).result(120)
            assert workers.submit(abs, -1).result(120) == 1


def test_a_cluster_that_stays_empty_is_given_up(town, monkeypatch):
    monkeypatch.setattr(cluster_module, "_WITHOUT_WORKERS_S", 0.5)
    with on_loopback(n_workers=0) as cluster:
        result = run(town, "--scheduler", cluster.scheduler_address)
    assert result.exit_code == 2
    assert "has no workers" in result.stderr


def test_a_scheduler_that_goes_away_ends_the_batch(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 1)
    with on_loopback(n_workers=0) as cluster:
        workers = Cluster(cluster.scheduler_address, quietly)
        waiting = workers.submit(abs, -1)
    with closing(workers):
        assert isinstance(waiting.exception(60), StopsfirstError)
        with pytest.raises(StopsfirstError, match="was lost"):
            workers.slots()


def test_workers_of_another_version_are_refused(town, monkeypatch):
    monkeypatch.setattr(distributed.Client, "run", lambda *_, **__: {"tcp://worker": "0.0.1"})
    with on_loopback(n_workers=0) as cluster:
        result = run(town, "--scheduler", cluster.scheduler_address)
    assert result.exit_code == 2
    assert "has stopsfirst 0.0.1" in result.stderr


def test_an_address_with_no_scheduler_gets_one_message(town, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run(town, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert result.exit_code == 2
    assert "No Dask scheduler can be reached" in result.stderr


@pytest.mark.parametrize("address", ["127.0.0.1", "foo://127.0.0.1:1"])
def test_a_malformed_address_is_refused_before_a_client_is_made(town, monkeypatch, address):
    monkeypatch.delattr(distributed, "Client")
    result = run(town, "--scheduler", address)
    assert result.exit_code == 2
    assert "Give --scheduler the address" in result.stderr
