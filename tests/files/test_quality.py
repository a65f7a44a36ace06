import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.files.layouts.joining import join_records
from automts.server.workspaces.storage import load_record, save_record


def read(header, *rows, day=1, **options):
    lines = [f"2024-03-{day:02} {hour:02}:00,{row}" for hour, row in enumerate(rows)]
    return automts.read(io.BytesIO("\n".join([f"time,{header}", *lines]).encode()), **options)


def marked(record):
    return {name: list(zip(t["value"], t["mark"], strict=True)) for name, t in record.marks.items()}


@pytest.mark.parametrize(
    "title", ["Quality", "Flow.Quality", "Flow_Q", "Status", "Quality of Flow", "OPCQuality"]
)
@pytest.mark.parametrize(
    ("good", "bad"),
    [("Good", "Bad"), ("OK", "Suspect"), ("", "Bad_CommFailure"), (192, 0), (192, 68), (0, 2147483648)],
)
def test_a_bad_reading_stays_in_the_record_with_its_mark(title, good, bad):
    record = read(f"Flow (L/s),{title}", f"1.5,{good}", f"2.5,{bad}", f"3.5,{good}", f"4.5,{good}")
    assert record.frame.to_dict("list") == {"Flow (L/s)": [1.5, 2.5, 3.5, 4.5]}
    assert marked(record) == {"Flow (L/s)": [(2.5, "bad")]}


@pytest.mark.parametrize(
    ("header", "good", "bad", "expected"),
    [
        ("a,Quality,b,Quality", "1.5,Good,2.5,Good", "3.5,Good,4.5,Bad", ["b"]),
        ("Quality,a,Quality,b", "192,1.5,192,2.5", "0,3.5,192,4.5", ["a"]),
        ("a,b,b status,a status", "1.5,2.5,Good,Good", "3.5,4.5,Good,Bad", ["a"]),
        ("a,b,Quality", "1.5,2.5,Good", "3.5,4.5,Bad", ["a", "b"]),
        ("a,Battery status", "1.5,Good", "3.5,Bad", []),
        ("a,Status", "1.5,OK", "3.5,Alarm", []),
        ("a,Quality", "1.5,0", "3.5,1", []),
    ],
)
def test_which_sensor_a_column_grades(header, good, bad, expected):
    assert list(read(header, good, bad, good, good).marks) == expected


@pytest.mark.parametrize(
    ("title", "good", "bad"), [("Quality", "Good", "Bad"), ("Status", 192, 24), ("Questionable", False, True)]
)
def test_a_long_table_newest_first(title, good, bad):
    rows = [
        f"2024-03-01 0{hour}:00,{tag},{hour + base},{bad if (hour, tag) == (1, 'p') else good}"
        for hour in (3, 2, 1, 0)
        for tag, base in (("q", 0.5), ("p", 10.5))
    ]
    record = automts.read(io.BytesIO("\n".join([f"time,tag,value,{title}", *rows]).encode()))
    assert sorted(record.frame) == ["p", "q"]
    assert marked(record) == {"p": [(11.5, "bad")]}


def test_qualified_numbers_are_readings():
    record = read("a", "<0.5", "12.1 E", "3.5", "> 200", "4.5*", "5 M")
    assert record.frame["a"].dropna().tolist() == [0.5, 12.1, 3.5, 200, 4.5]
    assert marked(record) == {"a": [(12.1, "estimated")]}
    assert any("qualifier in 4 cells" in note for note in record.notes)


def test_marks_survive_joining_and_storage(tmp_path):
    first = read("Flow,Quality", "1.5,Good", "2.5,Bad", "3.5,Good")
    second = read("flow,Quality", "4.5,Bad", "5.5,Good", "6.5,Good", day=2, time_zone="Europe/Berlin")
    save_record(join_records({"a": first, "b": second}), tmp_path)
    changes = automts.clean(load_record(tmp_path), only="gaps", imputer="linear").changes
    assert changes.loc[changes["method"] == "marked-bad + linear", "original"].tolist() == [2.5, 4.5]


@pytest.mark.parametrize(
    "title, good, bad",
    [
        ("Quality", "Not Suspect", "Not Good"),
        ("Quality", "0xC0", "0x18"),
        ("Good", "true", "false"),
        ("Questionable", "false", "true"),
    ],
)
def test_denials_hexadecimal_codes_and_answers(title, good, bad):
    record = read(f"Value,{title}", f"1.5,{good}", f"2.5,{bad}", f"3.5,{good}")
    assert list(record.frame) == ["Value"]
    assert marked(record) == {"Value": [(2.5, "bad")]}


@pytest.mark.parametrize(
    ("title", "good", "bad", "expected"),
    [
        ("Valid", "true", "false", ["a", "b"]),
        ("IsValid", 1, 0, ["a", "b"]),
        ("Suspect", 0, 1, ["a", "b"]),
        ("a_valid", "yes", "no", ["a"]),
        ("b is invalid", 0, 1, ["b"]),
        ("Grade", "GOOD", "UNUSABLE", ["a", "b"]),
        ("Grade Code", 50, -2, []),
    ],
)
def test_a_grade_or_an_answer_beside_named_sensors_is_no_sensor(title, good, bad, expected):
    record = read(f"a,b,{title}", f"1.5,5.5,{good}", f"2.5,6.5,{bad}", f"3.5,7.5,{good}")
    assert list(record.frame) == ["a", "b"]
    assert marked(record) == {name: [({"a": 2.5, "b": 6.5}[name], "bad")] for name in expected}


