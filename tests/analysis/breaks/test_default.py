"""The default method dates drops, and is quiet without them, on records of many kinds."""

import re

import numpy as np
import pandas as pd
import pytest

from automts.analysis.breaks import meter_breaks
from automts.analysis.breaks.generator import PAPER, plant
from benchmarks.meters import PAPER_BREAKS, paper_series, realistic_series

DAY = 250


def found(series, directions=("drop", "rise"), **options):
    breaks = meter_breaks(series, **options).breaks
    dates = breaks.loc[breaks["direction"].isin(directions), "date"]
    return (dates - series.index[0].tz_localize(None)).dt.days.tolist()


def hourly(series, rng):
    """With a daily pattern, local time, and every night of a month lost."""
    times = pd.date_range(series.index[0], series.index[-1], freq="h", tz="Europe/Lisbon")
    pattern = (1 - 0.8 * np.cos(times.hour.to_numpy() * np.pi / 12)) * rng.lognormal(0, 0.2, len(times))
    flow = pd.Series(series[times.tz_localize(None).normalize()].to_numpy() * pattern, times)
    return flow.mask((times.month == 3) & (times.hour < 8))


def in_summer(series, factor):
    return series * np.where(series.index.month == 7, factor, 1)


KINDS = {
    "autocorrelated": ({"autocorrelation": 0.8, "noise": 0.08}, None),
    "yearly": ({"yearly": 0.3, "days": 800}, None),
    "spikes, zeros and gaps": ({"faults": 0.03}, None),
    "closed at weekends": ({"weekend": 0}, None),
    "no noise": ({"noise": 0}, None),
    "many zeros": ({}, lambda series, rng: series * (rng.random(len(series)) > 0.3)),
    "missing rows": ({}, lambda series, rng: series.drop(series.index[100:180])),
    "an index": ({}, lambda series, rng: series.cumsum().shift(fill_value=0) + 1e5),
    "hourly": ({}, hourly),
    "a school": ({"days": 730, "noise": 0.08}, lambda series, rng: in_summer(series, 0.4)),
    "shut each summer": ({"days": 730}, lambda series, rng: in_summer(series, 0)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_drop_is_dated_and_a_record_without_one_is_quiet(kind):
    shape, change = KINDS[kind]
    for seed in range(2):
        quiet = realistic_series(seed, **{"days": 450} | shape)
        dropped = plant(quiet, {DAY + 40: -0.3})
        if change:
            quiet, dropped = (change(series, np.random.default_rng(seed)) for series in (quiet, dropped))
        assert found(quiet) == []
        assert found(dropped, ["drop"]) == pytest.approx([DAY + 40], abs=7)


def test_a_stray_break_beside_a_real_one_is_as_rare_as_a_false_alarm_may_be():
    counts = [len(found(plant(realistic_series(seed, 450), {DAY: -0.3}))) for seed in range(20)]
    assert np.mean(np.array(counts) != 1) <= 0.1


@pytest.mark.parametrize("name", PAPER)
def test_both_of_the_papers_drops_are_found(name):
    runs = [np.array(found(paper_series(PAPER[name], 0.25, seed))) for seed in range(5)]
    assert np.mean([np.abs(days[:, None] - PAPER_BREAKS).min(axis=0) for days in runs]) <= 10


def test_a_coarse_index_shows_a_drop_in_how_often_it_turns():
    indexes = [(plant(realistic_series(seed, 500), {DAY: -0.4}) / 100).cumsum().round() for seed in range(5)]
    errors = [min(abs(day - DAY) for day in found(index, ["drop"])) for index in indexes]
    assert max(errors) <= 10


def test_an_index_read_once_a_day_at_any_hour():
    index = plant(realistic_series(1, 400), {DAY: -0.3}).cumsum()
    index.index += pd.to_timedelta(np.random.default_rng(0).integers(360, 1080, 400), "min")
    assert found(index) == pytest.approx([DAY], abs=4)


def test_an_index_read_once_a_week():
    index = plant(realistic_series(1, 700, noise=0.05), {350: -0.3}).cumsum().shift(fill_value=0)[::7]
    (row,) = meter_breaks(index).breaks.itertuples()
    assert row.date == index.index[50]
    assert row.level_before == pytest.approx(50 * 6.5 / 7, rel=0.02)


def test_a_meter_that_stops_and_is_replaced():
    series = realistic_series(0, 400)
    series.iloc[200:260] = 0
    result = meter_breaks(series)
    assert found(series) == [200, 260]
    assert result.breaks["direction"].tolist() == ["drop", "rise"]
    assert result.breaks["change_pct"].iloc[0] == -100
    assert meter_breaks(series[:260]).ranking["drop_pct"].tolist() == [100]


def test_a_drop_inside_a_gap_is_dated_on_the_first_day_after_it():
    series = plant(realistic_series(0, 400, noise=0.05), {DAY: -0.4})
    series.iloc[240:262] = np.nan
    (row,) = meter_breaks(series).breaks.itertuples()
    assert (row.earliest, row.date) == (series.index[240], series.index[262])


def test_a_drop_in_the_last_days_is_no_spike():
    assert found(plant(realistic_series(1, 300), {291: -0.5})) == [291]


def test_a_steady_decline_is_noted_and_is_no_break():
    result = meter_breaks(realistic_series(0, 900, noise=0.05, growth=-0.2))
    assert result.breaks.empty
    (percent,) = re.findall(r"falls by about (\d+)% a year", " ".join(result.notes))
    assert int(percent) == pytest.approx(100 * (1 - np.exp(-0.2)), abs=1)


def test_values_around_zero_have_breaks_too():
    series = realistic_series(0, 300, noise=0.05) - 45
    series.iloc[150:] += 20
    assert found(series) == [150]


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_unit_does_not_matter(scale):
    series = plant(realistic_series(0, 300), {150: -0.3})
    assert found(series * scale) == found(series) != []


@pytest.mark.parametrize("decompose", ["stl", "additive", "multiplicative"])
def test_a_decomposition_neither_swallows_a_break_nor_makes_one(decompose):
    series = realistic_series(0, 800, autocorrelation=0, yearly=0.3)
    assert found(series, method="breakpoints", decompose=decompose) == []
    result = meter_breaks(plant(series, {400: -0.25}), method="breakpoints", decompose=decompose)
    assert (result.breaks["date"] - series.index[400]).dt.days.tolist() == pytest.approx([0], abs=3)
    assert result.breaks["change_pct"].tolist() == pytest.approx([-25], abs=3)
    assert result.days["remainder"].std() < 0.14 * series.mean()
