"""Ten weeks of sensors whose true values are known, and a way to read their events."""

import numpy as np
import pandas as pd

HOURS = pd.date_range("2024-01-01", periods=70 * 24, freq="h")
ROWS = np.arange(len(HOURS))


def days(first, count):
    return slice(24 * first + 9, 24 * (first + count) + 9)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(HOURS))


def cycle(late=0):
    angle = 2 * np.pi * (ROWS - late) / 24
    return np.sin(angle - 2) + 0.4 * np.sin(2 * angle)


def demand():
    """Around 20, with a spread of about 4.5."""
    return 20 + 5 * cycle() + noise(0.3)


def record(**sensors):
    return pd.DataFrame(sensors, HOURS).round(3)


def covering(result, rows):
    """The one event that touches the rows."""
    events = result.events
    touching = events[(events["start"] <= HOURS[rows][-1]) & (events["end"] >= HOURS[rows][0])]
    assert len(touching) == 1, events.to_string()
    return touching.iloc[0]


def changed(result, raw, name):
    return (result.frame[name] != raw[name]).to_numpy()
