import numpy as np
import pytest

import automts
from tests.exports import account, demand, pump, register, with_seconds


def both_ways(name="Flow (L/h)"):
    return (10 * demand(7, name=name) - 140).round()


@pytest.mark.parametrize(("bits", "digit"), [(16, 1), (16, 0.1), (16, 0.01), (32, 1), (32, 0.001)])
@pytest.mark.parametrize("only", [None, "gaps", "outliers"])
def test_a_lost_sign_is_restored_exactly(bits, digit, only):
    true = both_ways()
    result = automts.clean((true % 2**bits * digit).round(3), only=only, remove="faults")
    assert result.frame[true.name].tolist() == pytest.approx((true * digit).tolist())
    assert result.changes["time"].tolist() == list(true.index[true < 0])
    assert set(result.changes["method"]) == {"signed"}
    assert set(result.flags[true.name][true < 0]) == {"corrected"}


def test_the_account_starts_from_the_file_and_names_the_correction():
    true = both_ways("Flow (m3/h)")
    summary = account(true % 65_536, only="gaps")
    assert summary["before"] == pytest.approx((true % 65_536).sum() / 4)
    assert summary["corrected"] == pytest.approx(-65_536 * (true < 0).sum() / 4)


def test_a_lost_sign_at_uneven_times():
    true = with_seconds(both_ways().iloc[np.random.default_rng(0).integers(1, 5, 250).cumsum()])
    result = automts.clean(true % 65_536, only="gaps", times="recorded")
    assert result.frame[true.name].to_dict() == true.to_dict()
    assert len(result.changes) == (true < 0).sum()


def test_limits_that_forbid_reverse_flow_overrule_it():
    true = both_ways()
    result = automts.clean(true % 65_536, only="gaps", limits={true.name: (0, 1000)})
    assert set(result.changes["reason"]) == {"out_of_range"}


@pytest.mark.parametrize(
    "sensor",
    [
        (pump(2, noise=0.02) * 65 / 36).round(3),
        (register(demand(7), start=63_000).round() % 65_536),
        demand(7).round().mask(lambda flow: flow > 30, 65_535),
    ],
    ids=["a pump that runs at 65", "a counter that rolls over", "a code for no reading"],
)
def test_other_values_near_a_power_of_two_are_not_taken_for_negative(sensor):
    assert automts.clean(sensor, only="gaps").changes.empty


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("rows", [slice(300, None), slice(200, 260), slice(40)])
def test_an_index_whose_unit_changes_is_put_in_one_unit(factor, rows):
    true = register(demand(7))
    written = true.copy()
    written.iloc[rows] *= factor
    result = automts.clean(written)
    assert result.frame[true.name].tolist() == pytest.approx(true.tolist())
    assert set(result.changes["method"]) == {"unit-change"}


def test_a_new_meter_at_a_thousandth_of_the_old_index_is_no_change_of_unit():
    old = register(demand(7))
    index = old.where(old.index < old.index[300], old - old.iloc[300] + old.iloc[299] / 1000)
    assert account(index)["after"] == pytest.approx(old.iloc[-1] - old.iloc[0], rel=0.001)
