"""Cleaning a cleaned file neither loses a row nor invents one, wherever the clocks change."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import automts
from automts.core.record import Dialect
from automts.files.writers.writer import write_tables

# The instants, in UTC, at which the clocks changed in 2023.
CHANGES = [
    (zone, instant)
    for zone, instants in {
        "America/Havana": ["03-12 05:00", "11-05 05:00"],  # repeats the hour after midnight
        "America/Santiago": ["04-02 03:00", "09-03 04:00"],  # repeats the hour before midnight
        "Africa/Cairo": ["04-27 22:00", "10-26 21:00"],  # on weekdays
        "Australia/Lord_Howe": ["04-01 15:00", "09-30 15:30"],  # by half an hour
        "Australia/Adelaide": ["04-01 16:30", "09-30 16:30"],
        "Europe/Lisbon": ["03-26 01:00", "10-29 01:00"],
    }.items()
    for instant in instants
]


def around(change, minutes, before=30, after=30):
    zone, instant = change
    steps = pd.to_timedelta(np.arange(-before, after) * minutes, "min")
    return (pd.Timestamp(f"2023-{instant}", tz="UTC") + steps).tz_convert(zone)


def written(path, times):
    values = np.random.default_rng(0).uniform(10, 11, len(times)).round(3)
    write_tables(path, {"data": pd.DataFrame({"time": times, "flow": values})}, Dialect())
    return values.tolist()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    change=st.sampled_from(CHANGES),
    minutes=st.sampled_from([10, 15, 30, 60, 120, 360]),
    rows=st.sampled_from([(30, 30), (0, 30), (1, 30), (30, 1), (30, 2)]),
    suffix=st.sampled_from(["csv", "xlsx"]),
    zone_given=st.booleans(),
)
@example(change=CHANGES[1], minutes=60, rows=(30, 30), suffix="csv", zone_given=False)
@example(change=CHANGES[1], minutes=10, rows=(0, 30), suffix="csv", zone_given=True)
@example(change=CHANGES[6], minutes=60, rows=(30, 30), suffix="xlsx", zone_given=True)
def test_cleaning_again_keeps_every_row(tmp_path_factory, change, minutes, rows, suffix, zone_given):
    path = tmp_path_factory.mktemp("again") / f"cleaned.{suffix}"
    values = written(path, around(change, minutes, *rows))
    for zone in (change[0], change[0] if zone_given else None, None):
        result = automts.clean(automts.read(path, time_zone=zone), only="gaps", imputer="linear")
        assert result.frame["flow"].tolist() == values
        result.save(path)


@pytest.mark.parametrize(
    ("times", "first"),
    [
        (around(CHANGES[1], 60), "2023-11-03 19:00:00-04:00"),
        (around(CHANGES[-1], 60), "2023-10-27 20:00:00"),
        (around(CHANGES[-2], 15), "2023-03-25 17:30:00"),
        (pd.date_range("2023-11-01", periods=9, tz="America/Havana", ambiguous=True), "2023-11-01"),
    ],
)
def test_offsets_are_written_only_where_the_times_need_them(tmp_path, times, first):
    written(tmp_path / "out.csv", times)
    assert (tmp_path / "out.csv").read_text().splitlines()[1].split(",")[0] == first


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize("names", [["-A"], ["-A", "=B", "+C", "@D", "'-E", "'F"], ["-1", "+2"]])
def test_names_that_are_guarded_against_formulas_come_back(tmp_path, layout, names):
    times = pd.date_range("2024-05-13", periods=30, freq="h")
    frame = pd.DataFrame(np.random.default_rng(0).uniform(10, 11, (30, len(names))), times, names)
    automts.clean(frame, only="gaps", imputer="linear").save(tmp_path / "out.csv", layout=layout)
    assert list(automts.read(tmp_path / "out.csv").frame) == names
