"""One table, written in many dialects and formats, reads back the same."""

import csv
import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import automts

NAMES = ["Caudal São João", "level (m)", "P-01", "T, °C", "FT_101.PV"]
TIME_FORMATS = [
    ["%Y-%m-%d %H:%M:%S"],
    ["%Y-%m-%dT%H:%M"],
    ["%d/%m/%Y %H:%M"],
    ["%m/%d/%Y %I:%M:%S %p"],
    ["%d-%b-%Y %H:%M"],
    ["%b %d, %Y %H:%M"],
    ["%d.%m.%Y", "%H:%M:%S"],
    ["%m/%d/%Y", "%I:%M %p"],
    ["%Y%m%d", "%H:%M"],
]


@st.composite
def tables(draw):
    """From the 13th of a month without clock changes, so that the times have one meaning."""
    start = dt.datetime(draw(st.integers(1995, 2040)), draw(st.sampled_from([1, 6, 7, 12])), 13, 22)
    step = draw(st.sampled_from(["1min", "15min", "1h", "1D"]))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    generator = np.random.default_rng(draw(st.integers(0, 1000)))
    values = generator.normal(0, draw(st.sampled_from([1, 5000])), (draw(st.integers(4, 40)), len(names)))
    values[2:][generator.random(values[2:].shape) < 0.1] = np.nan
    return pd.DataFrame(values.round(2), pd.date_range(start, periods=len(values), freq=step), names)


def assert_same(record, table):
    assert list(record.frame.index) == list(table.index)
    assert list(record.frame) == list(table)
    np.testing.assert_array_equal(record.frame, table)


@settings(max_examples=120)
@given(tables(), st.data())
def test_text(table, data):
    def choose(*options):
        return data.draw(st.sampled_from(options))

    formats, gap, grouping = choose(*TIME_FORMATS), choose("", "NaN", "---", "#N/A"), choose("", ",")
    marks = str.maketrans(",.", choose(",.", ".,", " ,"))

    def stamp(time):
        return [time.strftime(part) for part in formats]

    def number(value):
        return gap if np.isnan(value) else f"{value:{grouping}.2f}".translate(marks)

    header = ["Date", "Time"][: len(formats)]
    body = list(table.iterrows())[:: choose(1, -1)]
    if choose("wide", "long") == "wide":
        rows = [[*header, *table], *([*stamp(time), *map(number, row)] for time, row in body)]
    else:
        rows = [[*header, "Tag", "Value"]]
        rows += [[*stamp(time), name, number(row[name])] for time, row in body for name in table]
    above = choose([], [["Readings of station 4"], []], [["Site:", "North"], ["Serial:", "1234"]])
    below = choose([], [[]], [["End of report"]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=choose(",", ";", "\t", "|"),
        lineterminator=choose("\n", "\r\n", "\r"),
        quoting=choose(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(above + rows + below)
    encoding = choose("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    assert_same(automts.read(io.BytesIO(text.getvalue().encode(encoding))), table)


def workbook(sheets, top=0, left=0):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(top + number, left, [None if pd.isna(cell) else cell for cell in row])
    return file


@given(tables(), st.integers(0, 3), st.integers(0, 3))
def test_workbook(table, top, left):
    sheets = {"About": [["Made by the logger"]], "Data": [["Time", *table], *table.itertuples()]}
    assert_same(automts.read(workbook(sheets, top, left)), table)


@given(tables(), st.sampled_from([None, "UTC", "Europe/Lisbon"]))
def test_parquet(table, zone):
    table = table.tz_localize(zone)
    assert_same(automts.read(io.BytesIO(table.to_parquet())), table)


@pytest.mark.parametrize("sheet", ["South", 2])
def test_a_sheet_can_be_chosen(sheet):
    day = dt.datetime(2024, 1, 1)
    sheets = {"North": [["time", "a"], [day, 1.5]], "South": [["time", "b"], [day, 2.5]]}
    assert automts.read(workbook(sheets), sheet=sheet).frame.to_dict("list") == {"b": [2.5]}


def test_a_column_that_excel_half_converted():
    swapped = [[dt.datetime(2024, day, 3), 1.5] for day in (10, 11, 12)]
    rows = [["time", "a"], *swapped, ["13/03/2024", 1.5], ["14/03/2024", 1.5]]
    index = automts.read(workbook({"Data": rows})).frame.index
    assert list(index) == list(pd.date_range("2024-03-10", "2024-03-14"))
