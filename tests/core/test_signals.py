"""Building a signal, as the author of a method does."""

import numpy as np
import pandas as pd
import pytest

import automts
from automts.imputers import IMPUTERS

HOURS = pd.date_range("2024-01-07 22:00", periods=4, freq="h")  # from a Sunday evening


def test_a_method_runs_on_a_signal_from_a_series():
    signal = automts.Signal.from_series(pd.Series([1, None, 5, 6], HOURS, name="flow", dtype="Int64"))
    assert (signal.name, signal.clock.step, signal.neighbours) == ("flow", pd.Timedelta(hours=1), ())
    assert (signal.clock.slot.tolist(), signal.clock.weekday.tolist()) == ([22, 23, 0, 1], [6, 6, 0, 0])
    assert IMPUTERS["linear"]().impute(signal, 0).values.tolist() == [1, 3, 5, 6]


def test_the_series_stays_the_users_own():
    series = pd.Series([1.0, np.inf, 3.0, 4.0], HOURS)
    signal = automts.Signal.from_series(series)
    series.iloc[0] = 9
    assert signal.readings.tolist() == [1, 3, 4]


@pytest.mark.parametrize("step", ["1h", "1D"])
def test_summer_time_leaves_the_times_even(step):
    times = pd.date_range("2024-03-30", "2024-04-02", freq=step, tz="Europe/Lisbon")
    assert automts.Signal.from_series(pd.Series(1.0, times)).clock.step == pd.Timedelta(step)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([1, 2], "time index"),
        (pd.Series([1, 2]), "time index"),
        (pd.Series("open", HOURS), "numbers"),
        (pd.Series(1.0, HOURS[:1]), "two or more"),
        (pd.Series(1.0, HOURS[[0, 1, 3]]), "evenly spaced"),
        (pd.Series(1.0, HOURS[::-1]), "in order"),
    ],
)
def test_an_unsuitable_series_is_refused(series, message):
    with pytest.raises(automts.InputError, match=message):
        automts.Signal.from_series(series)
