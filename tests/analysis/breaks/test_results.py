"""Sizes, volumes, the ranking, the notes and the command."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import automts
from automts.analysis.breaks import meter_breaks
from automts.analysis.breaks.generator import plant
from automts.analysis.breaks.methods.breakpoints import partitions
from automts.analysis.breaks.options import DECOMPOSITIONS, METHODS
from automts.cli import main
from automts.errors import InputError
from benchmarks.meters import realistic_series

PLAIN = {"method": "pelt", "decompose": "none"}


def levels(*values, days=200, name="m (m3)"):
    return pd.Series(
        np.repeat(values, days), pd.date_range("2020-01-01", periods=days * len(values)), float, name
    )


def test_sizes_and_volumes_by_hand():
    result = meter_breaks(levels(100, 80, 60, 90), **PLAIN)
    breaks = result.breaks
    assert breaks["date"].astype(str).tolist() == ["2020-07-19", "2021-02-04", "2021-08-23"]
    assert breaks["change_pct"].tolist() == [-20, -25, 50]
    assert breaks["slope_before"].tolist() == pytest.approx([-20 / 7, -20 / 7, 30 / 7], rel=1e-5)
    assert breaks["unregistered_volume"].tolist()[:2] == [20 * 400 + 10 * 200, 20 * 200]
    assert breaks["inspect"].tolist() == [True, False, False]
    assert result.ranking[["drop_pct", "unregistered_volume"]].to_numpy().tolist() == [[10, 10_000]]


def test_meters_are_ranked_by_volume_in_one_unit():
    meters = [
        levels(10, 5, name="small (m3)"),
        levels(2, 1.5, name="flow (L/s)"),
        levels(9000, 8000, name="house (L)"),
        levels(100, 95, name="slight (m3)"),
        levels(10, 20, name="rising (m3)"),
        levels(50, 30, name="Pressure (m)"),
    ]
    result = meter_breaks(pd.concat(meters, axis=1), **PLAIN)
    assert result.ranking["sensor"].tolist() == ["flow (L/s)", "small (m3)", "house (L)"]
    assert result.ranking["unregistered_volume"].tolist() == [0.5 * 86.4 * 200, 1000, 200]
    assert len(result.breaks) == 6
    assert result.summary.startswith(
        "Inspect 'flow (L/s)' first, of 3 meters: a possible drop of 25% on 2020-07-19"
    )
    assert len(meter_breaks(pd.concat(meters, axis=1), threshold=5, **PLAIN).ranking) == 4


def test_a_mended_leak_calls_for_no_inspection():
    assert meter_breaks(levels(10, 15, 10, days=60), **PLAIN).ranking.empty
    ranking = meter_breaks(levels(10, 15, 8, days=60), **PLAIN).ranking
    assert ranking[["drop_pct", "unregistered_volume"]].to_numpy().tolist() == [[20, 120]]


def test_amounts_of_each_hour_add_up_to_days():
    hours = levels(48, 24, days=40).resample("h").ffill() / 24
    assert meter_breaks(hours, **PLAIN).breaks[["level_before", "level_after"]].to_numpy().tolist() == [
        [48, 24]
    ]


def test_sensors_that_cannot_be_judged_do_not_stop_the_others():
    good = plant(realistic_series(0, 200), {100: -0.4})
    frame = pd.DataFrame({"good": good, "flat": 3.0, "empty": np.nan, "brief": good[:20], "rare": good[::14]})
    result = meter_breaks(frame)
    assert result.breaks["sensor"].tolist() == ["good"]
    notes = " ".join(result.notes)
    for words in (
        "never changes",
        "on 20 days",
        "on 0 days",
        "14 days apart",
        "a yearly season from a break",
    ):
        assert words in notes
    with pytest.raises(InputError, match="'flat' cannot be judged"):
        meter_breaks(frame, sensors=["flat"])


@pytest.mark.parametrize(
    "wrong",
    [{"method": "x"}, {"decompose": "x"}, {"threshold": -1}, {"threshold": np.nan}, {"sensors": ["x"]}],
)
def test_wrong_options_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))[:6]):
        meter_breaks(levels(1, 2), **wrong)


def test_fills_of_a_cleaned_record_do_not_move_a_break():
    series = plant(realistic_series(0, 200, noise=0.04), {100: -0.3})
    series.iloc[100:130] = np.nan
    assert meter_breaks(automts.clean(series)).breaks["date"].tolist() == [series.index[130]]


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0, 1, 2.5, -3, 1e6, np.nan]), st.integers(1, 25)),
        min_size=4,
        max_size=9,
    ),
    st.sampled_from([*METHODS, *["steps"] * 8]),
    st.sampled_from(list(DECOMPOSITIONS)),
)
def test_any_record_gets_an_answer_or_a_reason(stretches, method, decompose):
    values = np.repeat(*zip(*stretches, strict=True))
    series = pd.Series(values, pd.date_range("2020-01-01", periods=len(values)), float)
    try:
        breaks = meter_breaks(series, method=method, decompose=decompose).breaks
    except InputError as reason:
        assert "cannot be judged" in str(reason) or "no readings" in str(reason)
        return
    assert breaks["date"].is_monotonic_increasing and breaks["date"].is_unique
    assert series[breaks["date"]].notna().all()
    assert np.isfinite(breaks[["level_before", "level_after"]].to_numpy()).all()


def test_the_command_writes_a_row_a_break(tmp_path, capsys):
    source, output = tmp_path / "in.csv", tmp_path / "out.csv"
    plant(realistic_series(0, 200, noise=0.03), {100: -0.3}).rename("=A1").to_csv(source)
    assert main(["breaks", str(source), "-o", str(output)]) == 0
    header, row = output.read_text().splitlines()
    assert header.startswith("sensor,date,") and row.startswith("'=A1,2019-03-11,drop,")
    assert re.search(
        r"possible drop of \d+% on 2019-03-11, with [\d,]+ to [\d,]+ units",
        " ".join(capsys.readouterr().out.split()),
    )
    assert main(["breaks", str(source), "-o", str(tmp_path / "out.xlsx"), "-q"]) == 0
    assert list(pd.read_excel(tmp_path / "out.xlsx", None, engine="calamine")) == [
        "Breaks",
        "Ranking",
        "Days",
        "Profiles",
        "Notes",
    ]
    assert capsys.readouterr() == ("", "")
    assert main(["breaks", str(source), "-o", str(source)]) == 1


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_nothing_found_is_a_header_alone(tmp_path, name):
    path = tmp_path / name
    realistic_series(0, 200).to_csv(tmp_path / "in.csv")
    assert main(["breaks", str(tmp_path / "in.csv"), "-o", str(path)]) == 0
    table = pd.read_csv(path) if name.endswith("csv") else pd.read_excel(path, engine="calamine")
    assert table.empty and list(table)[:2] == ["sensor", "date"]


@pytest.mark.parametrize("method", ["steps", "pelt"])
def test_a_workbook_takes_empty_cells(tmp_path, method):
    meter_breaks(levels(5, 0, 5, days=40), method=method).save(tmp_path / "out.xlsx")
    table = pd.read_excel(tmp_path / "out.xlsx", engine="calamine")
    assert table["direction"].tolist() == ["drop", "rise"] and table["earliest"].isna().all()


def test_two_drops_are_where_strucchange_puts_them(shared):
    record = automts.read(shared / "meter_two_drops.csv")
    breaks = meter_breaks(record, method="breakpoints", decompose="none").breaks
    assert breaks["date"].astype(str).tolist() == ["2019-09-30", "2020-08-08"]
    assert partitions(record.frame["consumption"].to_numpy())[2].rss == pytest.approx(74966.8645293)  # R's
    assert meter_breaks(record).breaks["direction"].tolist() == ["drop", "drop"]


def test_a_meter_that_falls_silent_or_whose_zeros_were_cleaned_away_is_named():
    series = realistic_series(0, 300).rename("m")
    last, tail = f"{series.index[199]:%Y-%m-%d}", np.arange(300) >= 200
    assert f"'m', with no usable readings after {last}." in meter_breaks(series.mask(tail)).summary
    assert "try the data as read" in meter_breaks(automts.clean(series.mask(tail, 0))).summary
    assert "usable" not in meter_breaks(series).summary


def test_flows_are_ranked_whatever_else_their_name_says_and_unknown_units_come_last():
    series = plant(realistic_series(0, 300, noise=0.03), {150: -0.3})
    columns = {
        "Pressure zone 3 flow": 264 * series,
        "a (m3)": series,
        "Chlorine (mg/L)": series,
        "Level": series,
    }
    result = meter_breaks(pd.DataFrame(columns))
    assert result.ranking["sensor"].tolist() == ["a (m3)", "Pressure zone 3 flow"]
    assert "not a flow: 'Chlorine (mg/L)', 'Level'" in " ".join(result.notes)
