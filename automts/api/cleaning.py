"""The library's front door."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from automts.api.result import Result, as_result
from automts.core.options import values_among
from automts.core.record import Record, as_record
from automts.core.zones import Zones
from automts.errors import InputError, require_one_of
from automts.files.logs.keep_list import read_keep_list
from automts.files.logs.reader import read_log, read_stretch_table
from automts.files.logs.table import LogSource
from automts.files.several import attach_history
from automts.pipeline import examine, finish
from automts.state.decisions import Decisions
from automts.state.log import Log
from automts.state.settings import MODES, Settings, Step
from automts.utils.progress import Progress

Keep: TypeAlias = Iterable[tuple[Any, Any]] | pd.DataFrame | Mapping[str, Any] | Path | None


def clean(
    data: Record | pd.DataFrame | pd.Series,
    *,
    mode: str = "default",
    only: str | None = None,
    detector: str | None = None,
    detector_params: Mapping[str, Any] | None = None,
    imputer: str | None = None,
    imputer_params: Mapping[str, Any] | None = None,
    keep: Keep = None,
    history: Record | pd.DataFrame | pd.Series | None = None,
    reject: Keep = None,
    log: LogSource | None = None,
    limits: Mapping[str, Any] | None = None,
    sensors: Sequence[str] | None = None,
    zones: Zones = (),
    start: str | date | None = None,
    end: str | date | None = None,
    calendar: str | Sequence[str] = (),
    country: str | None = None,
    granularity: str | timedelta | None = None,
    aggregate: str | Mapping[str, str] = "mean",
    true_units: bool = False,
    times: str = "grid",
    flags: bool = False,
    cumulative: str = "index",
    kind: str | Mapping[str, str] | None = None,
    behaviour: str | Mapping[str, str] | None = None,
    missing_rows: str | Mapping[str, str] | None = None,
    resolution: float | Mapping[str, float] | None = None,
    max_gap: str | timedelta | None = None,
    ends: str = "auto",
    remove: str = "unusual",
    list_repeats: bool = True,
    marked_bad: str = "remove",
    sensitivity: float = 1.0,
    least_departure: float | Mapping[str, float] | None = None,
    effort: str = "standard",
    evaluate: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Resolve duplicates, remove impossible values and outliers, and fill the gaps.

    Parameters
    ----------
    data : Record, pandas.DataFrame or pandas.Series
        What `read` returned, or numbers under a `DatetimeIndex`. It is never altered.
    mode : {"default", "auto"}, default="default"
        "auto" tunes the methods on planted faults, and picks the best for each sensor [1]_.
    only : {"outliers", "gaps"}, default=None
        "outliers" leaves what it removes empty; "gaps" runs no detector.
    detector : str, default=None
        A detector's name, "default" or "auto". It overrides `mode` for outliers.
    detector_params : mapping, default=None
        The detector's parameters, such as `{"k": 3}`.
    imputer : str, default=None
        An imputer's name, "default" or "auto". It overrides `mode` for gaps.
    imputer_params : mapping, default=None
        The imputer's parameters.
    keep : iterable, pandas.DataFrame or mapping, default=None
        Readings that stay even if flagged: `(time, sensor)` pairs, a table with those columns,
        times by sensor, or a table of `start`, `end` and, optionally, `sensor`.
    history : Record, pandas.DataFrame or pandas.Series, default=None
        Readings of the same sensors from another period. The methods learn from them, but they are
        neither delivered nor counted.
    reject : iterable, pandas.DataFrame or mapping, default=None
        Readings that go even if they are not flagged, given as for `keep`. Automatic mode and a saved
        recipe learn from both.
    log : str, path or pandas.DataFrame, default=None
        A maintenance log, with the columns `sensor` (empty for all), `start`, `end`, `verdict` ("real",
        "fault", or empty for a mere note) and `note`. An entry settles its stretch, flagged or not.
        `keep` and `reject` outrank it. See docs/maintenance-log.md.
    limits : mapping, default=None
        By sensor, `(low, high)` or text such as "0-?". They override the record's.
    sensors : sequence of str, default=None
        The sensors to clean and deliver. None takes all.
    zones : str, sequence of str or mapping, default=()
        Sums of meters to deliver too, such as "North = Inlet A + Inlet B - Export". `sensors` may name one.
    start : str or date, default=None
        The first date to deliver.
    end : str or date, default=None
        The last date to deliver, itself included.
    calendar : str or sequence of str, default=()
        Deliver only these days: "weekdays", "weekends", "holidays", or "monday" to "sunday".
    country : str, default=None
        Whose public holidays apply, such as "PT" or "DE-BY".
    granularity : str or timedelta, default=None
        A coarser step to deliver, such as "1h" or "1d".
    aggregate : {"auto", "volume", "mean", "sum", "integral"} or mapping, default="mean"
        How readings are combined to that step: one way for all, or by sensor. "auto" follows the profile.
        "volume" does too, but turns each flow into its volume, in cubic metres if its unit is known.
    true_units : bool, default=False
        Rename the column of an integral to the unit of its total, as "Inflow (L)" for "Inflow (L/s)".
    times : {"recorded", "grid"}, default="grid"
        Whether uneven readings are delivered at their own times, or resampled.
    flags : bool, default=False
        A saved file gets a column beside each sensor, with the words of `Result.flags`.
    cumulative : {"index", "consumption", "off"}, default="index"
        How a meter's index is delivered. "off" treats it as any other sensor.
    kind : {"rate", "amount", "register", "state"} or mapping, default=None
        What a value is, for all sensors or by sensor. None infers it, as for the next three.
    behaviour : {"continuous", "on-off", "intermittent", "stormy"} or mapping, default=None
        How the sensor behaves.
    missing_rows : {"unknown", "zero", "unchanged", "not-expected"} or mapping, default=None
        What it means that a time has no reading.
    resolution : float or mapping, default=None
        The sensor's smallest step. Fills keep to one that is given.
    max_gap : str or timedelta, default=None
        Longer gaps stay empty, such as "6h".
    ends : {"empty", "day", "auto", "fill"}, default="auto"
        Whether the time before a sensor's first reading, and that after its last, is filled. "auto" leaves
        it empty if it is longer than a quarter of the sensor's own span, and "day" also if it is over a day.
    remove : {"unusual", "faults"}, default="unusual"
        "unusual" takes out bursts too, as for calibrating a model. "faults" takes only what the instrument
        got wrong, as for a balance or a bill; the other events stay in the data, and are still listed.
    list_repeats : bool, default=True
        Whether a row that repeats another, value and all, is listed among the changes.
    marked_bad : {"remove", "keep"}, default="remove"
        "keep" treats a reading that the file marked as bad like any other.
    sensitivity : float, default=1.0
        From 0.25 to 1.5. The evidence that an event needs is divided by it.
    least_departure : float or mapping, default=None
        In the sensor's unit. An event that never departs this far from the expected value is left alone,
        and not listed. Stuck readings are judged by their length, and stay flagged.
    effort : {"quick", "standard", "thorough"}, default="standard"
        How hard "auto" searches.
    evaluate : bool, default=False
        Score the methods on planted faults even when there is no search.
    seed : int, default=0
        The same seed gives the same result, on any number of cores.
    progress : callable, default=None
        Called with `(fraction, text)` as the work goes on.

    Returns
    -------
    Result
        The cleaned readings, with the reason for every change.

    Raises
    ------
    InputError
        If the data or an option is at fault.

    References
    ----------
    .. [1] R. Sousa, "Autonomous Time Series Data Processing on Historical and Real-Time Settings",
       master's thesis, Instituto Superior Técnico, 2021.

    Examples
    --------
    >>> import pandas as pd
    >>> import automts
    >>> hours = pd.date_range("2024-03-01", periods=6, freq="h")
    >>> flow = pd.Series([4.0, 5.0, -1.0, 7.0, None, 9.0], hours, name="flow")
    >>> result = automts.clean(flow, only="gaps", imputer="linear", limits={"flow": "0-?"})
    >>> result.frame["flow"].tolist()
    [4.0, 5.0, 6.0, 7.0, 8.0, 9.0]
    """
    options = values_among(locals(), Settings)
    methods = {"mode": mode, "only": only, "detector": detector, "imputer": imputer}
    settings = settings_from(
        options | methods | {"detector_params": detector_params, "imputer_params": imputer_params}
    )
    record = as_record(data) if history is None else attach_history(as_record(data), as_record(history))
    return clean_with(record, settings, keep, progress, reject, log)


