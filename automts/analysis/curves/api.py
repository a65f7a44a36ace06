"""The public function."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence

from automts.analysis.curves.detectors import DEFAULT
from automts.analysis.curves.options import Options
from automts.analysis.curves.result import AbnormalDays, build_result
from automts.analysis.curves.scoring import ScoredDays, score_days
from automts.analysis.hours import NIGHT
from automts.analysis.sensors import Data, Sensors, sensors_of
from automts.core.zones import Zones
from automts.errors import InputError
from automts.utils.formatting import count
from automts.utils.workers import one_thread


def abnormal_days(
    data: Data,
    *,
    sensors: Sequence[str] | None = None,
    hours: str = NIGHT,
    method: str = DEFAULT,
    reference_until: str | datetime.date | None = None,
    least_change: float | None = None,
    country: str | None = None,
    kind: str | Mapping[str, str] | None = None,
    missing_rows: str | Mapping[str, str] | None = None,
    seed: int = 0,
    zones: Zones = (),
) -> AbnormalDays:
    """Find the days whose curve differs from those of comparable days, as in a leak or a burst.

    Parameters
    ----------
    data : Record, Result, DataFrame or Series
        Readings with a time index. Of a `Result`, the cleaned values are used, without the imputed ones.
    sensors : sequence of str, optional
        The sensors to analyse. All by default.
    hours : str, default="00:00-06:00"
        The hours that make a day's curve, by the wall clock and without the end. They may pass midnight.
    method : str, default="level-shape"
        The functional outlier detector: "level-shape", "foada", "mahalanobis", "boxplot", "outliergram",
        "depth" or "squared-error".
    reference_until : str or date, optional
        The last day of the reference period (phase I). Each later day is compared with earlier days only
        (phase II). By default, the whole record is the reference.
    least_change : float, optional
        The smallest difference to report, in percent of the usual level. By default 6%, or 8% of the
        sensor's range if that is reached first.
    zones : str, sequence of str or mapping, optional
        Sums of meters to analyse as sensors, such as "North = Inlet A + Inlet B - Export".
    country : str, optional
        A country code such as "PT". Its public holidays count as Sundays.
    kind : {"rate", "amount", "register", "state"} or mapping, optional
        What a value is, for all sensors or by sensor. By default it is inferred.
    missing_rows : {"unknown", "zero", "unchanged", "not-expected"} or mapping, optional
        What it means that a time has no reading. By default it is inferred.
    seed : int, default=0
        The seed of the resampling.

    Returns
    -------
    AbnormalDays
        With the tables `days` (the abnormal ones), `all_days`, `sensors` and `false_readings`, and with
        `summary`, `notes` and `save(path)`. docs/abnormal-days.md lists the columns.

    Raises
    ------
    InputError
        If an option is invalid, or no sensor can be analysed. A sensor needs 14 days of readings.

    References
    ----------
    .. [1] Millán-Roures et al. (2018), on detecting anomalous flows in water networks by functional data
       analysis. The tolerance bands, the two phases and FOADA follow it.

    Examples
    --------
    Four weeks of hourly flow, with a leak of 2 L/s on one day:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import automts
    >>> times = pd.date_range("2024-03-01", periods=28 * 24, freq="h")
    >>> flow = pd.Series(np.random.default_rng(0).normal(10, 0.2, len(times)), times, name="Inflow (L/s)")
    >>> flow.loc["2024-03-13"] += 2
    >>> result = automts.abnormal_days(flow)
    >>> result.days[["date", "difference"]]
            date difference
    0 2024-03-13     higher
    """
    options = Options.of(hours, method, reference_until, least_change, seed)
    found = sensors_of(data, sensors, country, kind, missing_rows, zones)
    with one_thread():
        return score_sensors(found, options, lambda name: score_days(found.by_name[name], options))


def score_sensors(found: Sensors, options: Options, score_one: Callable[[str], ScoredDays]) -> AbnormalDays:
    """A sensor that cannot be scored gets a note. If none can, that is an error."""
    scored, skipped = [], []
    for name in found.by_name:
        try:
            scored.append(score_one(name))
        except InputError as error:
            skipped.append(skip_note(name, error))
    if not scored:
        others = f" Nor can {count(len(skipped) - 1, 'other sensor')}." if len(skipped) > 1 else ""
        raise InputError(skipped[0] + others)
    return build_result(scored, options, found.notes + skipped, found.dialect)


def skip_note(name: str, reason: InputError) -> str:
    return f"'{name}' cannot be judged: {reason}."
