"""Flags in the cell of a reading, or in a column before it."""

import io

import numpy as np
import pytest

import automts


def read(header, rows, separator=";"):
    lines = [f"2024-05-{day + 13}{separator}{row}" for day, row in enumerate(rows)]
    return automts.read(io.StringIO("\n".join([header, *lines])))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["(ac) 11303", "(ab) 22750", "(ab) 5"], [11303, 22750, 5]),
        (["[P]1,5", "(1) -2,5", "(good) <0,5"], [1.5, -2.5, 0.5]),
        (["1.5 (ac)", "2.5 (ac)", "3.5[b]"], [1.5, 2.5, 3.5]),
        (["A 1.5", "A 2.5", "A 3.5"], [1.5, 2.5, 3.5]),
        (["A 15", "P 25", "A 35"], [15, 25, 35]),
        (["*1.5", "2.5", "(3.5)"], [1.5, 2.5, -3.5]),
        (["1.5", "(bad) 2.5", "(suspect) 3.5", "E 01", "NA 4"], [1.5, np.nan, np.nan, np.nan, np.nan]),
    ],
)
def test_a_flag_in_the_cell(cells, numbers):
    record = read("date;flow", cells)
    np.testing.assert_array_equal(record.frame["flow"], numbers)
    assert not record.units
    assert any("without its qualifier" in note or "became gaps" in note for note in record.notes)


def test_estimates_are_marked():
    record = read("date;flow", ["E 1.5", "(e) 2.5", "~3.5", "e4.5", "5.5 [E]", "(ex) 6.5", "7.5"])
    assert record.frame["flow"].sum() == 31.5
    assert record.marks["flow"]["mark"].tolist() == ["estimated"] * 5


def test_a_unit_in_brackets_is_no_flag():
    assert read("date;level", ["1.5 (m)", "2.5 (m)"]).units == {"level": "(m)"}


@pytest.mark.parametrize("separator", ["\t", "  "])
@pytest.mark.parametrize("flag", ["(ab)", "[P]"])
def test_the_space_after_a_flag_divides_no_cells(separator, flag):
    rows = [f"{flag} {n}000.5{separator}{flag} {n}000.25" for n in (1, 2)]
    frame = read(separator.join(["date", "flow", "level"]), rows, separator).frame
    assert frame.to_dict("list") == {"flow": [1000.5, 2000.5], "level": [1000.25, 2000.25]}


def test_names_with_a_number_stay_tags():
    rows = [f"2024-05-13 0{hour}:00,{tag},{hour}.5" for hour in range(4) for tag in ("P 1", "T 1.2")]
    assert list(automts.read(io.StringIO("\n".join(["time,what,value", *rows]))).frame) == ["P 1", "T 1.2"]


def test_a_column_of_flags_names_no_sensors():
    rows = [f"{flag};{n}.5" for n, flag in enumerate(["ab", "ac", "ac", "ab", "ab", "ac", "ab", "ab"])]
    record = read("date;origin;flow", rows)
    assert record.frame.count().to_dict() == {"flow": 8}
    assert "Left out (text): 'origin'." in record.notes


@pytest.mark.parametrize("header", ["date;flow;;level;", "date;flow;flow;level;level"])
def test_a_name_over_a_flag_and_its_reading(header):
    record = read(header, ["A;1.5;;7.5", "E;2.5;;8.5", "A;3.5;;9.5"])
    assert record.frame.to_dict("list") == {"flow": [1.5, 2.5, 3.5], "level": [7.5, 8.5, 9.5]}
    assert record.marks["flow"]["mark"].tolist() == ["estimated"]
