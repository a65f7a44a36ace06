import io
import math
from datetime import UTC, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import automts
from automts import Record
from automts.stream.io.input_format import InputFormat
from automts.stream.io.messages import Parser
from automts.stream.io.silence import SilenceClock
from automts.stream.io.sources import Lines

PLAIN = "time,flow,level\n2021-02-13 00:00,1.5,2\n2021-02-13 01:00,2.5,3\n2021-02-13 02:00,3.5,2\n"
GERMAN = "Zeit;flow;level\n13.02.2021 00:00;1,5;2\n13.02.2021 01:00;2,5;3\n13.02.2021 02:00;3,5;2\n"
SIX = datetime(2021, 3, 1, 6)
BOTH = [(SIX, {"flow": 1.5, "level": 2}, {})]


def parser(history=PLAIN, chosen=("flow", "level"), **options):
    alerts = []
    return Parser(
        InputFormat.of(automts.read(io.StringIO(history), **options)), chosen, alerts.append
    ), alerts


def parse(text, *arguments, **options):
    reader, alerts = parser(*arguments, **options)
    lines = (text if isinstance(text, bytes) else text.encode()).splitlines()
    return [message for line in lines for message in reader.line(line)], alerts


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-01 06:00,1.5,2",
        "\ufefftime,level,flow\r\n\r\n2021-03-01T06:00:00,2,1.5",
        'flow,Timestamp,level\n"1.5",2021/03/01 6:00 AM, 2',
        "when,level,flow\n1 Mar 2021 06:00,2,1.5",
        "time,flow\ntime,level,flow\n2021-03-01 06:00,2,1.5,",
        "Date;Time;flow;level\n2021-03-01;06:00;1,500;2",
        "2021-03-01\t06:00:00\t1.5\t2",
        '{"level": 2, "time": "2021-03-01T06:00:00", "flow": 1.5}',
        '[{"timestamp": "20210301060000", "flow": "1.5", "level": 2}]',
    ],
)
def test_wide_rows(text):
    assert parse(text) == (BOTH, [])


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-01 06:00,level,2",
        "value,tag,time\n2,level,2021-03-01 06:00",
        "time,level\n2021-03-01 06:00,2",
        '{"time": "2021-03-01 06:00", "sensor": "level", "value": 2, "unit": "m"}',
    ],
)
def test_one_reading_a_row(text):
    assert parse(text) == ([(SIX, {"level": 2}, {})], [])


@pytest.mark.parametrize("time", ["1614578400", "1614578400000", "1614578400.0", '"2021-03-01T07:00+01:00"'])
def test_epochs_and_offsets(time):
    [(moment, *_)], _ = parse(f'{{"time": {time}, "flow": 1}}')
    assert moment == SIX.replace(tzinfo=UTC)


def test_the_day_order_is_the_history_s_and_never_a_guess():
    assert parse("01.03.2021 06:00;1,5;2", GERMAN) == (BOTH, [])
    assert parse("03/01/2021 06:00,1.5,2", day_first=False) == (BOTH, [])
    messages, [alert] = parse("01/03/2021 06:00,1.5,2")
    assert not messages and "--day-first" in alert.message


@pytest.mark.parametrize(
    ("text", "flow"),
    [
        ("2021-03-01 06:00;1,234;2", 1.234),
        ("2021-03-01 06:00;1.234,5;2", 1234.5),
        ("2021-03-01 06:00;1.234;2", 1234),
        ("2021-03-01 05:00;1.5;2\n2021-03-01 06:00;1.234;2", 1.234),
        ("2021-03-01 06:00,1.234,2", 1.234),
        ('{"time": "2021-03-01 06:00", "flow": 1.234}', 1.234),
    ],
)
def test_decimal_marks_after_a_history_with_commas(text, flow):
    assert parse(text, GERMAN)[0][-1].readings["flow"] == flow


@pytest.mark.parametrize("cell", ["", "NaN", "Bad", "#N/A", "-9999", "3.4e38", "inf"])
def test_no_reading(cell):
    [(_, readings, _)], alerts = parse(f"2021-03-01 06:00,{cell},2")
    assert math.isnan(readings["flow"]) and readings["level"] == 2 and not alerts


def test_a_code_that_the_history_declares_is_no_reading():
    [(_, readings, _)], _ = parse("2021-03-01 06:00,-777,2", "Missing value: -777\n" + PLAIN)
    assert math.isnan(readings["flow"]) and readings["level"] == 2


