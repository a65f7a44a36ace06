"""A stream goes on where the release left it. Its fills may improve, so they need only be near the release's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import automts
from automts.server.views.live_streams import read_status, stream_names

NEAR = 1.5  # five standard deviations of the flow's noise; its planted spikes are 280 or more too high


def table(name):
    return pd.read_csv(name, index_col="time", parse_dates=True)


def resume(stream):
    rows = [row for time, readings in table("next.csv").iterrows() for row in stream.push(time, readings)]
    return rows + stream.flush()


def test_a_saved_cleaner_knows_where_it_was(enter):
    enter("cleaner")
    about = json.loads(Path("about.json").read_bytes())
    with automts.StreamCleaner.load("state.npz") as stream:
        assert {name: str(getattr(stream, name)) for name in about} == about
        assert stream.bookmark == {"offset": 24, "source": "made up"}


@pytest.mark.parametrize("saved_again", [False, True])
def test_a_saved_cleaner_delivers_its_buffer_and_goes_on(enter, saved_again):
    enter("cleaner")
    if saved_again:
        with automts.StreamCleaner.load("state.npz") as stream:
            stream.save("state.npz")
    with automts.StreamCleaner.load("state.npz") as stream:
        rows = resume(stream)
    raw, delivered = table("raw.csv"), table("delivered.csv")
    assert [row.time for row in rows] == delivered.index.tolist()
    np.testing.assert_array_equal(pd.DataFrame([row.raw for row in rows]), raw)

    values, untouched = pd.DataFrame([row.values for row in rows]).to_numpy(), (raw == delivered).to_numpy()
    np.testing.assert_array_equal(values[untouched], raw.to_numpy()[untouched])
    np.testing.assert_allclose(values, delivered, atol=NEAR)  # also empty where `max_gap` ended a fill
    changes = [(change.time, change.sensor, change.reason) for row in rows for change in row.changes]
    assert changes == list(table("changes.csv")[["sensor", "reason"]].itertuples(name=None))


@pytest.mark.parametrize("source", ["rest.csv", "input.csv"], ids=["source goes on", "source starts again"])
def test_a_killed_command_resumes_with_each_row_once(enter, source):
    enter("command")
    before = {name: Path(name).read_bytes() for name in ("out.csv", "changes.csv")}
    arguments = ["--state", "state", "-o", "out.csv", "--changes", "changes.csv"]
    if source == "input.csv":  # the options that it was started with must still agree with the stored ones
        arguments += ["--history", "history.csv", "--buffer", "3", "--mode", "default"]
    run = subprocess.run(
        [sys.executable, "-m", "automts", "stream", *arguments],
        input=Path(source).read_bytes(),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": str(Path(automts.__file__).parents[1])},
    )
    assert run.returncode == 0, run.stderr
    assert all(Path(name).read_bytes().startswith(content) for name, content in before.items())

    given, out, changes = table("input.csv"), table("out.csv"), table("changes.csv")
    faulty = given.isna() | (given == 300)
    assert out.index.equals(given.index)
    pd.testing.assert_frame_equal(out.mask(faulty), given.mask(faulty))
    assert changes.index.equals(given.index[faulty.any(axis=1)])
    # The last spike was in the journal alone. The flow peaks at 25 at that hour.
    assert out.loc["2024-03-26 06:00", "flow"] == pytest.approx(25, abs=NEAR)


def test_a_live_feed_is_shown(enter):
    enter("command")
    (folder := Path(os.environ["AUTOMTS_DATA_DIR"], "live")).mkdir(parents=True)
    shutil.copy("stream-plant.json", folder)
    stored = json.loads(Path("stream-plant.json").read_bytes())
    assert stream_names() == ["plant"]
    recent = read_status("plant").recent
    assert (recent.sensors, recent.latest, recent.counts) == (
        stored["sensors"],
        stored["latest"],
        stored["counts"],
    )
    for part in ("rows", "changes", "alerts"):
        assert stored[part]
        for old, new in zip(stored[part], getattr(recent, part), strict=True):
            assert old.items() <= new.items()
