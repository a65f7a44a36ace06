"""The date range, the calendar and the granularity shape the output alone."""

import numpy as np
import pandas as pd
import pytest

import automts
from automts import InputError


def hourly(days, start="2021-04-19", tz=None, name="flow"):
    index = pd.date_range(start, periods=24 * days, freq="h", tz=tz)
    return pd.DataFrame({name: np.arange(24.0 * days)}, index)


def cleaned(frame, **options):
    return automts.clean(frame, only="gaps", imputer="linear", **options)


def test_the_end_date_is_included_and_methods_see_past_it():
    frame = hourly(3)
    frame.iloc[46:50] = np.nan
    result = cleaned(frame, start="2021-04-20", end="2021-04-20")
    assert result.frame["flow"].tolist() == list(range(24, 48))
    assert len(result.changes) == 2


@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        ("weekends", [5, 6, 12, 13]),
        (["monday", "saturday"], [5, 7, 12]),
        ("holidays", [3, 10]),  # Corpus Christi and Portugal Day
        ("weekdays", [1, 2, 4, 7, 8, 9, 11]),
    ],
)
def test_calendar(calendar, days):
    result = cleaned(hourly(13, "2021-06-01"), calendar=calendar, country="PT")
    assert sorted(set(result.frame.index.day)) == days


def test_methods_see_the_days_that_the_calendar_hides():
    frame = hourly(7)
    frame.iloc[120] = np.nan  # Saturday at midnight
    assert cleaned(frame, calendar="weekends").frame["flow"].iloc[0] == 120


@pytest.mark.parametrize(
    ("name", "how", "first_day"),
    [
        ("flow", "mean", 11.5),
        ("flow", "sum", 276),
        ("flow m3/h", "integral", 276),
        ("q (L/s)", "integral", 993_600),
    ],
)
def test_aggregates(name, how, first_day):
    result = cleaned(hourly(2, name=name), granularity="1d", aggregate={name: how})
    assert result.frame[name].iloc[0] == first_day
    assert list(result.frame.index.day) == [19, 20]


def test_the_day_of_a_clock_change_has_its_real_length():
    frame = hourly(3, "2021-10-30", "Europe/Lisbon") * 0 + 1
    assert cleaned(frame, granularity="1d", aggregate="sum").frame["flow"].tolist() == [24, 25, 23]


def test_weeks_start_on_monday_and_a_partial_total_is_noted():
    result = cleaned(hourly(7, "2021-04-21"), granularity="1w", aggregate="sum")
    assert list(result.frame.index.day) == [19, 26]
    assert any("partly covered" in note for note in result.notes)


def test_a_sum_with_a_gap_in_it_is_left_empty():
    frame = hourly(2)
    frame.iloc[5:9] = np.nan
    sums = cleaned(frame, granularity="1d", aggregate="sum", max_gap="3h").frame["flow"]
    assert sums.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"granularity": "15min"}, "only be coarser"),
        ({"granularity": "90min"}, "whole number"),
        ({"granularity": "1M"}, "Write a duration"),
        ({"start": "2030-01-01"}, "holds no readings"),
        ({"start": "01/02/2021"}, "Write it as"),
        ({"calendar": "holidays"}, "country"),
        ({"calendar": "sunday"}, "No time of the record"),
        ({"country": "Atlantis"}, "No holidays"),
        ({"sensors": ["level"]}, "Unknown sensor 'level'"),
        ({"limits": {"flow": "9-1"}}, "above its upper limit"),
        ({"aggregate": "median"}, "Unknown aggregate"),
        ({"seed": -1}, "seed"),
        ({"detector": "iqr"}, "only gaps"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        cleaned(hourly(2), **options)
