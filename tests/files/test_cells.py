"""Numbers, dates and clock changes."""

import io

import numpy as np
import pandas as pd
import pytest

import automts


def values(*cells, **options):
    rows = "".join(f"2024-01-01 {hour:02}:00;{cell}\n" for hour, cell in enumerate(cells))
    return automts.read(io.StringIO("time;x\n" + rows), **options)


def times(*cells, **options):
    rows = "".join(f"{cell};{number}.5\n" for number, cell in enumerate(cells))
    return automts.read(io.StringIO("time;x\n" + rows), **options)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234 567 890,5", 1234567890.5),
        ("1'234.5", 1234.5),
        ("1,5E-02", 0.015),
        ("−3,5", -3.5),
        ("(3.5)", -3.5),
        ("3.5-", -3.5),
        ("+  3.5", 3.5),
        ('="3.5"', 3.5),
        ("３．５", 3.5),
    ],
)
def test_number(cell, number):
    assert values("7", cell).frame["x"].tolist() == [7, number]


def test_other_cells_resolve_an_ambiguous_decimal_mark():
    assert values("1.234", "2,5").frame["x"].tolist() == [1234, 2.5]
    assert values("1.234", "2.5").frame["x"].tolist() == [1.234, 2.5]
    assert values("1,234", "2").frame["x"].tolist() == [1.234, 2]  # semicolons go with a decimal comma


def test_an_unresolved_decimal_mark_is_an_error():
    with pytest.raises(automts.InputError, match="--decimal"):
        values("1.234", "987")
    assert values("1.234", "987", decimal=",").frame["x"].tolist() == [1234, 987]


@pytest.mark.parametrize("cell", ["NAN", "---", "Bad", "#N/A", "-9999", "-200", "3.4e38"])
def test_codes_become_counted_gaps(cell):
    record = values("1.5", cell, "2.5")
    np.testing.assert_array_equal(record.frame["x"], [1.5, np.nan, 2.5])
    assert any(note.startswith("1 cell with no real reading") for note in record.notes)


def test_a_missing_code_near_other_readings_is_kept():
    assert values("-190", "-200", "-215").frame["x"].tolist() == [-190, -200, -215]


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("13/05/24 2:05 p. m.", "2024-05-13 14:05"),
        ("May 13, 2024, 12:05:09 AM", "2024-05-13 00:05:09"),
        ("13 de maio de 2024 14h05", "2024-05-13 14:05"),
        ("20240513140509", "2024-05-13 14:05:09"),
        ("13-MAY-24 02.05.09.250000000 PM", "2024-05-13 14:05:09.25"),
        ("2024-05-13 24:00", "2024-05-14"),
        ("Mon May 13 2024 14:05:00 GMT+0100 (British Summer Time)", "2024-05-13 14:05+01:00"),
        ("2024-05-13T14:05:00-03:30[America/St_Johns]", "2024-05-13 14:05-03:30"),
    ],
)
def test_time(cell, time):
    assert times(cell).frame.index[0] == pd.Timestamp(time)


def test_the_whole_column_decides_the_day_order():
    assert times("01/02/2024", "01/03/2024", "01/13/2024").frame.index.day.tolist() == [2, 3, 13]


def test_an_ambiguous_day_order_is_an_error():
    cells = ("01/02/2024 10:00", "01/02/2024 11:00")
    with pytest.raises(automts.InputError, match="--day-first"):
        times(*cells)
    assert times(*cells, day_first=True).frame.index[0] == pd.Timestamp("2024-02-01 10:00")


@pytest.mark.parametrize("zone", [None, "Europe/Lisbon"])
@pytest.mark.parametrize(("day", "hours"), [("2024-10-27", (0, 1, 1, 2, 3)), ("2024-03-31", (0, 2, 3, 4, 5))])
def test_clock_changes_leave_even_steps(day, hours, zone):
    frame = times(*(f"{day} {hour:02}:00" for hour in hours), time_zone=zone).frame
    assert list(frame.index.tz_convert("UTC").diff()[1:]) == [pd.Timedelta("1h")] * 4
    assert frame["x"].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]


def test_a_repeated_time_on_an_ordinary_day_is_kept_as_written():
    assert times("2024-06-01 01:00", "2024-06-01 01:00", "2024-06-01 02:00").frame.index.hour.tolist() == [
        1,
        1,
        2,
    ]


@pytest.mark.parametrize(
    ("cells", "sign"),
    [(("$1,204.50", "-$3.25"), "$"), (("£1204.50", "(£3.25)"), "£"), (("1.204,50 €", "-3,25 €"), "€")],
)
def test_amounts_of_money(cells, sign):
    record = values(*cells)
    assert (list(record.frame["x"]), record.units) == ([1204.5, -3.25], {"x": sign})


def test_amounts_in_two_currencies_are_no_readings():
    with pytest.raises(automts.InputError):
        values("$1.50", "£2.50")
