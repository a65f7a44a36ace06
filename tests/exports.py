"""Generated sensors with nothing wrong in them, and the ways in which loggers export them."""

import numpy as np
import pandas as pd

import automts

START = pd.Timestamp("2023-03-06")  # a Monday


def times(days, step, tz=None):
    return pd.date_range(START, periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step, tz=tz)


def demand(days=28, step="15min", seed=0, name="Inflow (m3/h)", tz=None, noise=0.03):
    index = times(days, step, tz)
    hour = (index.hour + index.minute / 60).to_numpy()
    shape = 20 - 8 * np.cos(2 * np.pi * (hour - 3) / 24) + 3 * np.sin(4 * np.pi * hour / 24)
    scatter = np.random.default_rng(seed).normal(1, noise, len(index))
    return pd.Series((shape * scatter).round(2), index, name=name)


def rain(days=90, step="5min", seed=0, name="Rain (mm)", tz=None):
    rng, index = np.random.default_rng(seed), times(days, step, tz)
    tips = np.zeros(len(index))
    for start in rng.integers(0, len(index) - 60, days // 3):
        length = rng.integers(3, 60)
        tips[start : start + length] += rng.poisson(rng.gamma(1, 1.5), length)
    return pd.Series((0.2 * tips).round(1), index, name=name)


def tips(seed=0, name="Rain (mm)"):
    """A row for each tip of the bucket, to the second."""
    rng, counts = np.random.default_rng(seed), (rain(seed=seed) / 0.2).round().astype(int)
    index = counts.index.repeat(counts)
    index = (index + pd.to_timedelta(rng.integers(0, 300, len(index)), "s")).unique().sort_values()
    return pd.Series(0.2, index, name=name)


def pump(days=14, step="1min", seed=0, name="Pump (m3/h)", noise=0.5, minutes=(20, 60, 60, 240)):
    rng, index = np.random.default_rng(seed), times(days, step)
    spells = np.column_stack([rng.integers(*minutes[2:], 3000), rng.integers(*minutes[:2], 3000)]).ravel()
    elapsed = (index - START) / pd.Timedelta("1min")
    on = np.searchsorted(spells.cumsum(), elapsed, "right") % 2
    return pd.Series((on * rng.normal(36, noise, len(index))).round(1), index, name=name)


def home(days=28, seed=0, name="Home (L)"):
    rng, index = np.random.default_rng(seed), times(days, "15min")
    used = rng.random(len(index)) < np.where(index.hour < 6, 0.03, 0.35)
    return pd.Series(used * np.ceil(rng.gamma(1, 15, len(index))), index, name=name)


def river(days=120, seed=0, name="River (m3/s)"):
    rng, index = np.random.default_rng(seed), times(days, "1h")
    storms = (rng.random(len(index)) < 0.004) * rng.gamma(2, 10, len(index))
    flow = 2 + np.convolve(storms, np.exp(-np.arange(200) / 12))[: len(index)]
    return pd.Series((flow * rng.normal(1, 0.01, len(index))).round(3), index, name=name)


def register(flow, start=48_000.0, resolution=0.01, name="Meter (m3)"):
    """The index at each time, of a flow per hour that holds until the next time."""
    hours = (flow.index[1] - flow.index[0]) / pd.Timedelta("1h")
    index = start + (flow * hours).cumsum().shift(fill_value=0)
    return (np.floor(index / resolution + 1e-6) * resolution).round(6).rename(name)


def on_change(sensor, heartbeat=None):
    logged = sensor.diff() != 0
    if heartbeat:
        logged |= sensor.index == sensor.index.floor(heartbeat)
    logged.iloc[-1] = True
    return sensor[logged]


def with_seconds(sensor, seed=0):
    late = np.random.default_rng(seed).integers(0, 50, len(sensor))
    return sensor.set_axis(sensor.index + pd.to_timedelta(late, "s"))


def with_outages(sensor, number, longest, seed=0):
    rng, kept = np.random.default_rng(seed), np.ones(len(sensor), bool)
    for start in rng.integers(1, len(sensor) - longest - 1, number):
        kept[start : start + rng.integers(1, longest + 1)] = False
    return sensor[kept]


def account(data, **options):
    """The summary of the first sensor."""
    return automts.clean(data, **options).summary.iloc[0]


def since_restart(amounts, hour=0, name=None):
    """A register that starts again each day at `hour`. A reading holds what came before its time."""
    day = (amounts.index - pd.Timedelta(hours=hour, seconds=1)).floor("1D")
    return amounts.groupby(day).cumsum().round(6).rename(name or amounts.name)


def daily_rain(days=365, seed=0, name="Rain (mm)"):
    rng = np.random.default_rng(seed)
    wet = np.convolve(rng.random(days) < 0.2, [1, 1])[:days] > 0
    return pd.Series((wet * (0.1 + rng.gamma(0.8, 9, days))).round(1), times(days, "1D"), name=name)


def bills(number=24, seed=0, name="Consumption (m3)", days=(23, 41)):
    rng = np.random.default_rng(seed)
    apart = rng.integers(*days, number)
    index = START + pd.to_timedelta(apart.cumsum(), "D")
    return pd.Series((apart * rng.normal(12, 0.4, number)).round(), index, name=name)


def counts(weeks=300, seed=0, name="E. coli (cfu/100mL)", sigma=1.3):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.lognormal(2.5, sigma, weeks).round().clip(min=2), times(7 * weeks, "7D"), name=name)


def wind(days=7, seed=0, name="Wind direction (deg)"):
    rng, index = np.random.default_rng(seed), times(days, "10min")
    veer = np.convolve(rng.normal(0, 6, len(index)), 0.95 ** np.arange(100))[: len(index)]
    return pd.Series((veer + rng.normal(0, 5, len(index))).round() % 360, index, name=name)
