import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts import InputError
from automts.cli import main

NAME = "Inflow (L/s)"
# Lowest at 03:00. Its mean is 20.
DAY = np.array(
    [14, 12, 11, 10, 11, 13, 19, 27, 29, 26, 23, 22, 23, 22, 21, 20, 21, 23, 26, 27, 24, 21, 19, 16.0]
)


def district(days=120, seed=0, scale=1.0, name=NAME, start="2024-01-01", noise=0.15):
    times = pd.date_range(start, periods=24 * days, freq="h", name="time")
    return pd.Series(
        scale * (np.tile(DAY, days) + np.random.default_rng(seed).normal(0, noise, len(times))),
        times,
        name=name,
    )


def with_leak(flow, size, start, end=None):
    flow = flow.copy()
    flow[start:end] += size
    return flow


def day(text):
    return pd.Timestamp(f"2024-{text}")


def test_the_night_flow_is_the_lowest_mean_over_an_hour_by_hand():
    times = pd.date_range("2024-03-01", periods=10 * 96, freq="15min")
    flow = pd.Series(20 + np.random.default_rng(0).random(len(times)), times, name=NAME)
    flow["2024-03-02 02:30":"2024-03-02 03:30"] = [9, 6, 4, 7, 8]  # the hour from 02:45 has 6.25
    flow["2024-03-03 05:30":"2024-03-03 06:15"] = [10, 10, 1, 1]  # two of these lie outside the night
    flow["2024-03-03 05:00":"2024-03-03 05:15"] = 20
    flow["2024-03-04 23:00":"2024-03-04 23:45"] = 3
    flow["2024-03-06 01:00":"2024-03-06 05:00"] = np.nan
    cleaned = automts.clean(flow, only="gaps")
    nights = automts.leaks(cleaned).nights.set_index("date")["night_flow"]
    assert nights[["2024-03-02", "2024-03-03"]].tolist() == [6.25, 15]
    assert "2024-03-06" not in nights and nights["2024-03-05"] > 20  # a fill is no reading
    assert (
        automts.leaks(cleaned, hours="22:00-05:00").nights.set_index("date")["night_flow"]["2024-03-05"] == 3
    )


@pytest.mark.parametrize(("exponent", "factor"), [(1, 6 + 18 * 0.64), (0.5, 6 + 18 * 0.8)])
def test_the_night_day_factor_and_the_leakage_by_hand(exponent, factor):
    """2,000 properties at 1.8 L/h use 1 L/s, and the large users 2 L/s, which leaves 7 of the 10."""
    flow = district(14, noise=0)
    frame = pd.DataFrame({NAME: flow, "Pressure (m)": np.where(flow.index.hour < 6, 50, 32)})
    given = {"properties": 2_000, "night_use": 1.8, "large_users": {NAME: 2}, "mains_km": 10}
    result = automts.leaks(frame, pressure="Pressure (m)", leak_exponent=exponent, **given)
    night = result.nights.iloc[3]
    assert night[["night_flow", "night_use", "leakage", "night_day_factor"]].tolist() == pytest.approx(
        [10, 3, 7, factor]
    )
    assert night["daily_loss"] == pytest.approx(7 * 3.6 * factor)
    zone = result.zones.iloc[0]
    assert zone["background"] == pytest.approx((20 * 10 + 1.25 * 2_000) / 3_600)
    assert zone["leakage_a_day_per_km"] == pytest.approx(0.7 * 3.6 * factor, rel=1e-3)
    assert (len(result.leaks), zone["recoverable"]) == (0, 0)
    assert not any("was given" in note or "were given" in note for note in result.notes)


def test_a_repaired_leak_is_credited_and_a_running_one_ranks_its_zone():
    repaired = with_leak(district(name="A (L/s)"), 3, "2024-02-01", "2024-02-20")
    running = with_leak(district(seed=1, scale=3.6, name="B (m3/h)"), 7.2, "2024-03-01")
    result = automts.leaks(
        pd.concat([repaired, running, district(seed=2, name="C (L/s)")], axis=1), price=0.5
    )
    first, second = result.leaks.to_dict("records")
    assert (first["start"], first["end"], first["likely"], second["start"]) == (
        day("02-01"),
        day("02-21"),
        "leak",
        day("03-01"),
    )
    assert [first["size"], second["size"]] == pytest.approx([3, 7.2], rel=0.05) and pd.isna(second["end"])
    assert first["volume_low"] < 3 * 86.4 * 20 < first["volume_high"] < 1.2 * 3 * 86.4 * 20
    assert first["saved"] == pytest.approx(3 * 86.4 * 69, rel=0.05)  # 21 February to 29 April
    top = result.zones.iloc[0]
    assert (top["zone"], result.zones["visit"].tolist()) == ("B (m3/h)", [True, False, False])
    assert top[["recoverable_a_day", "cost_a_year"]].tolist() == pytest.approx(
        [7.2 * 24, 7.2 * 24 * 365 / 2], rel=0.07
    )
    assert result.summary.startswith("Send the crew to 'B (m3/h)'.")


