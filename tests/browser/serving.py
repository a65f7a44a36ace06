"""A real `automts serve` on loopback, which a test can stop, kill and start again."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import psutil

from automts.server.workspaces.workspace import Workspace
from automts.utils.processes import alive, find
from tests.browser.steps import press


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "Waited in vain"
        time.sleep(0.02)
    return outcome


class Server:
    def __init__(self, folder, **settings):
        self.folder, self.data, self.port = folder, folder / "data", "0"
        self.environment = {**os.environ, "AUTOMTS_DATA_DIR": str(self.data), **settings}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop()

    def start(self):
        """Again on the same port, if it ran before."""
        command = [sys.executable, "-m", "automts", "serve", "--port", self.port]
        self.process = subprocess.Popen(
            command, cwd=self.folder, env=self.environment, stdout=subprocess.PIPE, text=True
        )
        with self.process.stdout as output:
            self.address, self.port = re.search(r"(http://\S+:(\d+))", output.readline()).groups()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(f"{self.address}/healthz", timeout=90).close()

    def family(self):
        """With the runners that outlived their worker."""
        master = psutil.Process(self.process.pid)
        runners = (entry.name.split("-") for entry in self.data.glob("runners/*-*"))
        found = filter(None, (find(int(pid), float(born)) for pid, born in runners))
        return list(dict.fromkeys([master, *master.children(recursive=True), *found]))

    def stop(self):
        """Asks the first process only, and checks that no other is left behind."""
        family = self.family()
        self.process.terminate()
        self.process.wait(60)
        until(lambda: not any(map(alive, family)), 30)

    def kill(self):
        """As a power cut does."""
        family = self.family()
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait(60)
        until(lambda: not any(map(alive, family)), 30)

    def workspace(self, page):
        page.wait_for_url(re.compile(r"\?w="))
        return Workspace(next(self.data.glob(f"workspaces/*/{page.url.partition('?w=')[2]}")))


def job(workspace):
    path = workspace.folder / "job.json"
    return json.loads(path.read_text()) if path.exists() else {"state": None}


def evaluate_and_hold(page, workspace):
    """Suspends the job as soon as it runs, so that it is mid-run for as long as the test likes."""

    def hold():
        until(lambda: (now := job(workspace))["state"] == "running" and now["key"] != earlier)
        with workspace.lock():
            assert job(workspace)["state"] == "running"
            process = psutil.Process(job(workspace)["pid"])
            process.suspend()
            until(lambda: process.status() == psutil.STATUS_STOPPED)
        return process

    earlier = job(workspace).get("key")
    with ThreadPoolExecutor(1) as watcher:  # a small job can end before the click returns
        held = watcher.submit(hold)
        press(page, "Evaluate")
        return held.result()
