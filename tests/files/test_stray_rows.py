"""Cleared rows under the header, and workings under the table."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts

HEADER = ["time,flow,level", ",l/s,m"]
ROWS = [f"2024-05-13 0{hour}:00,{hour}.5,{hour}.25" for hour in range(4)]
READINGS = {"flow": [0.5, 1.5, 2.5, 3.5], "level": [0.25, 1.25, 2.25, 3.25]}


def read(lines, **options):
    return automts.read(io.StringIO("\n".join(lines)), **options)


def workings(rows, first="{}"):
    return [f"{first.format(row)},7.5,8.5" for row in range(rows)]


@pytest.mark.parametrize(
    "row", ["", ",,", '"","",""', " , , ", ",0,0", "0,0,0", "#N/A,#N/A,#N/A", "00/00/0000 00:00,0.0,0.0"]
)
def test_a_header_above_cleared_rows(row):
    record = read([*HEADER, *[row] * 400, *ROWS])
    assert record.frame.to_dict("list") == READINGS
    assert record.units == {"flow": "l/s", "level": "m"}
    assert "Left out (no time and no readings): 400 rows, from row 3." in record.notes
    assert any("names are in row 1, the readings start in row 403" in note for note in record.notes)


@pytest.mark.parametrize("options", [{}, {"header_row": 7}])
def test_a_header_above_many_remarks(options):
    record = read([*[""] * 6, *HEADER, *(f"# remark {n}" for n in range(40)), *ROWS], **options)
    assert record.frame.to_dict("list") == READINGS
    assert record.units == {"flow": "l/s", "level": "m"}


def test_a_far_key_and_value_are_no_header():
    assert list(read(["Owner,Ann", *["# remark"] * 40, "2024-05-13,1.5", "2024-05-14,2.5"]).frame) == [
        "column 2"
    ]


@pytest.mark.parametrize("divider", ["", ",,", "Workings,,", "Total,8,7"])
@pytest.mark.parametrize("first", ["{}", "", "3{}000", "0.123456789{}", "0{}:00"])
def test_workings_below_the_table(divider, first):
    record = read([*HEADER, *ROWS, divider, *workings(9, first)])
    assert record.frame.to_dict("list") == READINGS
    told = "10 rows, from row 7" if divider.strip(",") else "9 rows, from row 8"
    assert any("workings" in note and told in note for note in record.notes)


def test_a_daily_profile_below_dates_and_times_is_not_the_last_day():
    rows = [f"2024-05-13,0{hour}:00,{hour}.5" for hour in range(4)]
    assert (
        read(["date,time,flow", *rows, "", ",00:00,9", ",01:00,9"]).frame["flow"].tolist() == READINGS["flow"]
    )


def test_a_date_on_the_first_row_serves_rows_after_an_empty_one():
    frame = read(
        ["date,time,flow", "2024-05-13,00:00,0.5", ",01:00,1.5", "", ",02:00,2.5", ",03:00,3.5"]
    ).frame
    assert frame["flow"].tolist() == READINGS["flow"]


def test_workings_under_years_are_not_dates():
    rows = [f"2024,5,{day},{day}.5" for day in (1, 2, 3)]
    frame = read(["year,month,day,flow", *rows, "", "31,1,2,9", "61,1,2,9"]).frame
    assert frame["flow"].tolist() == [1.5, 2.5, 3.5]


def test_dates_that_lost_their_format_are_not_workings():
    frame = read(["date,flow", "2024-05-11,1.5", "2024-05-12,2.5", "", "45425,3.5", "45426,4.5"]).frame
    assert list(frame.index) == list(pd.date_range("2024-05-11", periods=4))


@pytest.mark.parametrize("below", [workings(3, ""), ["", *workings(3, "2024-13-4{}")]])
def test_rows_that_may_be_readings_are_refused(below):
    with pytest.raises(automts.InputError, match="time cannot be read in 3 rows"):
        read([*HEADER, *ROWS, *below])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([0, 1, 4, 5, 30, 250]), min_size=6, max_size=6))
def test_no_number_of_stray_rows_changes_the_readings(sizes):
    top, under, between, below, middle, end = sizes
    lines = [*[",,"] * top, *HEADER, *[",,"] * under, *ROWS[:3], *[",,"] * (1 + between)]
    lines += [*workings(min(middle, 1)), "", ROWS[3], *[",,"] * (1 + below), *workings(end)]
    assert read(lines).frame.to_dict("list") == READINGS
