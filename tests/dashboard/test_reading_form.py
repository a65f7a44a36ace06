import io

import pandas as pd
import pytest

from automts.errors import InputError
from automts.files.reader import read_with
from callbacks.form import form_values
from callbacks.reading import read_options
from layouts.reading import reading_form

FULL = {
    "sheet": "2",
    "header_row": "0",
    "time_column": "Date",
    "clock_column": "3",
    "tag_column": "0",
    "day_first": "month",
    "decimal": ",",
    "separator": "tab",
    "encoding": "cp1250",
    "time_zone": "UTC+01:00",
    "missing_codes": "-9999; -99,9",
}


@pytest.mark.parametrize("typed", [{}, FULL, {"missing_codes": "none", "day_first": "day"}])
def test_the_form_shows_what_was_typed_into_it(typed):
    drawn = reading_form("key", read_options(typed))._traverse_ids()
    controls = [{"id": box.id, "value": box.value} for box in drawn if isinstance(box.id, dict)]
    assert form_values(controls, "reading") == typed


@pytest.mark.parametrize(
    ("typed", "codes"),
    [("-1, -2", ["-1", "-2"]), ("-1,-2", ["-1", "-2"]), ("9,5 7", ["9,5", "7"]), ("None", [])],
)
def test_missing_codes(typed, codes):
    assert read_options({"missing_codes": typed}).missing_codes == codes


@pytest.mark.parametrize("typed", [{"header_row": "two"}, {"header_row": "-1"}, {"clock_column": "2"}])
def test_a_mistyped_option_is_refused(typed):
    with pytest.raises(InputError):
        read_options(typed)


def test_numbers_typed_as_text_reach_the_reader():
    times = pd.date_range("2021-03-14", periods=4, freq="h", name="time")
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        for name in ("north", "south"):
            pd.DataFrame({name: [1.5, -99.9, 2.5, 2]}, times).to_excel(writer, sheet_name=name)
    typed = {"sheet": "2", "header_row": "1", "time_column": "1", "tag_column": "0", "missing_codes": "-99,9"}
    assert read_with(book, read_options(typed)).frame["south"].dropna().tolist() == [1.5, 2.5, 2]
