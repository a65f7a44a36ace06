import contextlib
import functools
import io
import os
import threading
import time

import pandas as pd
import psutil
import pytest

from automts.errors import InputError
from automts.server import jobs
from automts.server.jobs import maintenance, runners
from automts.server.views.inventory import entries
from automts.server.workspaces.workspace import DAY, Workspace
from automts.state.settings import Settings, Step
from automts.utils.processes import alive, end_with_children
from automts.utils.workers import cores
from tests.browser.serving import until

QUICK = Settings(Step("iqr"), Step("linear"))


@pytest.fixture
def three_workspaces(data_folder, upload):
    owners = [data_folder / "workspaces" / name for name in "cab"]
    return [Workspace.create(owner, "flows.csv", io.BytesIO(upload)) for owner in owners]


def backdate(path, days):
    os.utime(path, (time.time() - days * DAY,) * 2)


def test_jobs_run_in_order_and_the_last_gets_every_core(three_workspaces, monkeypatch):
    monkeypatch.setenv("AUTOMTS_CORES", "4")
    examine, seen = jobs.examine, []

    def watched(record, settings, *more):
        seen.append((settings.seed, cores()))
        return examine(record, settings, *more)

    monkeypatch.setattr(jobs, "examine", watched)
    for seed, workspace in enumerate(three_workspaces):
        jobs.submit(workspace, Settings(Step("iqr"), Step("linear"), seed=seed))
    runners.work()
    assert seen == [(0, 1), (1, 2), (2, 4)]
    assert [jobs.current(workspace).state for workspace in three_workspaces] == ["done"] * 3
    assert jobs.queue() == []


def test_a_waiting_job_never_times_out_and_reports_its_queue_position(three_workspaces, monkeypatch):
    monkeypatch.setenv("AUTOMTS_CORES", "1")
    *_, last = [jobs.submit(workspace, QUICK) for workspace in three_workspaces]
    three_workspaces[2].write("job", {**three_workspaces[2].read("job"), "submitted": time.time() - DAY})
    assert jobs.current(three_workspaces[2]).state == "waiting"
    assert "behind 2 evaluations" in jobs.describe(last)
    jobs.cancel(three_workspaces[0])
    maintenance.delete(three_workspaces[1])
    assert jobs.describe(last) == "Starting"
    assert not three_workspaces[1].folder.exists()


def test_a_damaged_workspace_does_not_hold_up_the_queue(three_workspaces):
    for workspace in three_workspaces:
        jobs.submit(workspace, QUICK)
    (three_workspaces[0].folder / "job.json").write_text("{")
    assert [workspace for workspace, _ in jobs.queue()] == three_workspaces[1:]
    assert [entry.state for entry in entries(three_workspaces[0].folder.parent)] == ["unusable"]


def test_waiting_jobs_cost_no_process(three_workspaces, monkeypatch):
    monkeypatch.setenv("AUTOMTS_CORES", "1")
    idle = functools.partial(time.sleep, 60)
    assert runners.start(idle) is None
    for workspace in three_workspaces:
        jobs.submit(workspace, QUICK)
    first, second = runners.start(idle), runners.start(idle)
    (runner,) = runners.alive()
    end_with_children(runner)
    assert (first, second) == (runner.pid, None)
    until(lambda: not alive(runner), 10)
    assert runners.alive() == []


def test_work_expires_from_its_last_use(three_workspaces, monkeypatch):
    monkeypatch.setenv("AUTOMTS_KEEP_DAYS", "7")
    for workspace, days in zip(three_workspaces, (8, 8, 6), strict=True):
        backdate(workspace.folder / "workspace.json", days)
    Workspace.open(three_workspaces[1].folder.parent, three_workspaces[1].key)
    entries(three_workspaces[0].folder.parent)  # being listed is not use
    maintenance.delete_expired()
    assert [workspace.folder.exists() for workspace in three_workspaces] == [False, True, True]
    assert three_workspaces[2].expires == pytest.approx(time.time() + DAY, abs=60)


def test_an_abandoned_upload_is_deleted_but_one_in_progress_is_kept(three_workspaces):
    for workspace in three_workspaces[:2]:
        (workspace.folder / "workspace.json").unlink()
    for path in [*three_workspaces[0].folder.iterdir(), three_workspaces[0].folder]:
        backdate(path, 2)
    maintenance.delete_expired()
    assert [workspace.folder.exists() for workspace in three_workspaces] == [False, True, True]


def test_an_upload_that_was_cut_short_is_not_read_as_a_shorter_file(tmp_path, upload):
    with pytest.raises(InputError, match="Only a part"):
        Workspace.create(tmp_path / "owner", "flows.csv", io.BytesIO(upload[:2000]), len(upload))
    assert not list((tmp_path / "owner").iterdir())


def test_a_lone_search_uses_the_cores_and_cancel_ends_them_all(workspace, monkeypatch):
    monkeypatch.setenv("AUTOMTS_CORES", "2")
    two = pd.concat([workspace.record().frame] * 2, axis=1, keys=["a", "b"]).droplevel(1, axis=1)
    pair = Workspace.create(workspace.folder.parent, "pair.csv", io.BytesIO(two.to_csv().encode()))
    jobs.submit(pair, Settings(Step("auto"), Step("auto")))
    runner = psutil.Process(runners.start())

    def searchers():
        with contextlib.suppress(psutil.Error):
            return [child for child in runner.children() if "LokyProcess" in " ".join(child.cmdline())]

    try:
        until(lambda: len(searchers() or []) == 2 or not jobs.current(pair).active)
        family = [runner, *runner.children(recursive=True)]
        assert len(searchers()) == 2
    finally:
        jobs.cancel(pair)
    until(lambda: not any(map(alive, family)), 10)


def test_a_job_that_is_just_being_submitted_keeps_its_place(workspace, monkeypatch):
    store, looking = jobs._store, threading.Thread(target=jobs.queue)

    def slowly(*arguments):
        looking.start()
        looking.join(0.3)
        return store(*arguments)

    monkeypatch.setattr(jobs, "_store", slowly)
    job = jobs.submit(workspace, QUICK)
    looking.join()
    assert jobs.queue() == [(workspace, job)]
