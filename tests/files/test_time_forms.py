"""Times that are written compactly, in parts, across the top or partly in a title."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts

TIMES = pd.date_range("2024-05-13 22:00", periods=120, freq="15min")
VALUES = [n % 7 + 0.5 for n in range(120)]


def read(text, **options):
    return automts.read(io.BytesIO(text.encode()), **options).frame


def rows(form, times=TIMES, separator=","):
    return "".join(f"{time:{form}}{separator}{value}\n" for time, value in zip(times, VALUES, strict=False))


def assert_readings(frame, times=TIMES):
    assert list(frame.index.tz_localize(None)) == list(times)
    assert frame.to_numpy().tolist() == [[value] for value in VALUES[: len(times)]]


@settings(max_examples=60)
@given(
    st.sampled_from(["", "-", "_", ".", "/", ":"]),
    st.sampled_from(["", "T", " ", "_", "-", ".", ":"]),
    st.sampled_from(["", "-", "_", ".", ":"]),
    st.booleans(),
)
def test_a_stamp_with_any_separators(in_date, between, in_clock, seconds):
    if not between or (between == "." and not in_date):
        in_date = in_clock = ""
    form = in_date.join(["%Y", "%m", "%d"]) + between + in_clock.join(["%H", "%M", "%S"][: 2 + seconds])
    assert_readings(read("time,flow\n" + rows(form)))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "%Y,%m,%d,%H,%M,%S"),
        ("", "%Y,%m,%d,%H,%M"),
        ("", "%d,%m,%Y,%H,%M"),
        ("", "%m,%d,%Y,%H,%M,%S"),
        ("", "%Y,%j,%H%M"),
        ("", "101,%Y,%j,%H%M"),
        ("", "%Y,%m,%d,%H:%M"),
        ("", "%Y%m%d,%H%M"),
        ("", "%Y-%m-%d,%H,%M"),
        ("", "%Y%m%d%H%M%S000"),
        ("Rok,Mesic,Den,Hodina,Minuta,Q\n", "%Y,%m,%d,%H,%M"),
        ("Year,Month,Day,Hour,Minute,Q\n", "%Y,%b,%d,%H,%M"),
    ],
)
@pytest.mark.parametrize("separator", [",", " "])
def test_a_time_in_parts(header, form, separator):
    assert_readings(read((header + rows(form)).replace(",", separator)))


def test_whole_readings_after_the_hour_are_not_minutes():
    hours = pd.date_range("2024-05-13", periods=60, freq="h")
    frame = read("".join(f"{time:%Y,%m,%d,%H},{n},1.5\n" for n, time in enumerate(hours)))
    assert list(frame.index) == list(hours)
    assert frame.iloc[:, 0].tolist() == list(range(60))


@pytest.mark.parametrize("first", [1, 101])
def test_numbered_sensors_after_the_date_are_not_hours(first):
    text = "".join(f"2024-05-{day},{first + n},{n}.5\n" for day in range(13, 20) for n in range(12))
    assert read(text).to_numpy().tolist() == [[n + 0.5 for n in range(12)]] * 7


def test_a_long_table_with_spaces_and_the_time_in_six_columns():
    form = "%Y %m %d %H %M %S"
    frame = read(
        "Node Year Mon Day Hr Min Sec Q\n"
        + rows(f"A {form}", separator=" ")
        + rows(f"B {form}", separator=" ")
    )
    assert_readings(frame[["B"]])


def test_uneven_unix_times_need_no_header_but_a_meter_index_is_no_time():
    text = "1700000009 0.5\n1700000020 1.5\n1700000051 2.5\n1700000058 3.5\n"
    assert_readings(read(text), pd.Timestamp("2023-11-14 22:13") + pd.to_timedelta([29, 40, 71, 78], "s"))
    with pytest.raises(automts.InputError, match="No time column"):
        read("Total Flow\n" + text)


@pytest.mark.parametrize(
    "title", ["{:02}:00-{:02}:00", "{}:00 to {}:00", "{}-{}", "{:02}h-{:02}h", "{:02}00-{:02}00"]
)
def test_spans_as_column_titles(title):
    lines = [["Day", *(title.format(hour, hour + 1) for hour in range(24)), "Total"]]
    lines += [[f"2024-05-1{day + 3}", *VALUES[24 * day : 24 * day + 24], 99.5] for day in range(5)]
    text = "\n".join(",".join(map(str, line)) for line in lines)
    assert_readings(read(text), pd.date_range("2024-05-13", periods=120, freq="h"))


@pytest.mark.parametrize(
    "title",
    [
        "Daily report 13/05/2024",
        "Date:,2024-05-13",
        "Printed 20.05.2024\nMonday 13 May 2024",
        "2024-05-13",
        '"May 13, 2024"',
    ],
)
def test_a_date_in_the_title_runs_on_over_midnight(title):
    assert_readings(read(f"{title}\nTime,flow\n" + rows("%H:%M")))


def test_each_day_under_its_own_title():
    frame = read("".join(f"Day {day}.05.2024\nTime,flow\n06:00,1.5\n07:00,2.5\n\n" for day in (13, 15)))
    assert list(frame.index.strftime("%d %H")) == ["13 06", "13 07", "15 06", "15 07"]
    assert frame["flow"].tolist() == [1.5, 2.5, 1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,flow\n00:00,1\n00:15,2\n", "neither they nor a title"),
        ("13/05/2024 or 15/05/2024\nTime,flow\n00:00,1\n00:15,2\n", "several dates"),
        ("Report 01/05/2024\nTime,flow\n00:00,1\n00:15,2\n00:30,2\n", "Set the day order"),
        ("Start 2024-05-13 10:30\nTime,flow\n00:00,1\n00:15,2\n00:30,2\n", "elapsed"),
        ("Time (s),flow\n0,1\n10,2\n", "elapsed"),
        ("Date,flow\n2024-W01,1\n2024-W02,2\n", "'2024-W02', which is no known form"),
    ],
)
def test_refusal_says_what_the_time_lacks(text, cause):
    with pytest.raises(automts.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("title", "first", "columns", "shape"),
    [
        ("H{}", 1, 24, (48, 1)),
        ("HE{:02}", 1, 24, (48, 1)),
        ("Hora {}", 0, 24, (48, 1)),
        ("H{}", 1, 12, (2, 12)),
        ("DMA {}", 1, 24, (2, 24)),
    ],
)
def test_numbered_hours_as_column_titles(title, first, columns, shape):
    lines = [["date", *(title.format(first + n) for n in range(columns))]]
    lines += [[f"2024-05-1{3 + day}", *(f"{24 * day + n}.5" for n in range(columns))] for day in (0, 1)]
    frame = automts.read(io.StringIO("\n".join(map(",".join, lines)))).frame
    assert frame.shape == shape
    if shape == (48, 1):
        assert frame.loc["2024-05-14 02:00"].item() == 26.5


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("titles", [("Start", "End"), ("start_time", "end_time"), ("Datum von", "Datum bis")])
def test_a_span_in_two_columns_is_placed_at_its_start_whichever_comes_first(titles, order):
    columns = list(zip(titles, (TIMES, TIMES + pd.Timedelta("15min")), strict=True))[::order]
    assert_readings(read(pd.DataFrame({**dict(columns), "use": VALUES}).to_csv(index=False)))


def daily(header, form):
    rows = [f"{day:{form}},{day.day}.5" for day in pd.date_range("2024-05-13", periods=6)]
    return io.StringIO("\n".join([header, *rows]).strip())


@pytest.mark.parametrize(
    ("header", "form", "clock"),
    [
        ("", "%Y,%m,%d,0,0", "00:00"),
        ("", "%Y,%m,%d,0", "00:00"),
        ("", "%d,%m,%Y,07,30,0", "07:30"),
        ("", "%Y,%j,700", "07:00"),
        ("", "%Y%m%d,0,0", "00:00"),
        ("Rok,Miesiac,Dzien,Godz,Minuta,q", "%Y,%m,%d,6,0", "06:00"),
        ("Year,Month,Day,H,M,q", "%Y,%m,%d,0,0", "00:00"),
        ("Datum,Stunde,Minute,q", "%d.%m.%Y,7,15", "07:15"),
        ("date,hh,q", "%Y-%m-%d,8", "08:00"),
    ],
)
def test_a_constant_hour_and_minute_are_the_time_of_day(header, form, clock):
    record = automts.read(daily(header, form))
    assert record.frame.shape == (6, 1)
    assert record.frame.iloc[:1, 0].to_dict() == {pd.Timestamp(f"2024-05-13 {clock}"): 13.5}
    assert any(f"{clock} in every row" in note for note in record.notes)


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("Date,Hours,q", "%Y-%m-%d,8", {}),
        ("Date,H,q", "%Y-%m-%d,2", {}),
        ("Rok,Miesiac,Dzien,Opad,q", "%Y,%m,%d,0", {}),
        ("Year,Month,Day,Hour,mm,q", "%Y,%m,%d,0,0.2", {}),
        ("", "%Y-%m-%d,0", {}),
        ("", "%Y,%m,%d,0", {"time_column": [1, 2, 3]}),
    ],
)
def test_a_constant_sensor_is_no_time_of_day(header, form, options):
    frame = automts.read(daily(header, form), **options).frame
    assert frame.shape == (6, 2)
    assert frame.index[0] == pd.Timestamp("2024-05-13")


@pytest.mark.parametrize(("title", "minutes"), [("Min", [30, 45, 60]), ("Minute", [0.5, 1, 1.5])])
def test_minutes_may_reach_sixty_or_have_fractions(title, minutes):
    rows = "".join(f"2024,5,13,0,{minute},1.5\n" for minute in minutes)
    index = automts.read(io.StringIO(f"Year,Month,Day,Hour,{title},q\n{rows}")).frame.index
    assert list(index) == [pd.Timestamp("2024-05-13") + pd.Timedelta(minutes=minute) for minute in minutes]


@pytest.mark.parametrize("form", ["D-%d/%m/%y", "%a-%d/%m/%Y"])
def test_letters_joined_to_the_date(form):
    days = pd.date_range("2024-05-01", periods=20)
    assert_readings(read(rows(form, days)), days)
