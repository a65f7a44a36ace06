"""Every figure comes from the table that is delivered."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from tests.exports import demand, register, times

DAILY = {"only": "gaps", "granularity": "1d"}


def steady(name, value=2.0):
    return pd.Series(value, times(3, "1h"), name=name)


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("Inflow (L/s)", "Inflow (m³)", 172.8),
        ("Inflow [m3/h]", "Inflow (m³)", 48),
        ("Inflow (gpm)", "Inflow (gal)", 2880),
        ("Use (m3)", "Use (m3)", 48),
        ("Pressure (bar)", "Pressure (bar)", 2),
    ],
)
def test_volume_turns_flows_into_volumes_and_leaves_the_rest_to_their_profile(name, column, value):
    assert automts.clean(steady(name), aggregate="volume", **DAILY).frame[column].tolist() == pytest.approx(
        [value] * 3
    )


@pytest.mark.parametrize(
    ("name", "warned"), [("Inflow (L/s)", True), ("Load (kW)", True), ("Use (m3)", False)]
)
def test_a_sum_of_rates_is_warned_of(name, warned):
    notes = " ".join(automts.clean(steady(name), aggregate="sum", **DAILY).notes)
    assert ("their sum means nothing" in notes) == warned


def test_a_day_that_is_left_empty_is_in_no_total():
    used = steady("Use (m3)")
    used.iloc[30:32] = np.nan
    result = automts.clean(used, aggregate="auto", max_gap="1h", **DAILY)
    assert result.summary[["before", "removed", "after"]].iloc[0].tolist() == [140, 44, 96]
    assert "lacks 44 m³" in " ".join(result.notes)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    aggregate=st.sampled_from(["volume", "integral"]),
    granularity=st.sampled_from([None, "6h", "1d"]),
    max_gap=st.sampled_from([None, "1h", "6h"]),
    calendar=st.sampled_from([(), "weekdays"]),
)
def test_each_total_is_that_of_its_column(seed, aggregate, granularity, max_gap, calendar):
    flow, rng = demand(9, "1h", seed), np.random.default_rng(seed)
    frame = pd.concat([flow, flow.rename("Use (m3)"), register(flow)], axis=1)
    for column in range(3):
        frame.iloc[(start := rng.integers(200)) : start + rng.integers(12), column] = np.nan
    options = {"aggregate": aggregate, "granularity": granularity, "max_gap": max_gap, "calendar": calendar}
    result = automts.clean(frame, only="gaps", imputer="linear", cumulative="consumption", **options)
    summary = result.summary
    assert summary["after"].tolist() == pytest.approx(result.frame.sum().tolist())
    assert (summary.eval("before - removed + corrected + filled")).tolist() == pytest.approx(
        summary["after"].tolist()
    )


def with_offset_and_spike():
    flow = demand(42, "1h", name="Inflow (L/s)")
    flow.iloc[480:576] += 25
    flow.iloc[200], flow.iloc[300] = 150, np.nan
    return flow


def test_each_change_names_its_event_and_its_cause():
    result = automts.clean(with_offset_and_spike())
    changes, kinds = result.changes.set_index("time"), result.events.set_index("event")["kind"]
    spike, gap, offset = (changes.loc[times(42, "1h")[row]] for row in (200, 300, 520))
    assert (spike["cause"], kinds[spike["event"]]) == ("spike, removed", "spike")
    assert (offset["reason"], offset["cause"], kinds[offset["event"]]) == (
        "drift",
        "offset, corrected",
        "offset",
    )
    assert gap["cause"] == "gap"
    assert pd.isna(gap["event"])


def test_the_workbook_has_events_decisions_and_monthly_corrections(tmp_path):
    flow = with_offset_and_spike()
    result = automts.clean(flow, keep=[(flow.index[200], flow.name)])
    result.save(tmp_path / "a.xlsx")
    sheets = pd.read_excel(tmp_path / "a.xlsx", None, engine="calamine")
    offset = sheets["events"].set_index("kind").loc["offset"]
    assert offset["excess_unit"] == "L"
    assert offset["excess_m3"] == pytest.approx(25 * 96 * 3.6, rel=0.05)
    assert sheets["decisions"]["decision"].tolist() == ["Spike: 1 reading kept"]
    assert sheets["monthly"]["corrected (%)"].tolist() == pytest.approx([100 * 96 / 624, 0], abs=0.5)
    assert automts.read(tmp_path / "a.xlsx").frame.shape == result.frame.shape


def test_the_water_of_unsure_events_is_counted_when_it_goes():
    flow = with_offset_and_spike()
    (note,) = (note for note in automts.clean(flow).notes if "real or unsure" in note)
    assert float(note.split("takes ")[1].split()[0].replace(",", "")) == pytest.approx(
        25 * 96 * 3.6, rel=0.05
    )
    assert "real or unsure" not in " ".join(automts.clean(flow, remove="faults").notes)


def test_flags_carry_into_the_next_cleaning(tmp_path):
    flow = with_offset_and_spike()
    flow.iloc[700:800] = np.nan
    first = automts.clean(flow, keep=[(flow.index[200], flow.name)], flags=True)
    first.save(tmp_path / "a.csv")
    second = automts.clean(automts.read(tmp_path / "a.csv"))
    assert second.frame[flow.name].iloc[200] == 150
    assert second.summary["estimated"][0] == pytest.approx(101 / 1008, abs=0.005)


def test_a_row_that_only_repeats_another_need_not_be_a_change():
    flow = demand(3, "1h")
    doubled = pd.concat([flow, flow[:5], flow[5:7] + 9])
    assert len(automts.clean(doubled, only="gaps").changes) == 7
    assert automts.clean(doubled, only="gaps", list_repeats=False).changes["time"].tolist() == list(
        flow.index[5:7]
    )


@pytest.mark.parametrize(
    ("overlap", "expected"), [("latest", [1, 1, 2, 1, 2, 2, 2]), ("earliest", [1, 1, 1, 1, 1, 2, 2])]
)
def test_one_file_wins_a_whole_overlap(tmp_path, overlap, expected):
    hours = times(1, "1h").rename("time")
    pd.Series(1.0, hours[:5], name="Inflow").to_csv(tmp_path / "old.csv")
    pd.Series([2, np.nan, 2, 2, 2], hours[2:7], name="Inflow").to_csv(tmp_path / "new.csv")
    record = automts.read([tmp_path / "new.csv", tmp_path / "old.csv"], overlap=overlap)
    assert record.frame["Inflow"].tolist() == expected
    winner = "new.csv" if overlap == "latest" else "old.csv"
    assert any(f"'{winner}' was used" in note and "2 readings" in note for note in record.notes)
