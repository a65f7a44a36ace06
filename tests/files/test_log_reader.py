import datetime as dt
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from automts.core.record import Record
from automts.errors import InputError
from automts.files.logs.reader import read_log

YEAR = pd.date_range("2024-01-01", "2024-12-31")
RECORD = Record(pd.DataFrame(1.0, YEAR, ["Inflow (L/s)", "Pressão", "101"]))
DAY_FIRST, MONTH_FIRST = (replace(RECORD, reading={"day_first": order}) for order in (True, False))
LISBON = replace(RECORD, frame=RECORD.frame.tz_localize("Europe/Lisbon"))
LAST = "23:59:59.999999"


@pytest.fixture
def read(tmp_path):
    def run(text, record=RECORD, encoding="utf-8"):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_log(tmp_path / "log.csv", record)

    return run


def times(log):
    return [(str(entry.start), str(entry.end)) for entry in log.entries]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_any_separator_encoding_and_titles(read, separator, encoding):
    text = "Works of 2024\n\nComment,TO,Sensor ID,Status,From\n"
    text += "válvula a b c d e f,13/03/2024 12:00,pressao,Faulty,13/03/2024 10:07\n"
    [entry] = read(text.replace(",", separator), encoding=encoding).entries
    assert (entry.sensor, entry.verdict, entry.note) == ("Pressão", "fault", "válvula a b c d e f")
    assert (str(entry.start), str(entry.end)) == ("2024-03-13 10:07:00", "2024-03-13 12:00:00")


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("start,end\n2024-03-05 10:00,2024-03-06", "05 10:00:00", f"06 {LAST}"),
        ("start,end\n2024-03-05,", "05 00:00:00", f"05 {LAST}"),
        ("start,end\n2024-03-05 10:00,", "05 10:00:00", "05 10:00:00"),
        ("start,end\n2024-03-05 22:00,2024-03-06 00:00", "05 22:00:00", "06 00:00:00"),
        ("start,end\n5 March 2024 2:00 pm,16:30", "05 14:00:00", "05 16:30:00"),
        ("start,end\n45356.5,45357", "05 12:00:00", f"06 {LAST}"),
        ("date,start,end\n2024-03-05,10:00,12:00", "05 10:00:00", "05 12:00:00"),
        ("time,date\n10:00,2024-03-05", "05 10:00:00", "05 10:00:00"),
        (
            "Start time,Start date,End date,End time\n10:00,2024-03-05,2024-03-06,8:00",
            "05 10:00:00",
            "06 08:00:00",
        ),
        ("date,start,end\n2024-04-01,2024-03-05,2024-03-05", "05 00:00:00", f"05 {LAST}"),
    ],
)
def test_the_stretch_of_an_entry(read, text, start, end):
    assert times(read(text)) == [(f"2024-03-{start}", f"2024-03-{end}")]


@pytest.mark.parametrize(
    ("text", "record", "day"),
    [
        ("start\n03/04/2024", DAY_FIRST, "2024-04-03"),
        ("start\n03/04/2024", MONTH_FIRST, "2024-03-04"),
        ("start\n03/04/2024\n13/04/2024", MONTH_FIRST, "2024-04-03"),
        ("start (mm/dd/yyyy)\n03/04/2024", DAY_FIRST, "2024-03-04"),
        ("start\n03/04/2024", replace(RECORD, frame=RECORD.frame.loc["2024-04"]), "2024-04-03"),
    ],
)
def test_the_day_order_is_chosen_and_told(read, text, record, day):
    log = read(text, record)
    assert str(log.entries[0].start.date()) == day
    assert log.notes[-1].startswith("Dates such as 03/04/2024 were read")


