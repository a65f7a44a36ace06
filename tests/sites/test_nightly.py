"""What a scheduler runs: the status as JSON, a table on standard output, and a folder of sites."""

import json
import sqlite3

import pandas as pd
import pytest

from automts import Site
from automts.cli import main
from tests.sites.town import NORTH, QUICK, SOUTH, saved, town

QUICK_FLAGS = ["--detector", "iqr", "--imputer", "linear"]


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_the_status_names_what_needs_a_person_until_it_is_seen_to(site, run):
    today = pd.Timestamp.now().normalize()
    frame = town(today - pd.Timedelta(days=70), today - pd.Timedelta(hours=1))
    frame.iloc[-14 * 24 :, 0] += 4
    frame.iloc[-10 * 24, 1], frame.iloc[-3 * 24 :, 1] = 900, None
    site.add(frame)
    status = json.loads(run("site", "status", site.path, "--json")[1])
    assert status["silent_sensors"] == [{"sensor": SOUTH, "last_reading": frame.index[-73].isoformat()}]
    assert [(own["sensor"], own["start"]) for own in status["new_faults"]] == [
        (SOUTH, frame.index[-240].isoformat())
    ]
    assert [(own["zone"], own["end"], round(own["size"])) for own in status["new_leaks"]] == [
        (NORTH, None, 4)
    ]
    assert status["months_to_approve"] == sorted(set(frame.index.strftime("%Y-%m")) - {f"{today:%Y-%m}"})
    assert (status["needs_a_person"], status["stale"]) == (True, False)

    site.approve(f"{today:%Y-%m}")
    status = json.loads(run("site", "status", site.path, "--json")[1])
    assert (status["new_faults"], status["months_to_approve"]) == ([], [])


def test_a_sound_site_needs_nobody_unless_its_readings_have_stopped(site, run):
    site.add(town("2024-01-01", "2024-01-20"))
    status = json.loads(run("site", "status", site.path, "--json")[1])
    assert [
        name for name, found in status.items() if found and name not in ("version", "site", "latest_reading")
    ] == ["needs_a_person", "stale"]


@pytest.mark.parametrize("command", ["clean", "site export", "leaks", "curves"])
def test_a_dash_sends_the_table_alone_to_standard_output(site, run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    frame = town("2024-01-01", "2024-01-30")[[NORTH]]
    source = (
        saved(frame, tmp_path / "flows.csv") if command == "clean" else site.add(frame, **QUICK) and site.path
    )
    run(*command.split(), source, "-o", "table.csv")
    status, out, said = run(*command.split(), source, "-o", "-")
    assert (status, out) == (0, (tmp_path / "table.csv").read_text())
    assert "Wrote standard output" in said
    assert run(*command.split(), "absent.csv", "-o", "-")[:2] == (1, "")


def test_a_batch_updates_each_site_from_its_files_and_its_database(run, tmp_path):
    folder, out, frame = tmp_path / "sites", tmp_path / "out", town("2024-01-01", "2024-01-06 23:00")
    (folder / "hill").mkdir(parents=True)
    saved(frame[:72], folder / "hill" / "first.csv")
    with sqlite3.connect(tmp_path / "scada.db") as database:
        frame[:72].to_sql("readings", database)
        Site(folder / "port.automts").pull(f"sqlite:///{tmp_path / 'scada.db'}", table="readings", **QUICK)
        frame[72:].to_sql("readings", database, if_exists="append")
    assert run("batch", folder, "--workers", "1", *QUICK_FLAGS)[0] == 0

    saved(frame[72:], folder / "hill" / "second.csv")
    (folder / "hill" / "broken.csv").write_text("no readings")
    status, said, errors = run("batch", folder, "-o", out, "--workers", "1")
    assert (
        status,
        "port: There is nothing new" in said,
        errors.startswith("automts: hill: broken.csv: "),
    ) == (1, True, True)
    assert pd.read_csv(out / "summary.csv")["status"].tolist() == ["failed", "updated"]
    for name in ("hill", "port"):
        assert pd.read_csv(out / f"{name}.csv", index_col=0).to_numpy().tolist() == frame.to_numpy().tolist()

    Site(folder / "hill.automts").remove("second.csv", "of another town")
    (folder / "hill" / "broken.csv").unlink()
    before = [path.read_bytes() for path in sorted(folder.glob("*.automts"))]
    assert run("batch", folder, "--workers", "1")[0] == 0
    assert [path.read_bytes() for path in sorted(folder.glob("*.automts"))] == before
