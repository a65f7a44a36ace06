"""The same readings in archives, JSON documents, web pages and code pages."""

import contextlib
import gzip
import io
import json
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.fleet.plan import make_plan

TIMES = ["2024-05-13T10:00:00", "2024-05-13T11:00:00", "2024-05-13T12:00:00"]
UNIX = [1715594400000, 1715598000000, 1715601600000]
READINGS = {"flow": [1.125, 2.5, 3.0], "level": [7.5, 8.0, 9.25]}
FRAME = pd.DataFrame({"time": TIMES} | READINGS)
CSV = FRAME.to_csv(index=False).encode()
ROWS, RECORDS = FRAME.to_numpy().tolist(), FRAME.to_dict("records")


def read(content):
    return automts.read(io.BytesIO(content.encode() if isinstance(content, str) else content))


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def points(name):
    return [{"Timestamp": t, "Value": v} for t, v in zip(TIMES, READINGS[name], strict=True)]


def pairs(name):
    return list(zip(READINGS[name], UNIX, strict=True))


DOCUMENTS = {
    "records": RECORDS,
    "an envelope": {"made": TIMES[0], "count": 3, "result": {"records": RECORDS}},
    "pages": [{"page": 1, "items": RECORDS[:2]}, {"page": 2, "items": RECORDS[2:]}],
    "names and rows": {"results": [{"columns": list(FRAME), "values": ROWS}]},
    "described columns": {"fields": [{"id": name, "type": "text"} for name in FRAME], "rows": ROWS},
    "rows under a header": [list(FRAME), *ROWS],
    "parallel lists": {"latitude": 38.7, "hourly": FRAME.to_dict("list")},
    "named series": {"Items": [{"Name": name, "Items": points(name)} for name in READINGS]},
    "series by key": {name: points(name) for name in READINGS},
    "value and time": [{"target": name, "datapoints": pairs(name)} for name in READINGS],
    "long": [point | {"tag": name} for name in READINGS for point in points(name)],
}
CONTAINERS = {name: json.dumps(document, indent=1) for name, document in DOCUMENTS.items()} | {
    **{o: FRAME.set_index("time").to_json(orient=o) for o in ("columns", "index", "split")},
    "lines": FRAME.to_json(orient="records", lines=True),
    "UTF-16": json.dumps(RECORDS).encode("utf-16"),
    "gzip": gzip.compress(CSV),
    "zip": zipped({"a/b.csv": CSV, "__MACOSX/._b.csv": b"\0\5", "about.txt": "Flows.\nAsk us.\n"}),
    "a file a sensor": zipped({f"{n}.csv": FRAME[["time", n]].to_csv(index=False) for n in READINGS}),
    "HTML": "<html><style>td {}</style><h1>Flows</h1>" + FRAME.to_html(index=False),
    "HTML with merged cells": "<table><tr><td colspan=4>Report<tr><th>Date<th>Time<th>flow<th><b>level</b>"
    "<tr><td rowspan=3>13.05.2024<td>10:00<td>1,125<td>7,5<tr><td>11:00<td>2,5<td>8&nbsp;"
    "<tr><td>12:00<td>3<td>9,25",
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_every_container_gives_the_same_readings(kind):
    frame = read(CONTAINERS[kind]).frame
    assert frame.to_dict("list") == READINGS
    assert list(frame.index.strftime("%Y-%m-%dT%H:%M:%S")) == TIMES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(CSV)[:-12], "cut short"),
        (zipped({}), "empty"),
        (zipped({"a.gz": gzip.compress(CSV)}), "another archive"),
        (zipped({"a.csv": CSV, "b.csv": "Time,flow\n00:00,1\n00:15,2\n"}), "In 'b.csv'.*times of day"),
        (zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}), "a document"),
        (json.dumps(RECORDS)[:-9], "cut short at line 1"),
        (json.dumps({"time": TIMES * 2, "a": [1] * 6, "b": [1] * 5}), "'b' is not as long"),
        ("[" * 100_000, "nested too deeply"),
        ("<html><p>Please sign in", "no HTML table"),
        (b"SQLite format 3\0", "a database"),
    ],
    ids=range(10),
)
def test_refusal_names_the_cause(content, cause):
    with pytest.raises(automts.InputError, match=cause):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_size_limit_holds_once_unpacked(pack, monkeypatch):
    monkeypatch.setenv("AUTOMTS_MAX_FILE_MB", "1")
    with pytest.raises(automts.InputError, match=r"Unpacked.*AUTOMTS_MAX_FILE_MB"):
        read(pack(CSV * 20_000))


@settings(max_examples=150)
@given(
    st.sampled_from(list(CONTAINERS.values())), st.integers(0, 400), st.integers(0, 9), st.binary(max_size=2)
)
def test_a_damaged_container_is_read_or_refused(content, start, length, inserted):
    content = content.encode() if isinstance(content, str) else content
    with contextlib.suppress(automts.InputError):
        assert read(content[:start] + inserted + content[start + length :]).frame.count().all()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", n) for n in ("Průtok", "Měření", "Przepływ", "Ciśnienie", "Hőmérséklet", "Količina")]
    + [("iso-8859-2", "Ciśnienie")]
    + [
        ("cp1252", n)
        for n in ("Vazão m³/h", "Pressões", "Débit arrêt", "Løb på", "Nºserie", "Caudal año", "m³h")
    ],
)
def test_code_pages(encoding, name):
    assert list(read(CSV.decode().replace("flow", name).encode(encoding)).frame) == [name, "level"]


