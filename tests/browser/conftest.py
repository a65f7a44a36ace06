import os
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.serving import Server

PATIENCE = 90_000  # milliseconds; a job starts a new Python, perhaps on a busy machine


@pytest.fixture(scope="session")
def chromium():
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]  # the lightest first
    on_path = next(filter(None, map(shutil.which, names)), None)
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


@pytest.fixture(scope="session")
def site(chromium, tmp_path_factory):
    """The address of `automts serve`, started outside the checkout. Each visitor has their own files on it."""
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server.address


@pytest.fixture
def visit(chromium):
    """Opens an address as a new visitor. A script error, a breach of the content policy or a request to
    another host fails the test."""
    contexts, faults = [], []

    def open_page(address, button="Choose a file", **options):
        context = chromium.new_context(viewport={"width": 1366, "height": 768}, **options)
        contexts.append(context)
        context.set_default_timeout(PATIENCE)
        ours = (address, "data:", f"blob:{address}")
        context.on("weberror", lambda raised: faults.append(raised.error.message))
        context.on(
            "console", lambda line: "Content Security Policy" in line.text and faults.append(line.text)
        )
        context.on("request", lambda sent: sent.url.startswith(ours) or faults.append(sent.url))
        page = context.new_page()
        page.goto(address)
        page.get_by_role("button", name=button).wait_for()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(visit, site):
    return visit(site)
