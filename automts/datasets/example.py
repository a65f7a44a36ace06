"""A made-up water network with the faults of a real one, for trying the product."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.utils.arrays import Floats

WEEKS = 8
SHOWCASE_WEEKS = 12
PER_DAY = 48
LIMITS = {
    "North inflow (L/s)": "0-120",
    "South inflow (L/s)": "0-?",
    "Pressure (m)": "0-80",
    "Tank level (m)": "0-6",
}


def true_network(weeks: int = WEEKS, per_day: int = PER_DAY, seed: int = 0) -> pd.DataFrame:
    """Two districts with morning and evening peaks, the pressure that they draw down, and their tank."""
    rng = np.random.default_rng(seed)
    index = pd.date_range(
        "2025-03-03", periods=weeks * 7 * per_day, freq=pd.Timedelta(days=1) / per_day, name="time"
    )
    hour = (index.hour + index.minute / 60).to_numpy()
    morning = np.where(index.day_of_week >= 5, 10.0, 7.5)

    def wander(size: float, hours: float) -> Floats:
        drift = pd.Series(rng.normal(size=len(index))).ewm(halflife=hours * per_day / 24, adjust=False).mean()
        return size * ((drift - drift.mean()) / drift.std()).clip(-3, 3).to_numpy()

    def peak(at: float | Floats, width: float) -> Floats:
        return np.exp(-(((hour - at) / width) ** 2))

    weather = 1 + wander(0.04, 12)
    north = (14 + 26 * peak(morning, 2) + 15 * peak(13.5, 3.5) + 22 * peak(19.5, 2.2)) * weather + wander(
        0.7, 0.5
    )
    south = (6 + 9 * peak(morning + 0.5, 2.5) + 8 * peak(13, 3) + 12 * peak(20, 2)) * weather + wander(
        0.4, 0.5
    )
    pressure = 54 - 0.003 * (north + south) ** 2 + wander(0.2, 0.3)
    level = 3.6 + 0.9 * np.cos((hour - 6) * np.pi / 12) + wander(0.12, 12)
    return pd.DataFrame(dict(zip(LIMITS, (north, south, pressure, level), strict=True)), index).round(2)


def example_csv() -> bytes:
    """A small record with the commonest faults."""
    rng = np.random.default_rng(1)
    frame = true_network()
    north, south, pressure, level = values = frame.to_numpy(copy=True).T
    for sensor in values[:3]:
        spikes = rng.choice(len(frame), 7, replace=False)
        sensor[spikes] = np.abs(
            sensor[spikes] + rng.choice([-1, 1, 1], 7) * rng.uniform(1.5, 4, 7) * sensor.std()
        )
        sensor[rng.choice(len(frame), 25, replace=False)] = np.nan
    north[1_250:1_259] += 34  # a burst, which the engineer will want to keep
    pressure[1_250:1_259] -= 9
    south[700:760] = np.nan
    level[1_900:1_930] = level[1_899]
    north[410], pressure[2_222] = -35, 655.35

    return _as_exported(pd.DataFrame(values.T, frame.index, frame.columns))


def showcase_csv() -> bytes:
    """A longer record with a river intake, two meters in series, and an event of each kind. The dashboard's example."""
    rng = np.random.default_rng(2)
    frame = true_network(SHOWCASE_WEEKS)
    day = np.arange(len(frame)) / PER_DAY
    frame["River level (m)"] = 1.4 + 0.05 * np.sin(day / 2.3) + rng.normal(0, 0.004, len(day))
    thaw = 0.2 * np.abs(day - 9.5) - 0.4
    warmth = thaw * (1 - 0.05 * np.cos(2 * np.pi * day)) + rng.normal(0, 0.03, len(day))
    frame["Water temperature (°C)"] = np.where(thaw > 0, warmth.clip(0), 0)
    frame["River pH"] = 7.8 + 0.2 * np.sin(2 * np.pi * day) + rng.normal(0, 0.03, len(day))
    growing_leak = 5 * (day - 76).clip(0)  # runaway
    boosted = true_network(SHOWCASE_WEEKS, seed=1).iloc[:, 1] + growing_leak
    frame["Booster inlet (L/s)"] = boosted
    frame["Booster outlet (L/s)"] = boosted + np.random.default_rng(3).normal(0, 0.1, len(day))
    north, south, pressure, tank, river, _, ph, _, outlet = values = frame.to_numpy(copy=True).T

    def days(first: float, length: float) -> slice:
        return slice(round(first * PER_DAY), round((first + length) * PER_DAY))

    north[days(30 + 2 / 24, 4.5 / 24)] += 34  # a burst, which the engineer will want to keep
    pressure[days(30 + 2 / 24, 4.5 / 24)] -= 9  # the drop that it causes
    north[[905, 2_310, 3_702]] += 55  # spikes
    north[days(58, 1.5)] = rng.uniform(0, 0.2, 72)  # dropout
    north[days(70, 2)] = north[days(63, 2)]  # copy
    north[days(3, 3)] = north[days(3, 3)].clip(max=30)  # clipped
    south[days(20, 5)] *= 1.8  # gain
    south[days(44, 5)] = south[days(43.75, 5)].copy()  # clock
    pressure[days(14, 4)] += 12  # offset
    pressure[days(52, 0.5)] = 80  # rail, at the top of the gauge's range
    pressure[days(65, 3)] += rng.normal(0, 3, 144)  # noise
    tank[days(36, 9)] += np.linspace(0, 1.4, 432)  # drift
    tank[days(61, 0.75)] = tank[61 * PER_DAY - 1]  # stuck
    river[days(8, 3)] += 0.4 * np.sin(np.linspace(0, np.pi, 144))  # ice
    river[days(68, 16)] += 0.3  # shift
    outlet[days(25, 2)] = pd.Series(outlet).ewm(halflife=8).mean()[days(25, 2)]  # contradiction
    ph[days(40, 1.25)] = np.r_[np.full(48, 5.2), rng.uniform(10, 13, 12)]  # failure
    ph[days(55, 0.25)] = rng.normal(19, 1, 12)  # impossible

    for sensor in values[:3]:
        sensor[rng.choice(len(frame), 25, replace=False)] = np.nan
    south[700:760] = np.nan
    north[410], pressure[2_222] = -35, 655.35
    return _as_exported(pd.DataFrame(values.T, frame.index, frame.columns))


def _as_exported(frame: pd.DataFrame) -> bytes:
    """With six hours of rows lost, three times repeated, and a row of limits under the header."""
    faulty = frame.round(2).drop(frame.index[2_400:2_412])
    repeated = faulty.iloc[[300, 301, 1_600]] * np.array([[1], [1], [1.5]])
    header, rows = (
        pd.concat([faulty, repeated.round(2)])
        .sort_index(kind="stable")
        .to_csv(lineterminator="\n")
        .split("\n", 1)
    )
    limits = ",".join(LIMITS.get(name, "") for name in frame.columns)
    return f"{header}\nLimits,{limits}\n{rows}".encode()