@pytest.mark.parametrize(
    ("title", "usual", "other"),
    [
        ("Baden", "on", "off"),
        ("Power good", 1, 0),
        ("Valid", 60, 58),
        ("Estimated", 1.4, 2.6),
        ("Grade", 0.5, 0.7),
    ],
)
def test_a_sensor_with_a_like_title_stays_a_sensor(title, usual, other):
    record = read(f"Flow,{title}", f"1.5,{usual}", f"2.5,{other}", f"3.5,{usual}")
    assert (list(record.frame), record.marks) == (["Flow", title], {})


def signed(code, bits=32):
    return code - 2**bits if code >= 2 ** (bits - 1) else code


@pytest.mark.parametrize("title", ["Quality", "Status", "StatusCode", "OPC UA Status", "Flow.Quality"])
@pytest.mark.parametrize(
    ("good", "bad", "scale"),
    [
        (0x400C0, 0x40018, "DA"),  # HDA's "raw" over good, and over a failure of communication
        (0x400C0, 0x200000, "DA"),  # HDA's "no data"
        (0x01C0, 0x0118, "DA"),  # a vendor's bit
        (0x04C0, 0x0400, "DA"),
        (signed(0x80C0, 16), signed(0x8018, 16), "DA"),
        (216, 24, "DA"),  # a local override
        (0, signed(0x80310000), "UA"),
        (0, 0x40900000, "UA"),  # uncertain
        (0x0500, 0x40940600, "UA"),  # at the low limit; uncertain at the high limit
        (0x4000, 0x808C8000, "UA"),  # semantics changed; structure changed
        (0x0480, signed(0x808C0480), "UA"),  # the queue overflowed
        (0x00960000, 0x80050000, "UA"),  # a local override
        (0, "0x80050000", "UA"),
        ("", 0x80050000, "UA"),
    ],
)
def test_opc_codes(title, good, bad, scale):
    record = read(f"Flow,{title}", f"1.5,{good}", f"2.5,{bad}", f"3.5,{good}", f"4.5,{good}")
    assert (list(record.frame), marked(record)) == (["Flow"], {"Flow": [(2.5, "bad")]})
    assert f"The codes in '{title}' were read as those of OPC {scale}." in record.notes


@pytest.mark.parametrize(("raw", "interpolated"), [(0x400C0, 0x200C0), (0, 0x402)])
def test_what_a_historian_interpolated_is_an_estimate(raw, interpolated):
    record = read("Flow,Quality", f"1.5,{raw}", f"2.5,{interpolated}", f"3.5,{raw}")
    assert marked(record) == {"Flow": [(2.5, "estimated")]}


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, 24, 68, 192, 216]), st.integers(0, 255), st.integers(0, 3))))
def test_only_the_quality_bits_of_a_da_code_decide(parts):
    parts = [(216, 1, 0), (216, 1, 0), *parts[:20]]
    rows = [f"{n}.5,{0x40000 + 256 * vendor + code + limit}" for n, (code, vendor, limit) in enumerate(parts)]
    bad = [(n + 0.5, "bad") for n, (code, _, _) in enumerate(parts) if code < 192]
    assert marked(read("Flow,Quality", *rows)).get("Flow", []) == bad


@pytest.mark.parametrize(
    ("title", "usual", "other"),
    [("Quality", 600, 450), ("Quality", 1, 193), ("Quality", 0x40018, 0x40000), ("Validity", 0, 1)],
)
def test_codes_of_an_unknown_scale_are_not_applied(title, usual, other):
    record = read(f"Flow,{title}", f"1.5,{usual}", f"2.5,{other}", f"3.5,{usual}")
    assert not record.marks
    assert f"Left out (quality codes, which were not applied): '{title}'." in record.notes


@pytest.mark.parametrize("rate", [216, 448, 1026])
def test_a_pump_flow_titled_q_is_no_code(rate):
    assert list(read("H,Q", f"1.5,{rate}", "2.5,0", f"3.5,{rate}").frame) == ["H", "Q"]


def test_a_validity_of_zero():
    record = read("tag,value,Validity", "p,1.5,1", "p,2.5,0", "p,3.5,1", "p,4.5,1", "$RT_OFF$,0,2")
    assert marked(record) == {"p": [(2.5, "bad")]}


def test_a_status_code_that_is_always_good_is_no_sensor():
    assert list(read("Flow,StatusCode", "1.5,0", "2.5,0", "3.5,0").frame) == ["Flow"]


def test_the_column_that_gives_the_units_is_not_reported_as_left_out():
    record = read("tag,value,unit", "p,1.5,bar", "p,2.5,bar", "p,3.5,bar")
    assert record.units == {"p": "bar"}
    assert not any("Left out" in note for note in record.notes)


@pytest.mark.parametrize("title", ["Flag", "Data flag", "QA", "Qualität", "Flow flag", "Flow.Quality"])
def test_a_flag_of_zeros_and_ones_is_no_sensor(title):
    record = read(f"Flow (L/s),{title}", "1.5,0", "2.5,1", "3.5,0")
    assert (list(record.frame), record.marks) == (["Flow (L/s)"], {})
    assert f"Left out (quality codes, which were not applied): '{title}'." in record.notes


@pytest.mark.parametrize("header", ["Flow,Status", "Pump,Pump status", "Flow,Leak flag", "Level,Q"])
def test_a_state_of_the_plant_stays_a_sensor(header):
    assert list(read(header, "1.5,0", "2.5,1", "3.5,0").frame) == header.split(",")