def test_given_codes_replace_the_usual_ones():
    [(_, readings, _)], _ = parse("2021-03-01 06:00,-9999,-1", missing_codes=["-1"])
    assert readings["flow"] == -9999 and math.isnan(readings["level"])


@pytest.mark.parametrize(
    "line",
    [
        b"hello",
        b"yesterday,flow,1.5",
        b"2021-02-30 06:00,1,2",
        b"2021-03-01 06:00,1",
        b"2021-03-01 06:00,1,5,2,5",
        b"\xff\xfe\x00",
        b'{"time": ',
        b'{"flow": 1}',
        b"[1]",
        pytest.param(b"[" * 100_000, id="deep"),
        pytest.param(b"x" * 3_000_000, id="huge"),
    ],
)
def test_a_malformed_line_is_reported_and_skipped(line):
    messages, [alert] = parse(line + b"\n2021-03-01 06:00,1.5,2")
    assert messages == BOTH and alert.kind == "malformed" and len(alert.message) < 300


def test_strange_columns_are_reported_once_and_never_taken_for_known_ones():
    messages, alerts = parse("when,a,b\n2021-03-01 06:00,1,2\n2021-03-01 07:00,1,2")
    assert not messages and [alert.sensor for alert in alerts] == ["a", "b"]


@pytest.mark.parametrize("text", ["2021-03-01 06:00,1.5,2", "2021-03-01 06:00,2"])
def test_sensors_that_were_not_chosen_pass_in_silence(text):
    assert parse(text, PLAIN, ["level"]) == ([(SIX, {"level": 2}, {})], [])


@pytest.mark.parametrize("payload", [b'{\n"time": "2021-03-01 06:00",\n"value": 2\n}', b"2021-03-01 06:00,2"])
def test_a_topic_may_name_the_sensor(payload):
    assert parser()[0].payload(payload, "plant/level") == [(SIX, {"level": 2}, {})]


@given(
    st.lists(st.sampled_from([*'{}[]",;:\t\0é-1', "time", "flow", "2021-03-01", "1e999", "\n"])).map("".join)
)
def test_no_text_stops_the_parser(text):
    messages, _ = parse(f'{text}\n{{"time": "2021-03-01 06:00", "flow": 1.5, "level": 2}}')
    assert messages[-1:] == BOTH


@given(st.lists(st.text("ab\n").map(str.encode)))
def test_lines_do_not_depend_on_the_pieces(pieces):
    lines = Lines()
    whole = [line for piece in pieces for line in lines.add(piece)]
    assert [*whole, lines.unfinished] == b"".join(pieces).split(b"\n")


def test_an_endless_line_is_not_kept():
    lines = Lines()
    for _ in range(10):
        lines.add(b"x" * 1_000_000)
    assert [len(line) for line in lines.add(b"\nok\n")] == [2_000_001, 2]


@pytest.mark.parametrize(("pause", "due"), [(60, datetime(2021, 3, 1, 6, 12)), (0.1, None), (600, None)])
def test_the_clock_runs_only_for_a_stream_that_keeps_real_time(pause, due):
    clock = SilenceClock(pd.Timedelta(minutes=1), is_live=False)
    for number in range(3):
        clock.record_arrival(SIX.replace(minute=number), now=number * pause)
    assert clock.due(2 * pause + 59) is None
    assert clock.due(2 * pause + 630) == due
    assert clock.due(2 * pause + 631) is None


@pytest.mark.parametrize(
    ("lines", "marks"),
    [
        (
            ["time,flow,flow quality,level", "2021-03-01,1,Bad,2", "2021-03-02,1,Good,2"],
            [{"flow": "bad"}, {}],
        ),
        (["time,tag,value,quality", "2021-03-01,flow,1,192", "2021-03-02,level,1,0"], [{}, {"level": "bad"}]),
        (
            ["time,tag,value,status", "2021-03-01,flow,1,0", "2021-03-02,flow,1,0x80050000"],
            [{}, {"flow": "bad"}],
        ),
        (["2021-03-01,flow,1,Estimated"], [{"flow": "estimated"}]),
        (
            ['{"time": "2021-03-01", "flow": 1, "level": 2, "valid": false}'],
            [{"flow": "bad", "level": "bad"}],
        ),
    ],
)
def test_quality_columns_mark_their_readings(lines, marks):
    alerts = []
    history = Record(pd.DataFrame({"flow": [1.0, 2], "level": [1.0, 2]}, pd.date_range("2021", periods=2)))
    parser = Parser(InputFormat.of(history), ["flow", "level"], alerts.append)
    assert [message.quality for line in lines for message in parser.line(line.encode())] == marks
    assert alerts == []