def settings_from(arguments: Mapping[str, Any]) -> Settings:
    """From the options among the arguments of `clean`. Any may be left out."""
    given = dict(arguments)
    mode, only = given.pop("mode", "default"), given.pop("only", None)
    require_one_of("mode", mode, MODES)
    outliers, gaps = (
        step_from(name, only, mode, given.pop(role, None), given.pop(f"{role}_params", None))
        for name, role in (("outliers", "detector"), ("gaps", "imputer"))
    )
    return Settings(outliers, gaps, **given)


def clean_with(
    record: Record,
    settings: Settings,
    keep: Keep,
    progress: Progress | None,
    reject: Keep = None,
    log: LogSource | None = None,
) -> Result:
    record, decisions = decisions_from(record.answering_to(settings.named_sensors()), keep, reject, log)
    return as_result(finish(examine(record, settings, progress, decisions.rows, decisions.log), decisions))


def decisions_from(
    record: Record, keep: Keep, reject: Keep, log: LogSource | None = None
) -> tuple[Record, Decisions]:
    """With the record, whose sensors take the names that the decisions call them by."""
    (kept, to_keep), (rejected, to_reject) = (_times_or_table(given, record) for given in (keep, reject))
    record = record.answering_to([*kept, *rejected])
    keep_stretches, remove_stretches = (
        Log() if table is None else read_stretch_table(table, record, f"the table to {verb}")
        for verb, table in (("keep", to_keep), ("reject", to_reject))
    )
    decisions = Decisions(
        kept,
        rejected,
        keep_stretches=keep_stretches,
        remove_stretches=remove_stretches,
        log=Log() if log is None else read_log(log, record),
    )
    decisions.check(list(record.frame))
    return record, decisions


def _times_or_table(given: Keep, record: Record) -> tuple[Mapping[str, Any], LogSource | None]:
    """Single readings as times by sensor, or else the table of stretches that is still to be read."""
    if isinstance(given, Path):
        if (pairs := read_keep_list(given)) is None:
            return {}, given
        given = pairs
    if given is None or (isinstance(given, pd.DataFrame) and not {"time", "sensor"} <= set(given)):
        return {}, given
    return Decisions.keeping(given, [*record.frame, *record.aliases]).keep, None


def sensor_names(sensors: Sequence[str] | None) -> list[str] | None:
    if sensors is None:
        return None
    return [sensors] if isinstance(sensors, str) else list(map(str, sensors))


def step_from(
    name: str, only: str | None, mode: str, method: str | None, params: Mapping[str, Any] | None
) -> Step | None:
    if only is not None:
        require_one_of("step", only, ("outliers", "gaps"))
    if only in (None, name):
        return Step(method or mode, params or {})
    if method or params:
        raise InputError(f"A method was chosen for {name}, but only {only} are to be treated.")
    return None
