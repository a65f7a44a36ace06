import contextlib
import io
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from automts import Site
from automts.cli import main
from automts.datasets.example import true_network
from automts.stream.io import journal, loop, sinks
from automts.stream.io.site_writer import SiteWriter
from automts.stream.io.sources import StandardInput

NETWORK = true_network(4, 24).iloc[:, :2].set_axis(["north", "south"], axis=1)
HISTORY, FUTURE = NETWORK[:504], NETWORK[504:].copy()
FUTURE.iloc[[20, 90], 0] = 500
FUTURE.iloc[3::7, 1] = np.nan
TEXT = FUTURE.to_csv().encode()
PLAIN = ["stream", "--history", "history.csv", "--search-every", "never"]
SAFE = [*PLAIN, "-o", "out.csv", "--changes", "changes.csv", "--state", "state"]
posix = pytest.mark.skipif(os.name == "nt", reason="needs signals and pipes")


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    HISTORY.to_csv("history.csv")


@pytest.fixture
def run(capfd, monkeypatch):
    def command(arguments, text=TEXT):
        Path("input").write_bytes(text)
        with Path("input").open() as file:
            monkeypatch.setattr(sys, "stdin", file)
            return main(arguments), *capfd.readouterr()

    return command


@pytest.fixture
def expected(run):
    """The files of a run that nothing interrupts."""
    run([*PLAIN, "-o", "whole.csv", "--changes", "whole-changes.csv"])
    return Path("whole.csv").read_bytes(), Path("whole-changes.csv").read_bytes()


def written():
    return Path("out.csv").read_bytes(), Path("changes.csv").read_bytes()


def wait_for_lines(number):
    deadline = time.monotonic() + 60
    while not Path("out.csv").exists() or Path("out.csv").read_bytes().count(b"\n") < number:
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextlib.contextmanager
def started(arguments, stdin):
    with subprocess.Popen([sys.executable, "-m", "automts", *arguments], stdin=stdin, bufsize=0) as process:
        try:
            yield process
        finally:
            process.kill()


def test_good_readings_are_unchanged_and_the_others_listed(run):
    status, out, err = run([*PLAIN, "--changes", "changes.csv"], TEXT + b"nonsense\x1b[2J")
    cleaned = pd.read_csv(io.StringIO(out), index_col="time", parse_dates=True)
    changes = pd.read_csv("changes.csv", parse_dates=["time"])
    assert status == 0 and out.startswith("time,north,south\n2025-03-24 00:00:00,")
    assert ",".join(changes) == "time,sensor,original,cleaned,reason,method,score,lower,upper"
    assert cleaned.index.equals(FUTURE.index) and cleaned.max().max() < 100 and cleaned.notna().all().all()
    differs = (cleaned != FUTURE).stack()
    assert set(differs.index[differs]) == set(zip(changes["time"], changes["sensor"], strict=True))
    assert len(changes) < 35 and "malformed: Skipped 'nonsense" in err and "\x1b" not in err


def test_the_history_s_dialect_is_kept(run):
    style = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    HISTORY.to_csv("history.csv", **style)
    _, out, _ = run(PLAIN, FUTURE[:2].to_csv(header=False, **style).encode())
    assert out == FUTURE[:2].to_csv(sep=";", decimal=",", lineterminator="\n")


def test_the_repeated_autumn_hour_keeps_its_offsets(run):
    times = pd.date_range("2025-10-05", periods=len(NETWORK), freq="h", tz="Europe/Paris", name="time")
    NETWORK.set_axis(times)[:504].to_csv("history.csv")
    _, out, _ = run(
        [*PLAIN, "--time-zone", "Europe/Paris"], NETWORK.set_axis(times)[504:510].to_csv().encode()
    )
    assert [line.split(",")[0] for line in out.splitlines()[3:5]] == [
        "2025-10-26 02:00:00+02:00",
        "2025-10-26 02:00:00+01:00",
    ]


