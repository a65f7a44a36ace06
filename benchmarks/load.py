"""Simultaneous users take small jobs through a server on loopback: none may be lost, hung or crossed.

    python benchmarks/load.py [--users 8] [--jobs 100] [--upload-mb 100]

The script starts its own `automts serve` in a temporary folder, and sends what a browser would.
"""

from __future__ import annotations

import argparse
import collections
import concurrent.futures
import contextlib
import csv
import http.cookiejar
import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import psutil
from common import report

PATIENCE = 180  # seconds, after which a job counts as hung
SPIKE = 80  # its row
BINARY = {"Content-Type": "application/octet-stream"}
FORM = {
    "outliers.mode": "parametric",
    "outliers.method": "iqr",
    "gaps.mode": "parametric",
    "gaps.method": "linear",
}


@contextlib.contextmanager
def serving() -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-m", "automts", "serve", "--port", "0"]
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "AUTOMTS_DATA_DIR": folder, "AUTOMTS_PASSWORD": ""}
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0], psutil.Process(server.pid)
            finally:
                server.terminate()


class User:
    def __init__(self, address: str) -> None:
        self.address = address
        cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), cookies)
        self.send("")
        self.callbacks = json.loads(self.send("_dash-dependencies"))

    def send(self, path: str, body: Any = None, headers: dict[str, str] | None = None) -> bytes:
        request = urllib.request.Request(f"{self.address}/{path}", body, headers or {})
        with self.opener.open(request, timeout=PATIENCE) as response:
            return response.read()

    def call(self, inputs: list[str], values: dict[str, Any], background: bool = False) -> dict[str, Any]:
        """Run the Dash callback with these inputs. `values` are by component id."""
        callback = next(
            callback
            for callback in self.callbacks
            if [given["id"] for given in callback["inputs"]] == inputs
            and bool(callback.get("background")) == background
        )

        def filled(given: dict[str, str]) -> Any:
            if '"field"' in given["id"]:
                return [{"id": {"field": name}, "property": "value", "value": FORM[name]} for name in FORM]
            return [] if "ALL" in given["id"] else {**given, "value": values.get(given["id"])}

        names = [] if callback.get("no_output") else callback["output"].strip(".").split("...")
        outputs = [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]
        body = {
            "output": callback["output"],
            "outputs": outputs[0] if len(outputs) == 1 else outputs,
            "inputs": list(map(filled, callback["inputs"])),
            "state": list(map(filled, callback["state"])),
            "changedPropIds": [],
        }
        answer = self.send(
            "_dash-update-component", json.dumps(body).encode(), {"Content-Type": "application/json"}
        )
        return json.loads(answer or "{}").get("response", {})

    def clean(self, number: int) -> tuple[str, float]:
        """The job's outcome and seconds. Each file has a sensor name and a level of its own."""
        start = time.monotonic()
        values = [round(10 * number + 20 + math.sin(row / 3), 3) for row in range(168)]
        sent = [99_999 if row == SPIKE else value for row, value in enumerate(values)]
        lines = [f"{datetime(2021, 3, 1) + timedelta(hours=row)},{value}" for row, value in enumerate(sent)]
        content = "\n".join([f"time,flow {number}", *lines]).encode()
        key = json.loads(self.send("api/workspaces?name=load.csv", content, BINARY))["workspace"]
        page = {"workspace": key, "evaluate": 1}
        page["job"] = self.call(["evaluate"], page)["job"]["data"]
        if number % 5:  # every fifth page is closed before it starts the background callback
            self.call(["job"], page, background=True)
        while not (shown := self.call(["poll", "job", "cancel"], page))["poll"]["disabled"]:
            if time.monotonic() - start > PATIENCE:
                return "hung", PATIENCE
            time.sleep(1)
        if "run" not in shown:
            return "lost", time.monotonic() - start
        cleaned = self.send(f"api/workspaces/{key}/runs/{shown['run']['data']}/cleaned.csv")
        head, *rows = csv.reader(cleaned.decode("utf-8-sig").splitlines())
        values[SPIKE] = (values[SPIKE - 1] + values[SPIKE + 1]) / 2
        own = head[1] == f"flow {number}" and len(rows) == len(values)
        own = own and all(abs(float(row[1]) - value) < 0.002 for row, value in zip(rows, values, strict=True))
        return "right" if own else "crossed", time.monotonic() - start


def take_jobs(address: str, numbers: range) -> list[tuple[str, float]]:
    user, outcomes = User(address), []
    for number in numbers:
        try:
            outcomes.append(user.clean(number))
        except (OSError, KeyError) as error:
            print(f"job {number}: {error!r}", file=sys.stderr)
            outcomes.append(("lost", 0.0))
        if outcomes[-1][0] == "hung":  # which bounds the run; the jobs not tried count as lost
            return outcomes + [("lost", 0.0)] * (len(numbers) - len(outcomes))
    return outcomes


def load(address: str, users: int, jobs: int) -> bool:
    start = time.monotonic()
    with concurrent.futures.ThreadPoolExecutor(users) as pool:
        shares = pool.map(lambda first: take_jobs(address, range(first, jobs, users)), range(users))
        outcomes = [outcome for share in shares for outcome in share]
    tally = collections.Counter(outcome for outcome, _ in outcomes)
    seconds = [seconds for _, seconds in outcomes]
    print(
        f"{users} users, {tally['right']} of {jobs} jobs right in {time.monotonic() - start:.0f} s; "
        f"upload to download: median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"
    )
    met = [report(f"jobs {fault}", tally[fault], 0, "") for fault in ("lost", "hung", "crossed")]
    return all(met)


def upload_memory(address: str, server: psutil.Process, megabytes: int) -> bool:
    """The file is a picture, which is stored but not parsed, so this measures the way to disk alone."""

    def memory() -> int:
        return sum(process.memory_info().rss for process in [server, *server.children()])

    user = User(address)
    picture = [b"\x89PNG\r\n\x1a\n".ljust(1_000_000, b"\0")] + [bytes(1_000_000)] * (megabytes - 1)
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        for _ in range(3):  # so that every worker has started, and loaded the readers
            list(pool.map(lambda _: user.send("api/workspaces", picture[0], BINARY), range(8)))
        peak = before = memory()
        headers = {**BINARY, "Content-Length": str(megabytes * 1_000_000)}
        sending = pool.submit(user.send, "api/workspaces", picture, headers)
        while not sending.done():
            peak = max(peak, memory())
        sending.result()
    growth = (peak - before) / 1e6
    return report(
        f"memory growth / upload of {megabytes} MB", growth / megabytes, 0.5, "x", f"{growth:.0f} MB"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--users", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--upload-mb", type=int, default=100)
    args = parser.parse_args()
    with serving() as (address, server):
        streamed = upload_memory(address, server, args.upload_mb)
        return 0 if load(address, args.users, args.jobs) and streamed else 1


if __name__ == "__main__":
    sys.exit(main())