def test_zones(read):
    assert times(read("start\n2024-07-01 10:00\n2024-07-01T10:00Z\n2024-07-01T10:00-03:00", LISBON)) == [
        (f"2024-07-01 {hour}:00:00+01:00",) * 2 for hour in (10, 11, 14)
    ]
    assert times(read("start (UTC),end\n2024-07-01 10:00,2024-07-01 11:00", LISBON)) == [
        ("2024-07-01 11:00:00+01:00", "2024-07-01 12:00:00+01:00")
    ]
    assert times(read("start,end\n2024-10-27 01:00,2024-10-27 01:30", LISBON)) == [
        ("2024-10-27 01:00:00+01:00", "2024-10-27 01:30:00+00:00")
    ]
    assert "taken as written" in read("start\n2024-07-01T10:00Z").notes[-1]


def test_an_end_far_in_the_future_and_dates_in_two_forms(read):
    log = read("start,end\n13/03/2024,9999-12-31\n0204-04-03,2024-04-03", LISBON)
    assert log.entries[0].end > LISBON.frame.index[-1]
    assert "swapped day and month" in log.notes[-1]


def test_a_last_note_may_hold_the_separator(read):
    [entry] = read("sensor,start,note\ninflow,2024-03-05,shut, flushed, opened").entries
    assert (entry.sensor, entry.note) == ("Inflow (L/s)", "shut, flushed, opened")


def test_a_workbook_tells_midnight_from_a_day_by_the_format(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Works")
    for row in (
        [],
        [None, "Sensor", "Start", "End"],
        [None, 101, dt.datetime(2024, 3, 5, 22), dt.datetime(2024, 3, 6)],
        [None, None, dt.datetime(2024, 3, 5, 22), dt.date(2024, 3, 6)],
    ):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", RECORD)
    assert [(entry.sensor, str(entry.end)) for entry in log.entries] == [
        ("101", "2024-03-06 00:00:00"),
        ("", f"2024-03-06 {LAST}"),
    ]


def test_a_dataframe():
    table = {"sensor": [101, None], "start": [pd.Timestamp("2024-03-05"), dt.date(2024, 3, 7)], "end": pd.NaT}
    log = read_log(pd.DataFrame(table), RECORD)
    assert [entry.sensor for entry in log.entries] == ["101", ""]
    assert times(log) == [("2024-03-05 00:00:00",) * 2, ("2024-03-07 00:00:00", f"2024-03-07 {LAST}")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sensor,start\n,2024-03-05\n\noutflow,2024-03-05", "Unknown sensor 'outflow' in row 4 of the log"),
        ("start,verdict\n2024-03-05,maybe", "Unknown verdict 'maybe' in row 2"),
        ("start,note\nyesterday,a", "The start 'yesterday' in row 2 of the log cannot be read"),
        ("start,note\nMarch 2024,a", "cannot be read"),
        ("start,note\n2024-03-05 25:00,a", "cannot be read"),
        ("start,note\n,a", "There is no start in row 2"),
        ("start\n2024-02-30", "in row 2 of the log does not exist"),
        ("start,end\n2024-03-05 22:00,02:00", "The end '02:00' in row 2 of the log is before its start"),
        ("start\n13/03/2024\n03/14/2024", "in row 3 of the log does not exist when read day first"),
        ("start\n03/04/2024", "day first or month first"),
        ("start\n2024-03-05 08:00-10:00", "looks like two times"),
        ("start\n2024-03-05 08:00 - 10:00", "looks like two times"),
        ("where,start\nInflow,2024-03-05", "'where' of the log seems to hold the sensor"),
        ("start,mended\n2024-03-05,2024-03-09", "'mended' of the log seems to hold the end"),
        ("start,what\n2024-03-05,fault", "'what' of the log seems to hold the verdict"),
        ("start,duration (h)\n2024-03-05 10:00,3", "Give an end instead"),
        ("start,time,end,time\n2024-03-05,10:00,2024-03-05,12:00", "start time or end time"),
        ("site,tag,start\nnorth,101,2024-03-05", "could each be the sensor"),
        ("note,start\nshut, opened,2024-03-05", "more cells than titles in row 2"),
        ('start,note\n2024-03-05,"shut\n2024-03-06,opened\n', "quotation mark"),
        ("a,b\n1,2", "No column of the log is titled start"),
        ("", "Cannot read the log. The file is empty"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
