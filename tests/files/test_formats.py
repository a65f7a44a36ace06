"""What `Result.save` writes besides a plain table."""

import codecs
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.cli import main
from automts.files.times.title import own_title
from automts.files.writers.epanet import pattern_ids

GAPS = {"only": "gaps", "imputer": "linear"}


def cleaned(columns, start="2024-01-31 22:00", freq="h", tz=None, **options):
    frame = pd.DataFrame(columns, dtype=float)
    frame.index = pd.date_range(start, periods=len(frame), freq=freq, tz=tz)
    return automts.clean(frame, **GAPS, **options)


def saved(result, path, **options):
    result.save(path, **options)
    return path


@pytest.mark.parametrize(
    ("titles", "title"),
    [
        (["Data", "Hora"], "Data Hora"),
        (["Date (dd/mm/yyyy hh:mm)"], "Date"),
        (["Datum [TT.MM.JJJJ]", "Zeit"], "Datum Zeit"),
        (["Stamp (ms)"], "Stamp"),
        (["Added"], "Added"),
        (["year", "month", "day"], ""),
    ],
)
def test_a_title_loses_only_its_format(titles, title):
    assert own_title(titles) == title


def test_title_and_byte_order_mark_are_options(tmp_path):
    rows = "".join(f"2024-03-01,0{hour}:00,{hour}.5\n" for hour in range(6))
    result = automts.clean(automts.read(io.BytesIO(f"Data,Hora,Pressão\n{rows}".encode())), **GAPS)
    assert saved(result, tmp_path / "a.csv").read_bytes().startswith("time,Pressão\n".encode())
    path = saved(result, tmp_path / "b.csv", keep_time_title=True, excel=True)
    assert path.read_bytes().startswith("Data Hora,Pressão\n".encode("utf-8-sig"))
    assert automts.read(path).frame["Pressão"].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    assert saved(cleaned({"a": [1, 2, 4]}), path, excel=True).read_bytes().startswith(b"time")


def test_monthly_totals(tmp_path):
    columns = {"flow (L/s)": [10, 20, None, 40, 30], "level (m)": [1, 2, None, 4, 2]}
    result = cleaned(columns | {"meter (m3)": [100, 101, 103, None, 109]}, kind={"meter (m3)": "register"})
    path = saved(result, tmp_path / "a.xlsx")
    months = pd.read_excel(path, "monthly", engine="openpyxl")
    assert months["value"].tolist() == pytest.approx([30 * 3.6, 100 * 3.6, 1.5, 3, 3, 6])
    assert months["estimated (%)"].tolist() == [0, 30, 0, 33.33, 0, 100]
    assert months["month covered (%)"][:2].tolist() == [0.27, 0.43]  # 2 of 744 hours, and 3 of 696
    data = openpyxl.load_workbook(path)["data"]
    assert (data.auto_filter.ref, data.freeze_panes) == ("A1:D6", "A2")


def test_a_monthly_sheet_longer_than_the_data_is_not_read_back(tmp_path):
    result = cleaned({name: np.arange(40) % 7 + 0.5 for name in "abcdefghijkl"}, "2024-01-01", "7D")
    back = automts.read(saved(result, tmp_path / "a.xlsx")).frame
    assert back.to_dict() == result.frame.to_dict()


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_every_format_reads_back_across_a_clock_change(tmp_path, suffix, layout):
    columns = {"Vazão": [0.1 + 0.2, 2, None, 4, 1], "b": [5, 7.5, 6, 8, 2]}
    result = cleaned(columns, "2024-10-27", tz="Europe/Lisbon")
    back = automts.read(saved(result, tmp_path / f"a.{suffix}", layout=layout)).frame
    assert back.tz_convert("UTC").to_dict() == result.frame.tz_convert("UTC").to_dict()


def test_the_long_layout_has_a_row_for_a_gap_and_none_where_nothing_was_due(tmp_path):
    hours = np.arange(97)
    wave = 5 + np.sin(hours)
    columns = {"a": np.where(hours // 2 == 9, np.nan, wave), "b": np.where(hours % 4, np.nan, wave)}
    table = pd.read_csv(saved(cleaned(columns, max_gap="1h"), tmp_path / "a.csv", layout="long"))
    assert list(table) == ["time", "sensor", "value"]
    assert table.groupby("sensor")["value"].agg(["size", "count"]).to_numpy().tolist() == [[97, 95], [25, 25]]


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.text() | st.sampled_from(["1", "a" * 40, "A" * 40]), max_size=8))
def test_pattern_ids_are_valid_and_distinct(names):
    ids = pattern_ids(names)
    assert len({name.upper() for name in ids} - {"1"}) == len(names)
    assert all(0 < len(name) <= 31 and name.isascii() and not set(name) & set(' \t\n;"[') for name in ids)


