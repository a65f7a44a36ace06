"""Totals of several time steps in one table are never one sensor."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts

START = pd.Timestamp("2024-05-13")


def totals(minutes, code, days=3, shift=0):
    """Of a meter that passes 0.1 a minute."""
    times = range(shift, days * 1440, minutes)
    return [(START + pd.Timedelta(minutes=minute), code, minutes / 10) for minute in times]


def read(header, row, rows, **options):
    return automts.read(io.StringIO("\n".join([header, *(row.format(*cells) for cells in rows)])), **options)


def summary(record):
    return {name: (column.count(), column.sum()) for name, column in record.frame.items()}


@pytest.mark.parametrize(
    ("header", "row"),
    [("meter,time,type,value,unit", "M,{},{},{},m3"), ("type,time,value,unit,meter", "{1},{0},{2},m3,M")],
)
def test_each_step_is_a_sensor(header, row):
    rows = totals(1440, 3) + totals(15, 1) + totals(60, 2)
    record = read(header, row, rows)
    assert summary(record) == {"M": (288, 432), "M (type 2)": (72, 432), "M (type 3)": (3, 432)}
    assert record.units == dict.fromkeys(record.frame, "m3")
    assert any("(1: 15 minutes, 2: 1 hour, 3: 1 day)" in note for note in record.notes)


@pytest.mark.parametrize(("days", "shift"), [(1, 0), (2, 0), (3, 0), (3, 1439)])
def test_daily_totals_with_no_tag(days, shift):
    record = read("Zeit;Raster;Menge", "{};{};{}", sorted(totals(60, 0, days) + totals(1440, 4, days, shift)))
    assert summary(record) == {"Menge": (24 * days, 144 * days), "Menge (Raster 4)": (days, 144 * days)}


def test_daily_totals_that_outnumber_the_hours():
    record = read("time,type,flow", "{},{},{}", totals(60, 1, days=2) + totals(1440, 2, days=100))
    assert summary(record) == {"flow": (48, 288), "flow (type 2)": (100, 14_400)}


def test_it_can_be_turned_off():
    record = read("time,type,flow", "{},{},{}", totals(60, 1) + totals(120, 2), tag_column=0)
    assert not any("several time steps" in note for note in record.notes)


@pytest.mark.parametrize(
    "rows",
    [
        [(time, int(time.hour == 3), value) for time, _, value in totals(60, 0)],  # a pump on a timer
        sorted(totals(60, 0) + [(time, 1, 6.0) for time, *_ in totals(360, 1, shift=7)]),  # a sampler
        sorted([*totals(60, 0), (START, 1, 6.5)]),  # a row sent again
        totals(60, 60) + [(time + pd.Timedelta(days=3), *rest) for time, *rest in totals(15, 15)],
    ],
)
def test_other_whole_numbers_split_nothing(rows):
    assert read("time,pump,flow", "{},{},{}", rows).frame.count().to_dict() == {
        "pump": len(rows),
        "flow": len(rows),
    }


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    steps=st.lists(st.sampled_from([30, 60, 360, 1440]), min_size=2, max_size=4, unique=True),
    meters=st.sampled_from(["A", "AB", "ABC"]),
    columns=st.permutations(range(4)),
    order=st.sampled_from([list, sorted, reversed]),
)
def test_no_water_is_counted_twice(steps, meters, columns, order):
    rows = [
        (*row, meter) for meter in meters for code, step in enumerate(steps) for row in totals(step, code)
    ]
    header = ",".join(("time", "kind", "value", "meter")[column] for column in columns)
    record = read(header, ",".join(f"{{{column}}}" for column in columns), order(rows))
    assert record.frame.sum().tolist() == [432] * len(steps) * len(meters)
