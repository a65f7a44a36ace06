"""Sensors that are tied bear each other out, and the one that breaks the relation is mended by it."""

import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import automts
from automts.cli import main
from automts.datasets.example import showcase_csv
from tests.detection.made_up import HOURS, covering, cycle, days, noise, record

WEEK = days(30, 7)


def district(mean, seed):
    """A demand that wanders from day to day, so that only a meter of the same water tells it."""
    return mean * (1 + 0.25 * cycle() + lfilter([1], [1, -0.9], noise(0.04, seed)))


def metered(**true):
    return record(
        **{f"{name} flow": own + noise(0.05, 100 + n) for n, (name, own) in enumerate(true.items())}
    )


def branches():
    """A trunk main with two meters in series, which feeds two districts."""
    north, south = district(30, 1), district(20, 2)
    return metered(works=north + south, trunk=north + south, north=north, south=south)


def relations(result):
    return {row.sensor: row.profile.partition(" It ")[2] for row in result.summary.itertuples()}


def test_meters_in_series_and_flows_that_add_up_are_named():
    north, south, hill = district(30, 1), district(20, 2), district(10, 3)
    found = relations(automts.clean(metered(trunk=north + south, north=north, south=south, a=hill, b=hill)))
    assert found["a flow"].startswith("reads the same as 'b flow', to within")
    assert found["trunk flow"].startswith("reads the same as 'north flow' plus 'south flow'")
    assert found["south flow"].startswith("reads the same as 'trunk flow' minus 'north flow'")


def test_a_tank_is_tied_to_its_flows():
    outflow = district(20, 1)
    level, inflow = np.full(len(HOURS), 3.0), np.zeros(len(HOURS))
    for row in range(1, len(HOURS)):
        inflow[row] = 20 + 4 * (3 - level[row - 1]) + 3 * np.sin(row / 3)
        level[row] = level[row - 1] + (inflow[row] - outflow[row]) * 3.6 / 200  # L/s for an hour, on 200 m2
    raw = metered(inlet=inflow, outlet=outflow).assign(**{"tank level": (level + noise(0.003)).round(3)})
    said = relations(automts.clean(raw))["tank level"].partition(".")[0]
    assert said.startswith("rises and falls with")
    assert "'inlet flow'" in said and "'outlet flow'" in said


def test_districts_that_share_only_the_daily_cycle_are_not_tied():
    found = relations(automts.clean(metered(**{f"d{n}": district(20, n) for n in range(5)})))
    assert set(found.values()) == {""}


@settings(max_examples=8)
@given(st.sampled_from(list(branches())), st.sampled_from([0.6, 0.8, 1.2, 1.5]), st.integers(10, 55))
def test_the_meter_that_reads_wrong_is_mended_and_no_other_is_touched(name, factor, day):
    true, rows = branches(), days(day, 5)
    north, south = true["north flow"], true["south flow"]
    # With a second meter each, the sum's two terms can be told apart.
    true = true.assign(**{"north 2 flow": north + noise(0.07, 20), "south 2 flow": south + noise(0.07, 21)})
    raw = true.copy()
    raw.iloc[rows, raw.columns.get_loc(name)] *= factor
    result = automts.clean(raw, remove="faults")
    (event,) = result.events.query("verdict != 'real'").to_dict("records")
    assert (event["sensor"], event["kind"], event["verdict"]) == (name, "gain", "fault")
    assert f"Read {factor} times what" in event["why"]
    assert (result.frame[name] - true[name]).iloc[rows].abs().mean() < 0.3
    assert set(result.changes["sensor"]) == {name}


def test_of_two_meters_that_disagree_neither_is_altered_for_more_water():
    flow = district(30, 1)
    raw = metered(upstream=flow, downstream=flow)
    raw.iloc[WEEK, 0] += 5
    result = automts.clean(raw, remove="faults")
    assert covering(result, WEEK)["verdict"] == "unsure"
    assert result.changes.empty


def test_a_burst_that_every_meter_upstream_saw_stays():
    raw = branches()
    raw.iloc[800, :3] += 90
    result = automts.clean(raw, remove="faults")
    assert result.changes.empty
    assert result.events["verdict"].eq("real").all()
    assert result.events["why"].str.contains("bears it out").all()


def test_a_spike_that_one_meter_alone_saw_is_mended_from_the_others():
    true = branches()
    raw = true.copy()
    raw.iloc[800, 1] -= 30
    result = automts.clean(raw, remove="faults")
    assert "showed no such change" in covering(result, slice(800, 801))["why"]
    assert (result.frame - true).abs().max(axis=None) < 0.3


def test_a_shutdown_with_the_valve_shut_and_the_pressure_gone_stays():
    flow, shut = district(400, 1), np.isin(np.arange(len(HOURS)), np.r_[700:720, 1200:1206])
    raw = record(
        flow=np.where(shut, 0, flow + noise(2)),
        outlet_pressure=np.where(shut, 0.03, 1.5 + flow / 300) + noise(0.01, 1),
        valve=np.where(shut, 2, 30 + flow / 10 + noise(0.5, 2)),
    )
    assert automts.clean(raw, remove="faults").changes.empty


def test_a_gap_is_filled_from_the_relation_even_through_a_burst():
    true = branches()
    true.iloc[days(31, 1), :3] += 25
    raw = true.copy()
    raw.iloc[days(30, 3), 2] = np.nan
    cleaned = automts.clean(raw, remove="faults").frame
    assert (cleaned - true)["north flow"].iloc[days(30, 3)].abs().mean() < 0.5


def test_a_fill_does_not_follow_a_partners_spike():
    flow = district(30, 1)
    raw = metered(upstream=flow, downstream=flow)
    raw.iloc[800, 0], raw.iloc[795:805, 1] = 120, np.nan
    assert np.abs(automts.clean(raw).frame["downstream flow"] - flow).iloc[795:805].max() < 4


def test_inspect_and_the_report_state_the_relation(tmp_path, capsys):
    flow = district(30, 1)
    metered(upstream=flow, downstream=flow).to_csv(path := tmp_path / "main.csv")
    assert main(["inspect", str(path)]) == 0
    assert "It reads the same as 'upstream flow'" in " ".join(capsys.readouterr().out.split())
    automts.clean(automts.read(path)).save_report(tmp_path / "report.html")
    assert "It reads the same as" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_of_many_pairs_finds_its_partner():
    pairs = {f"{side}{n}": district(20, n) for side in "ab" for n in range(20)}
    found = relations(automts.clean(metered(**pairs).iloc[: 24 * 45], only="gaps"))
    assert all(found[f"a{n} flow"].startswith(f"reads the same as 'b{n} flow'") for n in range(20))


def test_a_step_and_a_leak_that_begin_in_the_same_weeks_make_no_relation():
    profiles = automts.clean(automts.read(io.BytesIO(showcase_csv())), only="gaps").summary.set_index(
        "sensor"
    )
    assert list(profiles.index[profiles["profile"].str.contains(" It ")]) == [
        "Booster inlet (L/s)",
        "Booster outlet (L/s)",
    ]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10_000))
def test_wells_that_each_wander_slowly_are_not_mended_by_one_another(seed):
    wells = {
        f"well {n} level": 5 + lfilter([1], [1, -0.997], noise(0.02, seed + n)) + noise(0.005, seed + 50 + n)
        for n in range(9)
    }
    events = automts.clean(record(**wells)[: 24 * 21], remove="faults").events
    assert not events["why"][events["verdict"] == "fault"].str.contains("impl[yi]").any()
