"""The commands and code of the tutorial and the how-tos run as they are printed, and give what the page says."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from automts.cli import main
from automts.datasets.example import showcase_csv, true_network

DOCS = Path(__file__).resolve().parents[1] / "docs"
NORTH = "North inflow (L/s)"
RESTART, BURST = pd.Timestamp("2025-04-08 11:00"), slice("2025-04-16 01:00", "2025-04-16 05:00")


def section_of(page, heading):
    return (DOCS / page).read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]


def follow(page, heading):
    """Runs the blocks of one section in order, and returns the variables of its code."""
    section, scope = section_of(page, heading), {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL):
        if language == "python":
            exec(block, scope)
        elif language == "csv":
            Path(re.search(r"`(\w+\.csv)`", section)[1]).write_text(block)
        else:
            for command in block.splitlines():
                assert not main(shlex.split(command)[1:])
    return scope


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def april(folder):
    """Writes two months' files, and returns April's true flows."""
    flows = true_network(9, 24).iloc[:, :2].copy()
    flows.loc[BURST, NORTH] += 34
    exported = flows.copy()
    exported.loc[RESTART, NORTH] = 99.99
    exported.loc["2025-03-18":"2025-03-31"].to_csv("march.csv")
    exported.loc["2025-04"].to_csv("april.csv")
    return flows.loc["2025-04"]


def test_a_site_month_by_month(april, capsys):
    follow("how-to.md", "Keep a site, month by month")
    volumes = pd.read_excel("daily.xlsx", index_col=0, engine="openpyxl").loc["2025-04", "North inflow (m³)"]
    assert volumes.sum() == approx(
        3.6 * april[NORTH].sum(), abs=50
    )  # with the burst, and without the false reading
    assert "Raw reading: 99.99, from april.csv" in capsys.readouterr().out


def test_monthly_files_with_a_recipe(april):
    scope = follow("how-to.md", "Clean each month's file the same way")
    cleaned = pd.read_csv("april-clean.csv", index_col=0, parse_dates=True)[NORTH]
    assert cleaned[RESTART] == approx(april.loc[RESTART, NORTH], rel=0.2)
    assert cleaned[BURST].tolist() == approx(april.loc[BURST, NORTH].tolist())
    assert scope["result"].frame[NORTH].tolist() == approx(cleaned.tolist(), abs=0.01)
    assert NORTH in Path("march.html").read_text(encoding="utf-8")
    assert NORTH in pd.read_csv("april-events.csv")["sensor"].tolist()


def test_a_water_balance_from_raw_flows(april):
    follow("how-to.md", "Make a water balance from raw flows")
    volumes = pd.read_excel("balance.xlsx", index_col=0, engine="openpyxl")["volume"]
    system_input = april.to_numpy().sum() * 3.6  # an hour at 1 L/s is 3.6 m3
    # The burst is 612 m3 and the false reading about 250 m3, so neither fits in the tolerance.
    assert volumes["real_losses"] == approx(system_input - 83_000, abs=50)


def test_your_own_detector(april):
    changes = follow("how-to.md", "Add your own detector")["result"].changes
    assert changes[["time", "sensor", "original"]].to_numpy().tolist() == [[RESTART, NORTH, 99.99]]
    assert changes["method"].item().startswith("restart-code")


def test_the_tutorial_finds_each_kind_of_event_where_it_was_planted_and_keeps_the_burst():
    Path("export.csv").write_bytes(showcase_csv())
    follow("tutorial.md", "The same without the dashboard")
    events = pd.read_csv("events.csv", parse_dates=["start", "end"])
    planted = {  # the sensor, and a time inside the event
        "spike": ("North", "03-21 20:30"),
        "burst": ("North", "04-02 04:00"),
        "dropout": ("North", "04-30 12:00"),
        "copy": ("North", "05-13 00:00"),
        "clipped": ("North", "03-07 08:00"),
        "runaway": ("Booster inlet", "05-23 00:00"),
        "contradiction": ("Booster outlet", "03-29 00:00"),
        "gain": ("South", "03-25 00:00"),
        "clock": ("South", "04-18 00:00"),
        "offset": ("Pressure", "03-19 00:00"),
        "drop": ("Pressure", "04-02 04:00"),
        "rail": ("Pressure", "04-24 06:00"),
        "noise": ("Pressure", "05-08 00:00"),
        "drift": ("Tank", "04-14 00:00"),
        "stuck": ("Tank", "05-03 09:00"),
        "ice": ("River level", "03-12 12:00"),
        "shift": ("River level", "05-10 00:00"),
        "failure": ("River pH", "04-12 12:00"),
        "impossible": ("River pH", "04-27 03:00"),
    }
    for kind, (sensor, time) in planted.items():
        there = events["sensor"].str.startswith(sensor) & (events["start"] <= f"2025-{time}")
        assert events.loc[there & (events["end"] >= f"2025-{time}"), "kind"].tolist() == [kind]
    listed = re.findall(r"^\| `(\w+)`", section_of("detection.md", "Faults that last"), re.MULTILINE)
    assert set(listed) - set(planted) == {"kind"}

    night = slice("2025-04-02 02:00", "2025-04-02 06:00")
    cleaned = pd.read_csv("clean.csv", index_col=0, parse_dates=True).loc[night, NORTH]
    assert cleaned.tolist() == approx((true_network(12).loc[night, NORTH] + 34).tolist())
