"""A small town's record, whose faults and events lie at known times."""

import numpy as np
import pandas as pd

NORTH, SOUTH = "North (L/s)", "South (L/s)"
QUICK = {"detector": "iqr", "imputer": "linear", "remove": "unusual"}


def town(start="2024-01-01", end="2024-04-30 23:00", step="h", zone=None):
    times = pd.date_range(start, end, freq=step, name="time", tz=zone)
    noise = np.random.default_rng(0).normal(0, 0.2, (2, len(times)))
    wave = np.sin(2 * np.pi * (times.hour + times.minute / 60) / 24)
    return pd.DataFrame({NORTH: 20 + 5 * wave + noise[0], SOUTH: 8 + 2 * wave + noise[1]}, times).round(2)


def steady(start, end, step="h", value=10.0, name=NORTH):
    """It rises and falls by 1 in turn, so its mean is `value`."""
    times = pd.date_range(start, end, freq=step, name="time")
    return pd.DataFrame({name: value + (-1.0) ** np.arange(len(times))}, times)


def saved(frame, path):
    frame.to_csv(path)
    return path


def decided(site, month, action, sensor, first, last=None, *numbers):
    """As the workbench does."""
    from automts.sites.deciding import change_history
    from automts.sites.store import writing
    from automts.state.history import Entry

    spans = {sensor: [[pd.Timestamp(time).value // 1000 for time in (first, last or first)]]}
    with writing(site.path, site.user) as store:
        change_history(store, month, lambda history: history.add(Entry(action, action, spans, list(numbers))))


def stretch(sensor, start, end=None, **more):
    return pd.DataFrame([{"sensor": sensor, "start": start, "end": end or start, **more}])
