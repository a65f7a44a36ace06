import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from tests.exports import START, account, bills, counts


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    usual=st.sampled_from([3, 7, 14, 30, 61, 91, 365]),
    scatter=st.sampled_from([0.05, 0.15, 0.3]),
    number=st.integers(3, 40),
    seed=st.integers(0, 999),
    name=st.sampled_from(["Consumption (m3)", "Nitrate (mg/L)", "Flow (m3/d)"]),
    zone=st.sampled_from([None, "Europe/Lisbon"]),
)
def test_no_date_is_moved_or_taken_for_a_duplicate(usual, scatter, number, seed, name, zone):
    slack = max(1, round(usual * scatter))
    sensor = bills(number, seed, name, (usual - slack, usual + slack + 1))
    sensor = sensor.shift(10, "h").tz_localize(zone)
    result = automts.clean(sensor, only="gaps")
    assert result.frame[name].reindex(sensor.index).tolist() == sensor.tolist()
    assert "duplicate" not in set(result.changes["reason"])
    assert usual < 7 or len(result.frame) == number


def test_rounds_that_keep_to_the_month_still_have_a_gap_where_one_was_missed():
    dates = pd.to_datetime(
        ["2023-01-02", "2023-02-01", "2023-03-01", "2023-05-02", "2023-06-01", "2023-07-03"]
    )
    used = pd.Series([10.0, 20, 30, 50, 60, 70], dates, name="Use (m3)")
    cleaned = automts.clean(used, only="gaps", imputer="linear").frame["Use (m3)"]
    assert cleaned.to_dict() == {**used.to_dict(), pd.Timestamp("2023-04-01"): 40}


def test_a_mistyped_bill_is_found_at_its_own_date():
    typed = bills(40)
    typed.iloc[20] *= 100
    assert automts.clean(typed).changes["time"].tolist() == [typed.index[20]]


def test_an_uneven_meter_round_gives_the_use_between_its_dates():
    used = bills(30)
    index = (5000 + used.cumsum()).rename("Meter reading (m3)")
    cleaned = automts.clean(index, cumulative="consumption").frame[index.name]
    assert cleaned.dropna().to_dict() == used.shift(-1).dropna().to_dict()


def test_bills_can_be_summed_by_a_longer_period():
    result = automts.clean(bills(), granularity="26w", aggregate="auto")
    assert result.frame.iloc[:, 0].sum() == bills().sum()


def test_each_test_of_a_laboratory_keeps_its_own_dates():
    one = bills(60, name="Nitrate (mg/L)", days=(4, 12))
    frame = pd.concat([one, one[np.random.default_rng(0).random(60) < 0.4].rename("Iron (mg/L)")], axis=1)
    pd.testing.assert_frame_equal(automts.clean(frame, only="gaps").frame, frame, check_names=False)


def test_an_evening_round_is_no_duplicate_of_the_next_morning_s():
    hours = 24 * np.arange(60) + 8
    hours[30] += 14
    level = pd.Series(np.arange(60.0) % 7, START + pd.to_timedelta(hours, "h"), name="Level (m)")
    assert account(level, only="gaps")["duplicate"] == 0


@pytest.mark.parametrize("name", ["E. coli (cfu/100mL)", "Coliformes totais (NMP)", "x"])
@pytest.mark.parametrize("seed", range(3))
def test_skewed_samples_are_left_alone(name, seed):
    assert automts.clean(counts(seed=seed, name=name, sigma=1.1), remove="faults").changes.empty


def test_a_count_far_above_all_others_is_listed_and_kept():
    samples = counts()
    samples.iloc[100] = 240_000
    result = automts.clean(samples, remove="faults")
    assert result.changes.empty
    assert samples.index[100] in set(result.events["start"])


def test_amounts_whose_times_wander_are_never_dropped_as_duplicates():
    rng = np.random.default_rng(0)
    index = START + pd.to_timedelta(rng.integers(9, 12, 300).cumsum(), "s")
    pulses = pd.Series(rng.integers(0, 5, 300) * 0.5, index, name="Volume (L)")
    assert automts.clean(pulses, only="gaps").frame["Volume (L)"].sum() == pytest.approx(pulses.sum())


def test_the_last_bill_of_a_winter_is_no_outlier():
    used = [29, 36, 97, 105, 98, 66, 22, 19, 7, 10, 11, 8, 13, 41, 86, 132, 116, 49.0]
    assert automts.clean(
        pd.Series(used, pd.date_range("2020", periods=18, freq="MS"), name="Usage")
    ).changes.empty


def test_a_few_bills_are_not_taken_to_have_missed_one():
    used = pd.Series([83.0, 60, 108, 59], START + pd.to_timedelta([0, 5, 14, 19], "D"), name="Use (m3)")
    assert automts.clean(used, only="gaps").frame["Use (m3)"].to_dict() == used.to_dict()