@pytest.mark.parametrize(
    ("target", "name", "calls"),
    [
        (sinks.ResumableFile, "write", (1, 3, 6, 3, 4)),
        (journal.Journal, "_write", (1, 4, 7)),
        (journal.Journal, "__init__", (1, 3)),
    ],
)
def test_a_death_in_the_middle_of_any_write_is_mended(run, expected, monkeypatch, target, name, calls):
    monkeypatch.setattr("automts.stream.io.sources.CHUNK_BYTES", 700)
    monkeypatch.setattr(loop, "CHECKPOINT_BYTES", 1500)
    original = getattr(target, name)
    for left in calls:

        def dying(self, first, *others):
            nonlocal left
            if left := left - 1:
                return original(self, first, *others)
            if isinstance(first, bytes):
                original(self, first[: len(first) // 2])
            raise Killed

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(target, name, dying)
            run(SAFE)
    assert run(SAFE)[0] == 0 and written() == expected


@posix
def test_a_killed_stream_resumes_in_the_middle_of_a_line(run, expected):
    reading, writing = os.pipe()
    with started(SAFE, reading):
        os.write(writing, TEXT[:2010])
        wait_for_lines(40)
        assert "Another process" in run(SAFE)[2]
        os.write(writing, TEXT[2010:4010])
    with started(SAFE, reading) as process:
        os.write(writing, TEXT[4010:])
        os.close(writing)
        assert process.wait(60) == 0
    os.close(reading)
    assert written() == expected


@posix
def test_sigterm_saves_without_releasing_the_buffer(run, expected):
    lines = TEXT.splitlines(keepends=True)
    with started(SAFE, subprocess.PIPE) as process:
        process.stdin.write(b"".join(lines[:51]) + lines[51][:-2])
        wait_for_lines(45)
        process.terminate()
        assert process.wait(60) == 0
    assert written()[0].count(b"\n") == 45 and len(Path("state.journal").read_bytes().splitlines()) == 1
    _, _, err = run(["stream", *SAFE[5:]], b"".join(lines[51:]))
    assert written() == expected and "cut short" in err


@posix
def test_silence_is_filled_at_the_deadline():
    times = pd.date_range(end=pd.Timestamp.now().floor("s"), periods=504, freq="200ms", name="time")
    HISTORY.set_axis(times).to_csv("history.csv")
    with started([*SAFE, "--buffer", "2"], subprocess.PIPE) as process:
        wait_for_lines(1)
        process.stdin.write(f"{pd.Timestamp.now()},15,7\n".encode())
        wait_for_lines(4)
    assert pd.read_csv("out.csv")[:3].notna().all().all()
    assert b"missing" in Path("changes.csv").read_bytes()


def test_a_stored_state_of_version_1_resumes(run):
    shutil.copytree(Path(__file__).parent / "command-version-1", ".", dirs_exist_ok=True)
    assert run(["stream", *SAFE[5:]], b"".join(TEXT.splitlines(keepends=True)[31:]))[0] == 0
    assert pd.read_csv("out.csv", index_col="time", parse_dates=True).index.equals(FUTURE.index)
    assert pd.read_csv("out.csv")["north"][29] == FUTURE["north"].iloc[29]


def test_a_state_holds_to_its_options_and_files(run):
    run([*SAFE, "--buffer", "3"])
    before = written()
    HISTORY[1:].to_csv("other.csv")
    for extra, cause in [
        (["--buffer", "4"], "--buffer 3, not 4"),
        (["--history", "other.csv"], "another history"),
        (["-o", "new.csv"], "--output out.csv"),
        (["--state", "new"], "out.csv exists"),
        (["--state", "other.csv"], "not the state"),
    ]:
        status, _, err = run([*SAFE, *extra])
        assert status == 1 and cause in err and err.count("\n") == 1
    assert run([*SAFE, "--window", "200"])[0] == 0 and written() == before
    Path("out.csv").write_bytes(before[0] + b"a remark\n")
    assert "not as the stream left it" in run(SAFE)[2] and written()[0].endswith(b"a remark\n")
    Path("out.csv").unlink()
    run(SAFE, b"2025-03-31 00:00,15.5,6.5")
    assert written()[0] == b"time,north,south\n2025-03-31 00:00:00,15.5,6.5\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["stream"], "Give --history"),
        ([*PLAIN, "-o", "history.csv"], "would overwrite"),
        ([*PLAIN, "--state", "history.csv"], "would overwrite"),
        ([*PLAIN, "-o", "out.xlsx"], "must end in .csv"),
        ([*PLAIN, "--state", "no/state"], "does not exist"),
        ([*PLAIN, "--topic-in", "a"], "needs --mqtt"),
        ([*PLAIN, "--live", "../x"], "name"),
    ],
)
def test_refusals(run, arguments, cause):
    status, out, err = run(arguments)
    assert (status, out, err.count("\n")) == (1, "", 1) and cause in err


def test_input_can_be_awaited_without_select():
    reading, writing = os.pipe()
    source = StandardInput(reading, can_select=False)
    assert source.take(None, 0.01) == []
    os.write(writing, b"abc")
    os.close(writing)
    assert [source.take(None, 10)[0][::2] for _ in range(2)] == [("input", b"abc"), ("end", b"")]
    os.close(reading)


@pytest.mark.parametrize("killed", [False, True])
def test_a_site_gets_every_reading_once_with_its_mark_and_the_late_ones(run, monkeypatch, killed):
    sent = FUTURE[["north"]][:60].assign(quality="Good")
    sent.iloc[40, 1] = "Bad"
    late = pd.concat([sent.drop(sent.index[10]), sent.iloc[[10]]]).to_csv().encode()
    arguments = [*SAFE, "--sensor", "north", "--site", "town.automts"]
    if killed:
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(SiteWriter, "write", lambda *_, **__: (_ for _ in ()).throw(Killed()))
            run(arguments, late)
        assert "Give --site again" in run(SAFE, b"")[2]
    status, _, alerts = run(arguments, b"" if killed else late)
    result = Site("town.automts").export()
    assert (status, "late: " in alerts or killed) == (0, True)
    assert result.changes["time"].tolist() == list(sent.index[[20, 40]])
    assert result.changes["method"].iloc[1].startswith("marked-bad")
    assert result.frame["north"].drop(sent.index[[20, 40]]).equals(sent["north"].drop(sent.index[[20, 40]]))
    run(["stream", "--history", "history.csv", "--mode", "default", *arguments[-4:]], late)
    assert len(Site("town.automts").log()) == 1
