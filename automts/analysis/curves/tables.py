"""A sensor's scores as tables, with a description of each abnormal day."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.analysis.curves.scoring import ScoredDays
from automts.analysis.hours import clock_time
from automts.analysis.sensors import Sensor
from automts.utils.arrays import Floats
from automts.utils.formatting import number, round_significant
from automts.utils.units import CUBIC_METRE, rate_unit, volume_unit

HIGHER, LOWER, OTHER_SHAPE, NORMAL = "higher", "lower", "other shape", "normal"
ONE_SIDED = 0.7  # |mean residual| / mean |residual| from which a day is higher or lower


def day_table(scored: ScoredDays) -> pd.DataFrame:
    """A row for each day that was judged."""
    curves, baseline = scored.curves, scored.residuals.baseline
    residual = scored.residuals.reconstructed - baseline
    net, gross, level = (
        values @ curves.steps / curves.steps.sum() for values in (residual, abs(residual), baseline)
    )
    sided = np.where(np.abs(net) < ONE_SIDED * gross, OTHER_SHAPE, np.where(net > 0, HIGHER, LOWER))
    percent = 100 / np.where(np.abs(level) > curves.precision, np.abs(level), np.nan)
    unit, per_value = _volume(scored.sensor)
    table = pd.DataFrame(
        {
            "sensor": scored.name,
            "date": curves.dates,
            "difference": np.where(scored.abnormal, sided, NORMAL),
            "change_pct": (net * percent).round(1) + 0.0,
            "excess_volume": _significant(residual @ curves.steps * per_value),
            "volume_unit": unit,
            "mean": _significant(level + net),
            "usual_mean": _significant(level),
            "score": np.ceil(100 * scored.scores) / 100,
            "group": curves.groups,
            "phase": np.where(scored.training, 1, 2),
            "rebuilt_pct": (100 * (np.isnan(curves.values) | scored.residuals.false).mean(axis=1)).round(),
        }
    )
    words = [""] * len(table)
    for row in np.flatnonzero(scored.abnormal):
        when = clock_time(curves.minutes[np.abs(residual[row]).argmax()])
        amount = gross[row] if sided[row] == OTHER_SHAPE else abs(net[row])
        words[row] = _describe(table.iloc[row], amount, percent[row], when)
    return table.assign(description=pd.array(words, dtype="str"))


def false_reading_table(scored: ScoredDays) -> pd.DataFrame:
    curves = scored.curves
    rows, points = np.nonzero(scored.residuals.false)
    return pd.DataFrame(
        {
            "sensor": scored.name,
            "time": curves.dates[rows] + pd.to_timedelta((60 * curves.minutes[points]).round(), unit="s"),
            "reading": curves.values[rows, points],
            "rebuilt": _significant(scored.residuals.reconstructed[rows, points]),
        }
    )


def _describe(day: pd.Series, amount: float, percent: float, when: str) -> str:
    """Without a usual level, as on nights of no flow, the amount is in the sensor's unit."""
    size = number(amount, 3) if np.isnan(percent) else f"{number(round(amount * percent, 1), 3)}%"
    if day["difference"] == OTHER_SHAPE:
        text = f"Other shape: {size} from the usual curve on average, most at {when}"
    else:
        text = f"{day['difference'].capitalize()} than usual by {size}, most at {when}"
    if day["volume_unit"] == CUBIC_METRE:
        excess = day["excess_volume"]
        text += f"; {number(abs(excess), 3)} {CUBIC_METRE} {'more' if excess > 0 else 'less'}"
    return text


def _volume(sensor: Sensor) -> tuple[str, float]:
    """The unit of a volume, and the volume of one step at a value of 1."""
    if known := volume_unit(sensor.label):
        return CUBIC_METRE, sensor.volume_per_value * known[1]
    unit = sensor.unit or "value"
    return unit if sensor.holds_amounts else f"{unit} × {rate_unit(sensor.label)[0]}", sensor.volume_per_value


def _significant(values: Floats) -> Floats:
    return np.array([round_significant(value, 5) for value in values])
