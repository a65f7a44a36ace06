"""A break must show in the plain levels, and beside the other meters. A short record makes it only possible."""

import numpy as np
import pandas as pd
import pytest

import automts
from automts.analysis.breaks import meter_breaks
from automts.analysis.breaks.daily import daily_of
from automts.analysis.breaks.generator import plant
from automts.analysis.breaks.peers import Peers
from automts.analysis.breaks.plain_levels import support
from automts.analysis.sensors import sensors_of
from benchmarks.meters import realistic_series


def meters(*changes, days=200):
    return pd.DataFrame(
        {
            f"m{seed} (m3)": plant(realistic_series(seed, days, noise=0.03), {100: change})
            for seed, change in enumerate(changes)
        }
    )


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([], (0.8, 0.8, 1)),
        ([90, 90], (0.8, 0.8, 1)),
        ([90, 90, 10], (0.4, 0.4, 1)),
        ([110] * 3, (0.8, 0.8, 1.2)),
    ],
)
def test_the_share_and_the_range_by_hand(others, expected):
    """From 100 to 80, where the fit says 25 less. Others that fall to 90 leave 10 of those 25."""
    columns = {f"m{n} (m3)": np.repeat([100.0, after], 100) for n, after in enumerate([80, *others])}
    sensors = sensors_of(pd.DataFrame(columns, pd.date_range("2020-01-01", periods=200)))
    daily = daily_of(sensors.by_name["m0 (m3)"])
    found = support(daily, daily.values, (0, 100, 200), -25, Peers(lambda: sensors))
    margin = 1.645 * (2 * 50 / 365.25) / 25  # no noise, and a drift of 2 a year for 50 days on average
    assert (found.share, found.low + margin, found.high - margin) == pytest.approx(expected)


@pytest.mark.parametrize("options", [{}, {"sensors": ["m0 (m3)"]}, {"method": "breakpoints"}])
def test_a_drop_that_all_meters_share_is_set_aside_with_a_note(options):
    result = meter_breaks(meters(-0.3, -0.3, -0.3, -0.3), **options)
    assert result.breaks.empty
    assert any("'m0 (m3)' were set aside" in note and "2019-03-11" in note for note in result.notes)


def test_a_drop_well_beyond_the_others_is_kept():
    assert meter_breaks(meters(-0.5, -0.15, -0.15, -0.15)).breaks["sensor"].tolist() == ["m0 (m3)"]


def test_meters_that_stop_together_are_all_reported():
    assert len(meter_breaks(meters(-1, -1, -1, -1)).ranking) == 4


@pytest.mark.parametrize(("days", "possible"), [(729, True), (730, False)])
def test_under_two_years_a_drop_is_possible_and_its_volume_a_range(days, possible):
    result = meter_breaks(meters(-0.3, days=days))
    (row,) = result.ranking.itertuples()
    assert row.volume_low < 0.3 * realistic_series(0, days, noise=0.03).iloc[100:].sum() < row.volume_high
    assert row.possible == ("possible" in result.summary) == (" to " in result.summary) == possible


def test_a_season_fitted_to_one_year_accuses_no_district(shared):
    """The plain means of DMA 9 around August, and of DMA 2 around January, barely differ."""
    result = meter_breaks(automts.read(shared / "districts.csv"), sensors=["DMA 2 (L/s)", "DMA 9 (L/s)"])
    assert result.breaks.empty
