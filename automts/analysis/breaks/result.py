"""The breaks of a record, as tables and in words."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from automts.analysis.breaks.all_meters import FittedMeters, fit_meters
from automts.analysis.breaks.meter import Meter
from automts.analysis.breaks.options import (
    DEFAULT_DECOMPOSITION,
    DEFAULT_METHOD,
    DEFAULT_THRESHOLD,
    Options,
    check_threshold,
)
from automts.analysis.breaks.peers import Peers
from automts.analysis.breaks.sizes import break_table, ranking
from automts.analysis.sensors import Data, sensors_of
from automts.core.zones import Zones
from automts.files.writers.writer import write_tables
from automts.utils.formatting import count, number, round_significant


@dataclass(frozen=True, eq=False)
class MeterBreaks:
    """`breaks` has a row a break, `ranking` a row for each meter to inspect, `days` each meter's daily levels
    and decomposition, and `profiles` its L-moments.
    """

    breaks: pd.DataFrame = field(repr=False)
    ranking: pd.DataFrame = field(repr=False)
    days: pd.DataFrame = field(repr=False)
    summary: str
    notes: list[str]
    _found: FittedMeters = field(repr=False)

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """Computed on first use, since they take longer than some of the searches."""
        return pd.concat([meter.profiles for meter in self._found.meters.values()], ignore_index=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """A .csv file gets the breaks, and an .xlsx file every table."""
        tables = {
            "Breaks": self.breaks,
            "Ranking": self.ranking,
            "Days": self.days,
            "Profiles": self.profiles,
            "Notes": pd.DataFrame({"note": [self.summary, *self.notes]}),
        }
        write_tables(path, tables, self._found.dialect)


def meter_breaks(
    data: Data,
    *,
    method: str = DEFAULT_METHOD,
    decompose: str = DEFAULT_DECOMPOSITION,
    threshold: float = DEFAULT_THRESHOLD,
    sensors: Sequence[str] | None = None,
    country: str | None = None,
    kind: str | Mapping[str, str] | None = None,
    missing_rows: str | Mapping[str, str] | None = None,
    zones: Zones = (),
) -> MeterBreaks:
    """Find lasting changes of level in each sensor's daily values, and rank the meters to inspect.

    Parameters
    ----------
    data : Record, Result, DataFrame or Series
        Readings with a time index. Of a `Result`, the cleaned values are used, without the imputed ones.
    method : str, default="steps"
        The change point method. "steps" allows for seasons, trend and autocorrelation. The others are
        "breakpoints" (Bai-Perron), "binseg", "binseg-variance", "pelt", "pelt-variance", "mann-whitney",
        "mood", "lepage", "kolmogorov-smirnov" and "cramer-von-mises".
    decompose : {"stl", "additive", "multiplicative", "none"}, default="stl"
        How the weekly season is removed. "none" leaves in the yearly season too.
    threshold : float, default=10
        A meter is ranked if it still reads at least this many percent below a former level.
    sensors : sequence of str, optional
        The sensors to analyse. All by default. Their breaks are still set against all the other meters.
    zones : str, sequence of str or mapping, optional
        Sums of meters to analyse as sensors, such as "North = Inlet A + Inlet B - Export".
    country : str, optional
        A country code such as "PT". Its public holidays count as Sundays.
    kind : {"rate", "amount", "register", "state"} or mapping, optional
        What a value is, for all sensors or by sensor. By default it is inferred.
    missing_rows : {"unknown", "zero", "unchanged", "not-expected"} or mapping, optional
        What it means that a time has no reading. By default it is inferred.

    Returns
    -------
    MeterBreaks
        With the tables `breaks`, `ranking`, `days` and `profiles`, and with `summary`, `notes` and
        `save(path)`. docs/meter-breaks.md lists the columns.

    Raises
    ------
    InputError
        If an option is invalid, or no sensor can be analysed. A sensor needs readings on 28 days.

    References
    ----------
    .. [1] M. C. B. dos Santos (2021). Anomaly Detection of Water Consumption. Master's thesis.

    Examples
    --------
    A meter that reads 25% low from 1 March:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import automts
    >>> days = pd.date_range("2024-01-01", periods=120)
    >>> use = pd.Series(np.random.default_rng(0).normal(50, 1, len(days)), days, name="Hotel (m3)")
    >>> use.loc["2024-03-01":] *= 0.75
    >>> result = automts.meter_breaks(use)
    >>> result.breaks[["date", "direction", "inspect"]]
            date direction  inspect
    0 2024-03-01      drop     True
    >>> round(result.breaks["change_pct"][0])
    -25
    """
    options, threshold = Options(method, decompose), check_threshold(threshold)
    chosen = sensors_of(data, sensors, country, kind, missing_rows, zones)
    peers = (
        None if sensors is None else Peers(lambda: sensors_of(data, None, country, kind, missing_rows, zones))
    )
    return build_result(fit_meters(chosen, options, peers), threshold, chosen.notes)


def build_result(found: FittedMeters, threshold: float, reading_notes: Sequence[str] = ()) -> MeterBreaks:
    meters = list(found.meters.values())
    breaks, ranked = break_table(meters, threshold), ranking(meters, threshold)
    return MeterBreaks(
        breaks,
        ranked,
        pd.concat(map(day_table, meters), ignore_index=True),
        " ".join(summary_parts(breaks, ranked, found, threshold)),
        [*reading_notes, *found.notes],
        found,
    )


def day_table(meter: Meter) -> pd.DataFrame:
    daily = meter.daily
    parts = {"trend": meter.trend, "weekly": meter.weekly, "yearly": meter.yearly}
    table = {"sensor": daily.name, "date": daily.dates, "value": daily.values, "level": meter.level}
    return pd.DataFrame(
        table | parts | {"remainder": daily.values - sum(parts.values()), "left_out": meter.excluded}
    )


def summary_parts(
    breaks: pd.DataFrame, ranked: pd.DataFrame, found: FittedMeters, threshold: float
) -> tuple[str, str]:
    """The headline of the summary, and its details."""
    headline, details = _headline_and_details(breaks, ranked, len(found.meters), threshold)
    return headline, f"{details} {found.ended_early}".strip()


def _headline_and_details(
    breaks: pd.DataFrame, ranked: pd.DataFrame, sensors: int, threshold: float
) -> tuple[str, str]:
    if breaks.empty:
        return "No meter stands out for inspection.", f"No break was found in {count(sensors, 'sensor')}."
    drops = int((breaks["direction"] == "drop").sum())
    found = f"Found {count(drops, 'drop')} and {count(len(breaks) - drops, 'rise')} in {count(sensors, 'sensor')}."
    if ranked.empty:
        return (
            "No meter stands out for inspection.",
            f"{found} No flow meter still reads {threshold:g}% or more below a former level.",
        )
    first = ranked.iloc[0]
    lead = f"Inspect '{first.sensor}'" + (f" first, of {len(ranked):,} meters" if len(ranked) > 1 else "")
    if first.possible:
        return (
            f"{lead}: a possible drop of {first.drop_pct:.0f}% on {first.since:%Y-%m-%d}, with {missed(first)} "
            "missed since.",
            f"That holds only if consumption has not changed. {found}",
        )
    return (
        f"{lead}: it dropped on {first.since:%Y-%m-%d}, and now reads {first.drop_pct:.0f}% low.",
        f"If consumption has not changed, it has missed {missed(first)} since. {found}",
    )


def missed(row: Any) -> str:
    """The volume of a break or a ranked meter: a range, to two digits, if the break is only possible."""
    if np.isnan(row.unregistered_volume):
        return ""
    amounts, digits = (
        ((row.volume_low, row.volume_high), 2) if row.possible else ((row.unregistered_volume,), 3)
    )
    figures = dict.fromkeys(number(round_significant(amount, digits), digits) for amount in amounts)
    return f"{' to '.join(figures)} {row.volume_unit or 'units'}"