FLOWS = {"Zé; 1 (m3/h)": [18, None, 54, 36], "use (L)": [900, 2700, 0, 3600], "p (bar)": [3, 4, 3, 2]}


def test_patterns(tmp_path):
    result = cleaned(FLOWS | {"other": [1, 3, 2, 2]}, "2024-03-01 12:30", "30min")
    assert {
        "Ze_1_m3_h 0 10 Ze_1_m3_h",
        "Ze_1_m3_h 0.5 1 1.5 1",
        "use_L 0 1 use_L",
        "use_L 0.5 1.5 0 2",
        ";other has no junction, since its unit cannot be converted to L/s.",
        ";Left out, as no flow: p (bar)",
        "Pattern Timestep 0:30:00",
        "Duration 1:30:00",
        "Start ClockTime 12:30:00 PM",
    } <= set(saved(result, tmp_path / "a.inp").read_text("utf-8").splitlines())


def test_patterns_keep_whole_steps_of_elapsed_time(tmp_path):
    flow = {"q (L/s)": [9, 1, 3, 5, 7, 3, 5, 9]}
    result = cleaned(flow, "2024-03-30 23:00", tz="Europe/Lisbon", granularity="2h")
    lines = saved(result, tmp_path / "a.inp").read_text().splitlines()
    assert {"q_L_s 0.5 1.5 1", "q_L_s 0 4 q_L_s", "Start ClockTime 12:00:00 AM"} <= set(lines)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"q": [1, 2, None, None, 5, 3, 4]}, {"max_gap": "1h"}, "'q' is empty in 2 steps"),
        ({"q": np.arange(200) % 24}, {"calendar": "weekdays"}, "the times skip"),
        ({"pressure": [1, 3, 2]}, {}, "no sensor is one"),
    ],
)
def test_no_false_pattern_is_written(tmp_path, columns, options, cause):
    with pytest.raises(automts.InputError, match=cause):
        cleaned(columns, **options).save(tmp_path / "a.inp")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("hour", [0, 9, 12, 23])
def test_wntr_gets_the_cleaned_flows(tmp_path, hour):
    wntr = pytest.importorskip("wntr")
    path = saved(cleaned(FLOWS, f"2024-03-01 {hour}:30", "30min"), tmp_path / "a.inp")
    model = wntr.network.WaterNetworkModel(str(path))
    assert model.options.time.start_clocktime == hour * 3600 + 1800
    demands = model.get_node("Ze_1_m3_h").demand_timeseries_list
    assert [3600 * demands.at(1800 * step) for step in range(4)] == pytest.approx([18, 36, 54, 36])


def test_the_commands_take_the_same_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    cleaned({"Vazão (L/s)": [1, 3, 2]}).save("in/a.csv")
    assert main(["clean", "in/a.csv", "-o", "a.csv", "--layout", "long", "--excel"]) == 0
    assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"time,sensor,value\n")
    batch = ["batch", "in", "-o", "out", "--workers", "1", "--format"]
    for layout, width in (("wide", 2), ("long", 3)):
        assert main([*batch, "parquet", "--layout", layout]) == 0
        assert pd.read_parquet("out/a.csv.parquet").shape == (3, width)
    assert main([*batch, "inp"]) == 0
    assert b"Vazao_L_s 0.5 1.5 1\n" in (tmp_path / "out/a.csv.inp").read_bytes()


def test_the_long_layout_has_one_column_of_flags(tmp_path):
    result = cleaned({"a": [1, None, 3, 2], "b": [4, 6, 5, 7]}, flags=True)
    path = saved(result, tmp_path / "a.csv", layout="long")
    assert pd.read_csv(path)["flag"].tolist() == ["measured"] * 2 + ["estimated"] + ["measured"] * 5
    assert automts.read(path).frame.to_dict() == result.frame.to_dict()