def test_a_state_in_place_of_a_value_is_a_gap():
    items = points("flow")
    items[1]["Value"] = {"Name": "Bad Input", "Value": 255}
    assert read(json.dumps(items)).frame.fillna(-1).to_dict("list") == {"Value": [1.125, -1, 3.0]}


def test_a_batch_takes_containers_but_no_recipe(tmp_path):
    files = {
        "a.json": json.dumps(RECORDS).encode(),
        "b.csv.gz": gzip.compress(CSV),
        "r.json": b'{"version": 1}',
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    plan = make_plan(tmp_path, tmp_path / "out")
    assert (list(plan.outputs), plan.left_out) == (["a.json", "b.csv.gz"], ["r.json"])


def test_a_stations_history_in_the_archive_is_no_sensor():
    flow = pd.Series(1.5, pd.date_range("2024-05-13", periods=24, freq="h"), name="flow")
    moves = "from;height\n1969-01-20;44.5\n1996-04-15;45.5\n2007-04-30;43.5\n"
    assert read(zipped({"data.csv": flow.to_csv(), "station.csv": moves})).frame.shape == (24, 1)


def test_json_names_may_come_in_one_text():
    assert read(json.dumps({"columns": "time,flow,level", "data": ROWS})).frame.to_dict("list") == READINGS


def parquet(frame):
    return read(frame.to_parquet())


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([3, 17, 40]),
        pd.Index([0, 0, 1]),
        pd.Index([40, 3, 17], name="source row"),
        pd.MultiIndex.from_arrays([["a", "a", "a"], [3, 17, 40]]),
    ],
)
def test_a_pandas_row_index_is_no_sensor(index):
    record = parquet(FRAME.set_axis(index))
    assert record.frame.to_dict("list") == READINGS
    assert any("row index" in note for note in record.notes)


def test_a_pandas_index_may_hold_the_time_the_tags_or_readings():
    assert parquet(pd.DataFrame(READINGS, UNIX)).frame.to_dict("list") == READINGS
    assert parquet(FRAME.set_index("level")).frame.to_dict("list") == READINGS
    long = pd.DataFrame({"time": TIMES * 2, "value": READINGS["flow"] + READINGS["level"]})
    tagged = parquet(long.set_axis(pd.Index([7, 7, 7, 8, 8, 8], name="sensor")))
    assert tagged.frame.to_dict("list") == {"7": READINGS["flow"], "8": READINGS["level"]}


@pytest.mark.parametrize("end_tags", [True, False])
def test_a_page_cut_anywhere_in_its_last_row_gives_no_false_reading(end_tags):
    last = f"<tr><td>{TIMES[2]}</td><td>345.6</td><td>789.1</td></tr></table>"
    page = "<table><tr><th>time<th>a<th>b" + "".join(
        f"<tr><td>{t}</td><td>123.4</td><td>567.8</td></tr>" for t in TIMES[:2]
    )
    if not end_tags:
        page, last = (text.replace("</td>", "").replace("</tr>", "") for text in (page, last))
    for end in range(len("<tr>"), len(last)):
        record = read(page + last[:end])
        assert set(record.frame["a"].dropna()) <= {123.4, 345.6}
        assert set(record.frame["b"].dropna()) <= {567.8, 789.1}
        assert set(record.frame.index) <= set(map(pd.Timestamp, TIMES))
        assert any("cut short" in note for note in record.notes)
    assert not any("cut short" in note for note in read(page + last).notes)


def test_wide_empty_spans_add_no_columns():
    page = FRAME.to_html(index=False).replace("</tr>", '<td colspan="1000"></td>' * 20 + "</tr>")
    assert read(page).frame.to_dict("list") == READINGS


HOURS = [f"2024-05-13T{hour:02}:00" for hour in range(20)]


@pytest.mark.parametrize("short", [{"b": [1.5] * 5}, {"b": [None, 1.5] * 4}, {"more": {"b": [1.5] * 19}}])
def test_a_short_json_list_is_refused(short):
    with pytest.raises(automts.InputError, match=r"b' is not as long.*for 20 times"):
        read(json.dumps({"time": HOURS, "a": [2.5] * 20} | short))


@pytest.mark.parametrize(
    "document",
    [
        {"time": HOURS, "a": [2.5] * 20, "b": [38.7, -9.1]},
        {"period": [HOURS[0], HOURS[-1]], "time": HOURS, "a": [2.5] * 20, "b": []},
        {"a": [[hour, 2.5] for hour in HOURS], "b": []},
        [{"name": name, "data": [[hour, v] for hour in HOURS]} for name, v in (("a", 2.5), ("b", None))],
    ],
)
def test_a_json_list_that_is_left_out_is_named(document):
    record = read(json.dumps(document))
    assert record.frame.shape == (20, 1)
    assert any(note.startswith("Left out") and "'b'" in note for note in record.notes)


def test_json_may_declare_a_missing_code():
    record = read(json.dumps({"header": {"missVal": "2.50"}, "events": points("flow")}))
    assert record.frame["Value"].dropna().tolist() == [1.125, 3.0]
