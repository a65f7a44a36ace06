"""A line with the date above each day's rows."""

import io

import pandas as pd
import pytest

import automts


def read(line, row="{:02}:00;{}", hours=(6, 12, 18), top=("Time;flow",), end=(), days=(13, 14, 16)):
    lines = list(top)
    for day in days:
        date = pd.Timestamp(2024, 5, day)
        lines += [date.strftime(line), *(row.format(hour, day + hour / 100) for hour in hours)]
        lines += map(date.strftime, end)
    return automts.read(io.StringIO("\n".join(lines)))


def expected(hours=(6, 12, 18), days=(13, 14, 16)):
    return {pd.Timestamp(2024, 5, d) + pd.Timedelta(hours=h): d + h / 100 for d in days for h in hours}


@pytest.mark.parametrize(
    "layout",
    [
        {"line": "%d/%m/%Y"},
        {"line": "Date:;%Y%m%d"},
        {"line": "%Y年%m月%d日"},
        {"line": "%A, %d %B %Y", "top": ["From 13/05/2024 to 16/05/2024", "Time;flow"]},
        {"line": "%Y-%m-%d;;", "row": ";{:02}:00;{}", "top": ["Date;Time;flow"]},
        {"line": "Datum: %d.%m.%Y\nZeit;flow", "top": [], "end": ["Summe %d.%m.%Y;55", ""]},
        {"line": "%Y-%m-%d", "row": "{};{}", "top": ["Hour;flow"]},
        {"line": "%Y-%m-%d", "row": "{:02}00;{}"},
        {"line": "%Y-%m-%d;55.5"},
    ],
)
@pytest.mark.parametrize("hours", [(6, 12, 24), (7,)])
def test_each_row_takes_the_date_above_it(layout, hours):
    record = read(**layout, hours=hours)
    assert record.frame["flow"].to_dict() == expected(hours)
    assert any("the line above each day" in note for note in record.notes)


def test_totals_beside_the_date_are_told():
    notes = read("%Y-%m-%d;55.5", hours=(0, 12)).notes
    assert "Left out as daily totals: the numbers in 3 lines with a date (the first is row 2)." in notes


@pytest.mark.parametrize("line", ["%Y-%m-%d;%d", "%Y-%m-%d 00:00;%d"])
def test_the_date_may_stand_in_the_first_row_of_its_day(line):
    assert read(line).frame["flow"].to_dict() == expected((0, 6, 12, 18))


def test_the_times_help_to_settle_the_day_order():
    assert read("%d/%m/%Y", days=(1, 2, 3)).frame["flow"].to_dict() == expected(days=(1, 2, 3))


def test_a_mistyped_date_is_refused():
    with pytest.raises(automts.InputError, match="row 5, '2024-05-1x', cannot be read"):
        read("2024-05-13", hours=(6, 12), end=["2024-05-1x", "06:00;1", "12:00;2"], days=[13])


def test_bare_numbers_under_one_date_may_be_elapsed_time():
    with pytest.raises(automts.InputError, match="No time column"):
        read("%Y-%m-%d", row="{};{}", days=[13])
