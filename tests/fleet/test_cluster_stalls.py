"""A Dask cluster within this process, on loopback, whose workers are absent, paused or lost."""

import time

import pytest

from automts.fleet.cluster import _stall_cause, run_on_cluster
from automts.fleet.task import Outcome, Task

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def start(tmp_path):
    clusters = []

    def start(workers, memory_limit=0):
        place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
        size = {"n_workers": workers, "threads_per_worker": 1, "memory_limit": memory_limit}
        clusters.append(distributed.LocalCluster(processes=False, **place, **size))
        return clusters[-1]

    with dask.config.set({"temporary-directory": str(tmp_path), "distributed.scheduler.allowed-failures": 0}):
        yield start
        for cluster in clusters:
            cluster.close()


@pytest.mark.parametrize(
    ("workers", "cause"),
    [
        (0, "has no workers. Start some"),
        (1, "has paused 1 of 1 workers for lack of memory. Restart them with a --memory-limit above 10 MB"),
    ],
)
def test_a_cluster_that_cannot_work_stops_the_run_with_the_cause(fleet, start, monkeypatch, workers, cause):
    monkeypatch.setattr("automts.fleet.cluster.WAIT_FOR_WORKERS_SECONDS", 0.5)
    fleet.add("a.csv")
    cluster = start(workers, memory_limit="10MB")
    deadline = time.monotonic() + 60
    while cluster.scheduler.running:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    address = cluster.scheduler_address
    status, _, errors = fleet.run("--scheduler", address, "-q")
    assert (status, errors) == (1, f"automts: The scheduler at {address} {cause}, and run again.\n")
    assert not fleet.files()


def test_a_file_that_dask_gives_up_is_tried_again(start, monkeypatch):
    cluster, attempts = start(2), []

    def lose_the_first_worker(task):
        attempts.append(distributed.get_worker().address)
        if len(attempts) == 1:
            cluster.sync(cluster.scheduler.remove_worker, attempts[0], stimulus_id="lost", close=False)
        return Outcome(task.name, (b"cleaned",))

    monkeypatch.setenv("AUTOMTS_CORES", "1")  # or the worker sets it for good
    monkeypatch.setattr("automts.fleet.cluster.perform", lose_the_first_worker)
    outcomes = run_on_cluster(iter([Task("a", b"", None, False)]), cluster.scheduler_address)
    assert list(outcomes) == [Outcome("a", (b"cleaned",))]
    assert len(set(attempts)) == len(attempts) == 2


@pytest.mark.parametrize(
    ("workers", "is_stalled"),
    [
        ([("paused", "executing")], False),
        ([("paused", "memory"), ("running", "memory")], False),
        ([("paused", "ready"), ("running", "executing")], False),
        ([("paused", "ready"), ("running", "memory")], True),
    ],
)
def test_a_pause_is_a_stall_only_if_files_wait_and_none_runs(workers, is_stalled):
    described = [
        {"status": status, "memory_limit": 10**9, "metrics": {"task_counts": {state: 1}}}
        for status, state in workers
    ]
    assert bool(_stall_cause(described)) == is_stalled
