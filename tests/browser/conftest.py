import os
import re
import shutil
import subprocess
import sys
import urllib.request

import pytest
from playwright.sync_api import Error, expect, sync_playwright

PATIENCE = 90_000  # milliseconds; a job starts a new Python, perhaps on a busy machine


@pytest.fixture(scope="module")
def chromium():
    on_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=on_path)
        except Error as error:
            reason = (
                f"Chromium cannot start (try `playwright install chromium`): {error.message.splitlines()[0]}"
            )
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        expect.set_options(timeout=PATIENCE)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def site(chromium, tmp_path_factory):
    """The address of `automts serve`, started outside the checkout."""
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-m", "automts", "serve", "--port", "0"]
    environment = {**os.environ, "AUTOMTS_DATA_DIR": str(folder / "data")}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"{address}/healthz", timeout=90
            ).close()
            yield address
        finally:
            server.terminate()


@pytest.fixture
def page(chromium, site):
    """A new visitor's page. A script error or a request to another host fails the test."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on(
        "request", lambda sent: site in sent.url or sent.url.startswith("data:") or faults.append(sent.url)
    )
    page.goto(site)
    page.get_by_role("button", name="Choose a file").wait_for()
    yield page
    context.close()
    assert faults == []
