"""What a shared server must survive. Under gunicorn it has two workers; AUTOMTS_CORES=1 allows one job."""

import io
import os

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from automts.state import history
from automts.utils.processes import alive
from tests.browser.serving import Server, evaluate_and_hold, job, until
from tests.browser.steps import press, unfold, upload

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs gunicorn and signals")


def readings():
    """A spike of 250.25 in row 100."""
    times = pd.date_range("2021-03-01", periods=24 * 21, freq="h", name="time")
    flow = 20 + 5 * np.sin(np.arange(len(times)) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.2, 504)
    flow[100] = 250.25
    return pd.DataFrame({"flow": flow.round(2)}, times).to_csv().encode()


def open_file(server, page, name="north.csv"):
    upload(page, name, readings())
    expect(page.get_by_text("1 sensor, 504 rows", exact=True).first).to_be_visible()
    return server.workspace(page)


def downloaded_spike(server, page, workspace):
    address = f"{server.address}/api/workspaces/{workspace.key}/runs/{workspace.run}/cleaned.csv"
    return pd.read_csv(io.BytesIO(page.request.get(address).body()))["flow"][100]


def finished(workspace):
    until(lambda: job(workspace)["state"] == "done")


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), AUTOMTS_CORES="1", AUTOMTS_MAX_FILE_MB="5") as server:
        yield server


def test_killing_a_job_a_worker_and_the_server_loses_nothing(server, visit):
    page, other = visit(server.address), visit(server.address)
    mine, theirs = open_file(server, page), open_file(server, other, "south.csv")

    evaluate_and_hold(page, mine).kill()
    expect(page.get_by_text("The evaluation stopped before it finished")).to_be_visible()

    runner = evaluate_and_hold(page, mine)
    runner.parent().kill()
    runner.resume()
    finished(mine)
    page.reload()
    assert downloaded_spike(server, page, mine) < 30
    run = mine.run
    spike = int(pd.Timestamp("2021-03-05 04:00").timestamp() * 1e6)
    kept = history.Entry("keep", "Kept the spike", {"flow": [[spike, spike]]})
    mine.change_history(lambda before: before.add(kept))

    unfold(page)
    evaluate_and_hold(page, mine)
    page.get_by_role("button", name="Processing options").click()
    expect(page.get_by_role("button", name="Evaluating…")).to_be_visible()
    press(other, "Evaluate")
    expect(other.get_by_text("Waiting in the queue, behind 1 evaluation.")).to_be_visible()
    other.close()
    server.kill()
    server.start()
    page.reload()
    page.get_by_role("button", name="The last evaluation did not finish").click()
    expect(page.get_by_text("The evaluation stopped before it finished")).to_be_visible()
    assert (mine.run, mine.upload.read_bytes()) == (run, readings())
    assert downloaded_spike(server, page, mine) == 250.25
    finished(theirs)


def test_a_closed_tab_is_found_under_your_files_and_deleted_with_its_job(server, visit):
    page, stranger = visit(server.address), visit(server.address)
    workspace = open_file(server, page, "<b>north.csv")
    stranger.goto(page.url)
    expect(stranger.get_by_role("alert")).to_contain_text("another browser")
    stranger.get_by_role("link", name="Your files").click()
    expect(stranger.get_by_text("No files yet")).to_be_visible()

    runner = evaluate_and_hold(page, workspace)
    later = page.context.new_page()
    page.close()
    later.goto(f"{server.address}/files")
    later.get_by_role("link", name="<b>north.csv").click()
    expect(later.get_by_role("button", name="Cancel")).to_be_visible()
    later.get_by_role("link", name="Your files").click()
    row = later.get_by_role("row").filter(has_text="Being evaluated")
    expect(row).to_contain_text("in 30 days")
    expect(later.get_by_role("link", name="Cleaning")).to_have_attribute("href", f"./?w={workspace.key}")

    later.on("dialog", lambda dialog: dialog.accept())
    row.get_by_role("button", name="Delete").click()
    expect(later.get_by_text("No files yet")).to_be_visible()
    expect(later.get_by_role("alert")).to_be_hidden()
    assert not alive(runner)
    assert not workspace.folder.exists()


def test_an_upload_shows_progress_and_one_over_the_limit_a_message(server, visit):
    page = visit(server.address)
    upload(page, "huge.csv", bytes(6_000_000))
    expect(page.get_by_role("alert")).to_contain_text("over the limit of 5 MB")

    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 200_000}
    page.context.new_cdp_session(page).send("Network.emulateNetworkConditions", slow)
    upload(page, "long.csv", bytes(4_000_000))
    page.wait_for_function("() => document.querySelector('#upload-status progress')?.value > 0")
    expect(page.locator("#upload-status")).to_contain_text("%")


def test_killing_only_the_master_leaves_no_process(server, visit):
    page = visit(server.address)
    workspace = open_file(server, page)
    runner = evaluate_and_hold(page, workspace)
    family = server.family()
    with workspace.lock():  # so that the job cannot end by finishing
        server.process.kill()
        runner.resume()
        until(lambda: not alive(runner), 30)
    page.close()
    until(lambda: not any(map(alive, family)), 30)
    server.start()


def test_waitress_runs_jobs_behind_a_password_and_leaves_no_process(tmp_path, visit):
    with Server(tmp_path, AUTOMTS_SERVER="waitress", AUTOMTS_PASSWORD="água 2") as server:
        page = visit(server.address, http_credentials={"username": "", "password": "água 2"})
        assert page.request.get(f"{server.address}/healthz").headers["server"] == "waitress"
        workspace = open_file(server, page)
        press(page, "Evaluate")
        finished(workspace)
        assert downloaded_spike(server, page, workspace) < 30
        page.locator(".side.folded").first.wait_for()
        page.reload()
        unfold(page)
        evaluate_and_hold(page, workspace).resume()
        server.stop()