@settings(max_examples=8)
@given(st.integers(21, 80), st.integers(7, 50), st.floats(1.5, 8), st.sampled_from([1e-3, 1, 1e4]))
def test_a_sudden_leak_is_dated_and_sized_at_any_scale(start, days, size, scale):
    flow = district(90, seed=start)
    flow.iloc[24 * start : 24 * (start + days)] += size
    [leak] = automts.leaks(flow * scale).leaks.to_dict("records")
    assert leak["start"] == flow.index[24 * start] and leak["size"] == pytest.approx(size * scale, rel=0.15)
    assert pd.isna(leak["end"]) if start + days >= 89 else leak["end"] == flow.index[24 * (start + days)]


def test_a_slow_leak_stays_a_leak_when_it_stops_growing():
    flow = district(300)
    flow += 3 * ((flow.index - day("02-01")) / pd.Timedelta(days=60)).to_numpy().clip(0, 1)
    [leak] = automts.leaks(flow).leaks.to_dict("records")
    assert (leak["onset"], leak["size_now"]) == ("slow", pytest.approx(3, rel=0.15))
    assert abs(leak["start"] - day("02-05")).days < 10 and pd.isna(leak["end"])
    for options in ({}, {"reference_until": "2024-01-28"}):
        listed = automts.abnormal_days(flow, **options).days
        assert (listed.loc[listed["date"] > "2024-04-01", "difference"] == "higher").sum() >= 205


def test_what_else_a_rise_could_be():
    zones = {
        name: district(seed=seed, name=name)
        for seed, name in enumerate(f"{letter} (L/s)" for letter in "ABCDEFG")
    }
    zones["A (L/s)"]["2024-03-01":] *= 1.25
    zones["B (L/s)"]["2024-02-01":] += 2
    zones["C (L/s)"]["2024-02-01":] -= 2
    later = zones["D (L/s)"].index >= "2024-04-01"
    zones["D (L/s)"] += later * np.tile(np.r_[[1.5] * 6, 8, 8, [2] * 10, 9, 9, 9, 9, 3, 2], 120)
    zones["E (L/s)"]["2024-02-10":"2024-03-05"] *= 0.1  # a shutdown, whose end is no leak
    result = automts.leaks(pd.DataFrame(zones))
    assert result.leaks[["zone", "likely"]].to_numpy().tolist() == [
        ["A (L/s)", "meter"],
        ["B (L/s)", "transfer"],
        ["D (L/s)", "use"],
    ]
    assert "'C (L/s)' fell" in result.leaks["why"][1]
    assert not result.zones["visit"].any()


def test_a_cleaning_that_removed_the_burst_does_not_hide_it_and_a_dead_probe_is_no_leak():
    flow = with_leak(district(60), 25, "2024-02-10", "2024-02-13")
    flow["2024-01-15":"2024-01-22"] = 17.5
    for data in (flow, automts.clean(flow, remove="unusual")):
        [leak] = automts.leaks(data).leaks.to_dict("records")
        assert (leak["start"], leak["size"]) == (day("02-10"), pytest.approx(25, rel=0.05))


def test_the_last_ten_nights_of_a_leak_are_all_abnormal_and_a_fall_is_noted():
    result = automts.abnormal_days(with_leak(district(), 4, "2024-04-20"))
    assert result.days["date"].tolist() == list(pd.date_range("2024-04-20", "2024-04-29"))
    assert result.days["excess_volume"].mean() == pytest.approx(4 * 3.6 * 6, rel=0.05)
    assert any(
        "fell by 17% around 2024-03-01" in note
        for note in automts.abnormal_days(with_leak(district(), -2, "2024-03-01")).notes
    )


def test_a_repair_is_no_worn_meter_and_a_gain_is():
    repaired, worn = with_leak(district(200), 5, None, "2024-04-30"), district(200)
    worn["2024-05-01":] *= 0.8
    assert automts.meter_breaks(repaired).breaks[["inspect", "likely"]].to_numpy().tolist() == [
        [False, "leak"]
    ]
    assert automts.meter_breaks(worn).breaks[["inspect", "likely"]].to_numpy().tolist() == [[True, "meter"]]


def test_of_two_inlets_the_one_whose_gain_fell_is_ranked():
    total = district(200, noise=0.6) * 10
    one, other = (
        (total / 2 + district(200, seed) - district(200, noise=0)).rename(f"{seed} (L/s)") for seed in (1, 2)
    )
    other[:"2024-03-10"] += 30  # a leak near it
    one["2024-05-01":] += 12  # and one that hides most of the drop
    one["2024-05-01":] *= 0.85
    ranking = automts.meter_breaks(pd.concat([one, other], axis=1)).ranking
    assert ranking[["sensor", "since", "drop_pct"]].to_numpy().tolist() == [
        ["1 (L/s)", day("05-01"), pytest.approx(15, abs=0.5)]
    ]


