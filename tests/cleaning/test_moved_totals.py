import numpy as np
import pandas as pd
import pytest

import automts
from tests.exports import account, demand, register, times


def moved(data, **options):
    return [note for note in automts.clean(data, **options).notes if note.startswith("What was removed")]


def volumes(*values):
    return pd.Series(values, times(1, "1h")[: len(values)], name="Volume (m3)", dtype=float)


@pytest.mark.parametrize(("false", "warned"), [(103, False), (113, True)])
def test_a_total_that_moves_by_over_two_percent_is_warned_of(false, warned):
    found = moved(volumes(100, 100, false, 100, 100), only="gaps", limits={"Volume (m3)": (0, 101)})
    assert bool(found) == warned  # 3 of 503 is 0.6%, and 13 of 513 is 2.5%


def test_the_warning_gives_the_amount_and_the_main_cause():
    (note,) = moved(volumes(10, 10, 50, 10, 10, 10), only="gaps", limits={"Volume (m3)": (0, 20)})
    assert "lowers the total of 'Volume (m3)' by 40 m³, or 40.0%" in note
    assert "The main cause is readings outside the limits." in note


def test_gaps_that_the_file_had_are_no_cause():
    assert not moved(volumes(10, np.nan, np.nan, 10, 10, 10), only="gaps")


def test_two_meters_under_one_name_do_not_halve_a_total_in_silence():
    one = demand(3, "1h", name="Volume (m3)")
    both = pd.concat([one, one + 1])
    assert account(both, only="gaps")["before"] == pytest.approx(both.sum())
    assert "rows that repeat a time" in moved(both, only="gaps")[0]


def test_what_is_left_empty_counts_in_full():
    flow = demand(7, "1h", name="Inflow (m3/h)")
    (note,) = moved(flow, only="outliers", limits={flow.name: (0, 25)})
    assert f"by {flow[flow > 25].sum():,.0f} m³" in note


def test_a_sensor_without_a_unit_has_its_mean_checked():
    assert (
        "lowers the mean" in moved(volumes(10, 10, 50, 10).rename("x"), only="gaps", limits={"x": (0, 20)})[0]
    )


def test_a_mean_near_zero_is_not_easily_moved():
    winter = volumes(*[-5] * 12, *[5] * 6, 5.5, *[5] * 5).rename("Air (°C)")
    assert not moved(winter, only="gaps", limits={winter.name: (-9, 5)})


def test_a_new_meter_is_named_as_the_cause():
    index = register(demand(7, "1h"))
    index.iloc[100:] += 900_000
    assert "a reset or a new meter" in moved(index)[0]


@pytest.mark.parametrize("uneven", [False, True])
def test_before_is_the_sum_of_the_file_s_column(uneven):
    amounts = demand(7, name="Volume (m3)")
    amounts.iloc[50] = -40
    amounts = amounts.drop(amounts.index[[200, 201, 300]])
    if uneven:
        amounts = pd.concat([amounts[:400], amounts[400:].resample("1h").sum()])
    summary = account(amounts, only="gaps", limits={amounts.name: (0, None)})
    assert summary["before"] == pytest.approx(amounts.sum())
