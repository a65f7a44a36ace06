"""Real processes: local ones, and a Dask scheduler with two workers on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from automts import Site
from automts.api.file_cleaning import FileCleaning
from automts.cli import main
from automts.fleet.cluster import run_on_cluster
from automts.fleet.task import Task
from automts.utils.processes import alive
from tests.sites.town import town

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    # The scheduler gives up at a first death, since each restart takes seconds.
    settings = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0", "DASK_TEMPORARY_DIRECTORY": str(folder)}
    processes, file = [], folder / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", file]
        processes.append(
            subprocess.Popen(command, cwd=folder, env=os.environ | settings, start_new_session=True)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address
    finally:
        for process in processes:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.mark.parametrize("place", ["--workers", "--scheduler"])
def test_a_file_that_crashes_its_worker_fails_alone(fleet, hazards, request, place):
    fleet.add("a.csv", "d.csv", "e.csv")
    Path("in/c.csv").write_text("crash")
    status, _, errors = fleet.run(
        place, "2" if place == "--workers" else request.getfixturevalue("scheduler"), "-q"
    )
    assert (status, errors.count("\n")) == (1, 1) and "c.csv: Its worker died" in errors
    assert list(fleet.summary()["status"]) == ["cleaned", "failed", "cleaned", "cleaned"]


def test_a_cluster_reads_only_a_few_files_ahead(scheduler):
    tasks = (Task(str(number), b"", FileCleaning(), False) for number in range(1_000))
    with contextlib.closing(run_on_cluster(tasks, scheduler)) as outcomes:
        assert next(outcomes).error
    assert int(next(tasks).name) <= 4


def test_a_cluster_that_loses_a_worker_gives_the_local_output(fleet, hazards, scheduler):
    def kill_the_stalled_worker():
        wait_for(hazards.exists)
        os.killpg(os.getpgid(int(hazards.read_text())), signal.SIGKILL)  # its nanny too, so it stays dead

    fleet.add(*(f"{number}.csv" for number in range(7)), "book.xlsx")
    threading.Thread(target=kill_the_stalled_worker, daemon=True).start()
    assert fleet.run("--scheduler", scheduler, "--changes", "-q") == (0, "", "")
    assert hazards.exists()
    assert fleet.run("--workers", "1", "--changes", output="local")[0] == 0
    assert fleet.files() == fleet.files("local") and len(fleet.files()) == 17


def test_an_absent_scheduler_or_dask_is_one_line(fleet, monkeypatch):
    pytest.importorskip("distributed")
    fleet.add("a.csv")
    monkeypatch.setattr("automts.fleet.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert fleet.run("--scheduler", address) == (
            1,
            "",
            f"automts: No Dask scheduler answers at {address}.\n",
        )
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert fleet.run("--scheduler", address)[2].endswith('pip install "automts[cluster]"\n')


def test_ctrl_c_ends_the_workers_without_a_traceback(fleet):
    fleet.add(*(f"{number:02}.csv" for number in range(60)))
    command = [sys.executable, "-m", "automts", "batch", "in", "-o", "out", "-q", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        wait_for(Path("out/01.csv").exists)
        wait_for(Path("out/02.csv").exists)
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    wait_for(lambda: not any(map(alive, children)))
    assert set(fleet.summary()["status"]) == {"cleaned", "unfinished"}


def test_a_cluster_updates_sites_in_a_shared_folder(scheduler, tmp_path):
    frame = town("2024-01-01", "2024-01-03")
    for name in ("hill", "port"):
        (tmp_path / name).mkdir()
        frame.to_csv(tmp_path / name / "january.csv")
    assert main(["batch", str(tmp_path), "--sites", "--scheduler", scheduler]) == 0
    for name in ("hill", "port"):
        assert Site(tmp_path / f"{name}.automts").export().frame.equals(frame)
