"""Writes the fixtures of one release, from made-up data. Run it once, with that release's code:

    git worktree add ../released COMMIT
    PYTHONPATH=../released python tests/release/pin.py COMMIT

The tests beside it find the new folder by themselves. Never edit or regenerate a release's folder.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from surface import public_surface

import automts
from automts.server import jobs
from automts.server.http.owners import COOKIE, owner_folder
from automts.server.http.routes import create_server
from automts.server.workspaces.workspace import Workspace

COMMAND = [sys.executable, "-m", "automts"]
HISTORY_ROWS = 21 * 24


def plant(days):
    """Hourly readings of a flow, a pressure, a cumulative meter and a pump that is on or off."""
    times = pd.date_range("2024-03-04", periods=24 * days, freq="h", name="time")
    random, wave = np.random.default_rng(1), np.sin(2 * np.pi * times.hour.to_numpy() / 24)
    flow = 20 + 5 * wave + random.normal(0, 0.3, len(times))
    pressure = 50 - 2 * wave + random.normal(0, 0.1, len(times))
    sensors = {"flow": flow, "pressure": pressure, "meter": 1000 + flow.cumsum(), "pump": 1.0 * (wave > 0.1)}
    return pd.DataFrame(sensors, times).round(2)


def write_json(path, content):
    Path(path).write_text(json.dumps(content, indent=1, default=str) + "\n", encoding="utf-8")


def pin_recipe():
    """The file cannot be read rightly without the recipe: its dates are ambiguous, and 77 means no reading."""
    frame = plant(8)[["flow", "pressure", "meter"]]
    frame.iloc[[30, 60, 80], 0] = 300, 77, 2000
    frame.iloc[100:110, 1] = np.nan
    frame.to_csv("input.csv", sep=";", decimal=",", date_format="%m/%d/%Y %H:%M")
    record = automts.read("input.csv", day_first=False, time_zone="Europe/Lisbon", missing_codes=[77])
    result = automts.clean(
        record,
        detector="iqr",
        detector_params={"k": 4},
        imputer="locf",
        limits={"flow": (0, 1000)},
        sensors=["flow", "pressure", "meter"],
        calendar="weekdays",
        country="PT",
        granularity="2h",
        aggregate={"flow": "sum"},
        cumulative="consumption",
        max_gap="4h",
        seed=7,
    )
    result.save_recipe("recipe.json")
    automts.apply_recipe("recipe.json", "input.csv").frame.to_csv("delivered.csv")


def pin_cleaner():
    """Saved with a spike, a gap and a duplicate still in the buffer."""
    frame = plant(23)
    history, future = frame[:HISTORY_ROWS], frame[HISTORY_ROWS:].copy()
    future.iloc[21, 0], future.iloc[22, 1], future.iloc[30, 0], future.iloc[34, 1] = 300, np.nan, 400, 95
    future.iloc[38:44, 1] = np.nan
    options = {"buffer": 4, "window": 100, "limits": {"pressure": (0, 90)}, "max_gap": "3h", "seed": 7}
    with automts.StreamCleaner(history, mode="default", search_every=None, **options) as stream:
        for moment, readings in future[:24].iterrows():
            stream.push(moment, readings)
        stream.push(future.index[23], {"flow": 35.0})
        stream.save("state.npz", {"offset": 24, "source": "made up"})
    future[24:].to_csv("next.csv")
    with automts.StreamCleaner.load("state.npz") as stream:
        about = {name: getattr(stream, name) for name in ("sensors", "step", "buffer", "time_name", "latest")}
        write_json("about.json", {name: str(value) for name, value in about.items()})
        rows = [row for moment, readings in future[24:].iterrows() for row in stream.push(moment, readings)]
        rows += stream.flush()
    times = pd.Index([row.time for row in rows], name="time")
    pd.DataFrame([row.values for row in rows], times).to_csv("delivered.csv")
    pd.DataFrame([row.raw for row in rows], times).to_csv("raw.csv")
    pd.DataFrame([change for row in rows for change in row.changes]).to_csv("changes.csv", index=False)


def pin_command():
    """A stream that was stopped, resumed and then killed: both its state and its journal hold readings."""
    frame = plant(23)[["flow", "pressure"]]
    frame[:HISTORY_ROWS].to_csv("history.csv")
    future = frame[HISTORY_ROWS:].copy()
    future.iloc[[8, 22, 30], 0], future.iloc[18, 1] = 300, np.nan
    future.to_csv("input.csv")
    lines = Path("input.csv").read_bytes().splitlines(keepends=True)
    files = ["--state", "state", "-o", "out.csv", "--changes", "changes.csv", "--live", "plant"]
    options = ["--history", "history.csv", "--buffer", "3", "--mode", "default", "--search-every", "never"]
    feed = Path(os.environ["AUTOMTS_DATA_DIR"], "live", "stream-plant.json")
    for given, rows, stop in (
        (lines[:17], 13, signal.SIGTERM),
        ([*lines[17:25], b"not a reading\n", *lines[25:33]], 29, signal.SIGKILL),
    ):
        with subprocess.Popen([*COMMAND, "stream", *files, *options], stdin=subprocess.PIPE) as process:
            process.stdin.write(b"".join(given))
            process.stdin.flush()
            while not (Path("out.csv").exists() and Path("out.csv").read_bytes().count(b"\n") > rows):
                assert process.poll() is None
                time.sleep(0.1)
            time.sleep(1.5)  # the feed is written twice a second
            process.send_signal(stop)
            process.wait()
    Path("rest.csv").write_bytes(b"".join(lines[33:]))
    shutil.copy(feed, ".")


def pin_batch():
    frame = plant(4)
    frame.iloc[30, 0] = 300
    Path("meters/north").mkdir(parents=True)
    frame[["flow"]].to_csv("meters/north/flow.csv")
    frame[["pressure"]].to_csv("meters/pressure.csv")
    arguments = ["batch", "meters", "-o", "cleaned", "--changes", "--workers", "1", "--max-gap", "6h"]
    arguments += ["--detector", "iqr", "--detector-param", "k=4", "--imputer", "linear", "--day-first"]
    subprocess.run([*COMMAND, *arguments], check=True)
    write_json("about.json", {"version": automts.__version__, "arguments": arguments})


def workspace_upload():
    frame = plant(21)
    frame.iloc[[50, 120, 200, 201, 202, 260, 400], 0] = 90, 95, 70, 72, 71, np.nan, 5000
    frame.iloc[300:303, 0] = 1, 1.2, 1.1
    frame.iloc[340:370, 1] = frame.iloc[340, 1]
    frame.iloc[150:154, [2, 3]] = np.nan
    random = np.random.default_rng(2)
    seconds = random.integers(1200, 6000, 480).cumsum()
    level = 3 + np.sin(2 * np.pi * seconds / 86_400) + random.normal(0, 0.03, len(seconds))
    level[200] = 30
    uneven = pd.DataFrame({"level": level.round(2)}, frame.index[0] + pd.to_timedelta(seconds, unit="s"))
    repeated = frame.iloc[[10], [0]] + 1
    return pd.concat([frame, uneven, repeated]).sort_index(kind="stable").to_csv(index_label="time").encode()


def pin_workspace():
    """Its last decision is undone, so that there is one to redo."""
    client, token = create_server().test_client(), "a" * 64
    client.set_cookie(COOKIE, token)
    key = client.post("/api/workspaces?name=plant.csv", data=workspace_upload()).json["workspace"]
    workspace = Workspace.open(owner_folder({COOKIE: token}), key)
    changed = {"limits": {"flow": "0-1000"}, "country": "PT", "max_gap": "2d", "seed": 7}
    settings = type(workspace.settings())(**changed)
    jobs.run(workspace, jobs.submit(workspace, settings).key)
    address = f"/api/workspaces/{key}/runs/{workspace.run}"

    def decide(action, sensor=None, first=None, last=None, **more):
        selections = [{"sensor": sensor, "first": first, "last": last or first}]
        response = client.post(
            f"{address}/decisions", json={"action": action, "selections": selections, **more}
        )
        assert response.status_code == 200, response.json

    decide("keep", "flow", 200, 202)
    decide("note", "flow", 200, 202, text="Hydrant test, não é falha")
    decide("remove", "flow", 20, 21)
    decide("correct", "pressure", 100, 104, offsets=["1", "3"])
    decide("remove", "pressure", 30)
    decide("withdraw", entry=4)
    decide("remove", "flow", 70)
    decide("undo")
    decide("remove", "meter", 40)
    decide("remove", "pump", 28)
    decide("keep", "flow", 50)
    decide("undo")
    client.post(f"{address}/fills?sensor=flow")
    shutil.copytree(workspace.folder, "stored")  # before the downloads, which a test must make anew
    write_json("about.json", {"run": workspace.run, "checklist": client.get(f"{address}/decisions").json})
    for name in ("cleaned.csv", "changes.csv", "recipe.json"):
        with client.get(f"{address}/{name}") as response:
            Path(name).write_bytes(response.data)


def pin(release):
    release.mkdir()
    for write in (pin_recipe, pin_cleaner, pin_command, pin_batch, pin_workspace):
        (folder := release / write.__name__.removeprefix("pin_")).mkdir()
        with contextlib.chdir(folder):
            write()
    write_json(release / "surface.json", public_surface())
    for lock in list(release.rglob("*lock")):
        lock.unlink()


if __name__ == "__main__":
    print(f"Pinning {Path(automts.__file__).parent}")
    os.environ["PYTHONPATH"] = str(Path(automts.__file__).resolve().parents[1])
    with tempfile.TemporaryDirectory() as data:
        os.environ["AUTOMTS_DATA_DIR"] = data
        pin(Path(__file__).resolve().with_name(sys.argv[1]))