def test_a_drop_has_one_size():
    use = pd.Series(
        np.random.default_rng(0).normal(100, 1, 300),
        pd.date_range("2024-01-01", periods=300),
        name="Use (m3)",
    )
    use.iloc[100:180] += 20
    use.iloc[180:] -= 15
    result = automts.meter_breaks(use)
    [drop], [ranked] = (
        result.breaks[result.breaks["inspect"]].to_dict("records"),
        result.ranking.to_dict("records"),
    )
    assert -drop["change_pct"] == ranked["drop_pct"] == pytest.approx(15, abs=1.5)
    assert [drop[part] for part in ("unregistered_volume", "volume_low")] == [
        ranked[part] for part in ("unregistered_volume", "volume_low")
    ]


def test_a_tank_and_twin_meters_are_offered_as_zones():
    demand, rng = district(42, noise=1), np.random.default_rng(1)
    pump = pd.Series(np.repeat(rng.choice([10.0, 30.0], 42 * 8), 3), demand.index) + rng.normal(
        0, 0.3, len(demand)
    )
    pump -= (pump - demand).rolling(24, center=True, min_periods=1).mean()
    level = 5 + ((pump - demand) * 3.6 / 400).cumsum().shift(fill_value=0)
    frame = pd.DataFrame({"Pump flow (L/s)": pump, "Outlet flow (L/s)": demand, "Tank level (m)": level})
    frame["Town flow (L/s)"] = district(42, 5, noise=2)
    frame["Main flow (L/s)"] = frame["Town flow (L/s)"] + rng.normal(0, 0.05, len(frame))
    assert set(automts.leaks(frame).suggested_zones) == {
        "After Town flow = Town flow (L/s) - Main flow (L/s)",
        "Around Tank level = Pump flow (L/s) - Outlet flow (L/s) - storage(Tank level (m), 400 m2)",
    }


def patterns(path):
    lines = path.read_text().split("[PATTERNS]")[1].splitlines()
    bases = [float(line.split()[2]) for line in lines if line.startswith(";Base")]
    multipliers = np.array(
        [line.split()[1:] for line in lines if line.startswith("Inflow")], dtype=float
    ).reshape(-1, 24)
    return np.array(bases)[:, None] * multipliers


def test_typical_days_with_and_without_the_leakage(tmp_path):
    flow = district(28, noise=0)
    flow[flow.index.day_of_week >= 5] = np.tile(np.r_[DAY[:6], np.roll(DAY[6:], 2)], 8)
    flow.to_csv(source := tmp_path / "flow.csv")
    usual, out = np.array([DAY, np.r_[DAY[:6], np.roll(DAY[6:], 2)]]), tmp_path / "days.inp"
    # With night use at a fifth of the mean use, 7.5 leaks: 10 - 7.5 is a fifth of 20 - 7.5.
    for words, lost in (
        (["clean", "--only", "gaps", "--patterns", "typical"], 0),
        (["clean", "--only", "gaps", "--patterns", "typical-use"], 7.5),
        (["leaks"], 0),
        (["leaks", "--without-leakage", "--large-users", "4"], 6),
    ):
        assert main([words[0], str(source), "-o", str(out), *words[1:]]) == 0
        assert patterns(out) == pytest.approx(usual - lost)
    assert "Duration 23:00:00" in out.read_text()


@pytest.mark.parametrize(
    ("data", "options", "says"),
    [
        (district(5), {}, "needs 7 nights"),
        (district().resample("D").mean(), {}, "does not show the flow"),
        (district(10, name="Pressure (m)"), {}, "none of 'Pressure"),
        (district(10), {"properties": {"Elsewhere": 5}}, "Unknown zone 'Elsewhere'"),
        (district(10), {"pressure": NAME}, "Unknown pressure sensor"),
        (district(10), {"price": -1}, "The price must be"),
        (district(10, name="p227"), {"properties": 5}, "needs the unit"),
    ],
)
def test_what_cannot_be_answered_says_why(data, options, says):
    with pytest.raises(InputError, match=says):
        automts.leaks(data, **options)


def test_the_real_districts_send_the_crew_to_the_leaks_that_still_run(shared):
    result = automts.leaks(automts.read(shared / "districts.xlsx"))
    visits = set(result.zones.loc[result.zones["visit"], "zone"])
    assert {"DMA 6 (L/s)", "DMA 7 (L/s)"} <= visits and not {
        "DMA 2 (L/s)",
        "DMA 3 (L/s)",
        "DMA 5 (L/s)",
    } & visits


def test_a_zone_may_be_named_without_its_unit():
    nights = automts.leaks(district(name="North (L/s)"), properties={"North": 3_600}).nights
    assert nights["night_use"].iloc[0] == pytest.approx(1.7)


def test_a_frozen_meter_is_the_meter_s_fault():
    flow = district(name="North (L/s)")
    flow.iloc[-30 * 24 :] = flow.mean() / 2
    assert automts.meter_breaks(flow).breaks["likely"].tolist() == ["meter"]
