"""The public interface for streams."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from automts.api.cleaning import sensor_names, step_from
from automts.core.marks import Mark
from automts.core.record import Record, as_record
from automts.errors import InputError, require_one_of
from automts.files.values.quality import mark_of
from automts.state.settings import MODES, Settings
from automts.stream.engine import Engine, Options
from automts.stream.release import Alert, CleanedRow
from automts.stream.start import initial_states
from automts.stream.state import load_engine, save_engine
from automts.utils.durations import duration_text, parse_duration

OnAlert = Callable[[Alert], object] | None

MAX_UNKNOWN_SENSORS = 100  # unknown sensors that are each reported only once
MAX_MAGNITUDE = 1e100  # its square must not overflow


class StreamCleaner:
    """Clean readings as they arrive, releasing each row once `buffer` later steps have come.

    The methods of `clean` judge each doubtful reading on up to eight weeks and the buffer. When later
    readings change a verdict, a "revised" alert says so.

    Parameters
    ----------
    history : Record, DataFrame or Series
        Earlier readings, which give the sensors, the time step and the time zone. Eight weeks are best.
    buffer : int, default=6
        Later steps to wait for before a row is released, from 0 to 1,000.
    window : int, default=200
        Earlier steps that a method sees, from 10 to 100,000. A seasonal method sees up to eight weeks.
    mode : {"auto", "default"}, default="auto"
        Both start with the default methods; "auto" then searches for better ones in the background.
    search_every : str, timedelta or None, default="1d"
        Stream time between searches. None turns them off, which makes the output reproducible.
    effort : str, default="quick"
        The budget of each search, as for `clean`.
    on_alert : callable, optional
        Called with each alert, a named tuple of `time`, `sensor`, `kind` and `message`.
    only : {"outliers", "gaps"}, optional
        Run only this one of the two steps.
    remove : {"unusual", "faults"}, default="unusual"
        With "faults", an event that is not judged a fault, such as a burst, stays and raises an "event" alert.
    sensitivity : float, default=1.0
        From 0.25 to 1.5. The evidence that a reading needs to be flagged is divided by it.
    detector, imputer : str, optional
        A method's name, "default" or "auto". It overrides `mode`.
    detector_params, imputer_params : mapping, optional
        The parameters of that method.
    sensors : sequence of str, optional
        The sensors to clean; all by default. They must share one time step.
    limits : mapping, optional
        The physically possible range by sensor, such as ``{"flow": "0-120"}``.
    country : str, optional
        The country or region whose public holidays count as Sundays, such as "PT" or "DE-BY".
    kind : {"rate", "amount", "register", "state"} or mapping, optional
        What a value is, for all sensors or by sensor. By default it is inferred from the history, as are the
        next three.
    behaviour : {"continuous", "on-off", "intermittent", "stormy"} or mapping, optional
        How the sensor behaves.
    missing_rows : {"unknown", "zero", "unchanged", "not-expected"} or mapping, optional
        What it means that a time has no reading.
    resolution : float or mapping, optional
        The sensor's smallest step. Fills keep to one that is given.
    max_gap : str or timedelta, optional
        Stop filling a gap after this long.
    marked_bad : {"remove", "keep"}, default="remove"
        What becomes of a reading whose quality is bad, in the history or in `push`.
    seed : int, default=0
        The seed of all randomness.

    Attributes
    ----------
    bookmark : JSON value
        The value that was last saved or loaded with the state; None at first.

    Raises
    ------
    InputError
        If an argument is invalid, or the history has no single, fixed time step.

    References
    ----------
    .. [1] "Live streams", docs/streams.md.

    Examples
    --------
    An impossible reading is replaced by the mean of its neighbours:

    >>> import pandas as pd
    >>> from automts import StreamCleaner
    >>> times = pd.date_range("2024-01-01", periods=48, freq="h")
    >>> history = pd.DataFrame({"flow": [10.0, 12.0, 14.0, 12.0] * 12}, times)
    >>> options = {"only": "gaps", "imputer": "linear", "limits": {"flow": "0-50"}}
    >>> with StreamCleaner(history, search_every=None, **options) as stream:
    ...     rows = stream.push("2024-01-03 00:00", {"flow": 10})
    ...     rows += stream.push("2024-01-03 01:00", {"flow": -99})
    ...     rows += stream.push("2024-01-03 02:00", {"flow": 14})
    ...     rows += stream.flush()
    >>> [row.values["flow"] for row in rows]
    [10.0, 12.0, 14.0]
    >>> rows[1].changes[0].reason
    'out_of_range'
    """

    def __init__(
        self,
        history: Record | pd.DataFrame | pd.Series,
        *,
        buffer: int = 6,
        window: int = 200,
        mode: str = "auto",
        search_every: str | timedelta | None = "1d",
        effort: str = "quick",
        on_alert: OnAlert = None,
        only: str | None = None,
        remove: str = "unusual",
        sensitivity: float = 1.0,
        detector: str | None = None,
        detector_params: Mapping[str, Any] | None = None,
        imputer: str | None = None,
        imputer_params: Mapping[str, Any] | None = None,
        sensors: Sequence[str] | None = None,
        limits: Mapping[str, Any] | None = None,
        country: str | None = None,
        kind: str | Mapping[str, str] | None = None,
        behaviour: str | Mapping[str, str] | None = None,
        missing_rows: str | Mapping[str, str] | None = None,
        resolution: float | Mapping[str, float] | None = None,
        max_gap: str | timedelta | None = None,
        marked_bad: str = "remove",
        seed: int = 0,
    ) -> None:
        require_one_of("mode", mode, MODES)
        for what, number, low, high in (("buffer", buffer, 0, 1_000), ("window", window, 10, 100_000)):
            if not (isinstance(number, Integral) and low <= number <= high):
                raise InputError(f"The {what} must be a whole number from {low} to {high:,}, not {number!r}.")
        record, every = as_record(history), duration_text(search_every)
        span = None if every is None else parse_duration(every, "time between searches")
        settings = Settings(
            outliers=step_from(
                "outliers", only, "default" if detector_params else mode, detector, detector_params
            ),
            gaps=step_from("gaps", only, "default" if imputer_params else mode, imputer, imputer_params),
            sensors=sensor_names(sensors),
            limits={str(sensor): bounds for sensor, bounds in (limits or {}).items()},
            country=country,
            kind=kind,
            behaviour=behaviour,
            missing_rows=missing_rows,
            resolution=resolution,
            max_gap=duration_text(max_gap),
            remove=remove,
            marked_bad=marked_bad,
            sensitivity=sensitivity,
            effort=effort,
            seed=seed,
        )
        record = record.answering_to(settings.named_sensors())
        timeline, states = initial_states(record, settings, window)
        ticks = None if span is None else max(1, timeline.ticks_in(span.total_seconds() / 3600))
        ignored = [name for name in record.frame if name not in states]
        options = Options(int(buffer), int(window), ticks, str(record.frame.index.name or "time"), ignored)
        self._begin(Engine(options, settings, timeline, states), None, on_alert)
        self._engine.report_unusable_methods()

    @classmethod
    def load(cls, path: str | os.PathLike[str], on_alert: OnAlert = None) -> Self:
        """Resume from a state that `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or path-like
            The state file.
        on_alert : callable, optional
            Called with each alert. It is not part of the state.

        Returns
        -------
        StreamCleaner
            With the saved buffer, memory and `bookmark`.

        Raises
        ------
        InputError
            If the file is unreadable, damaged, or from a newer release.

        Examples
        --------
        >>> import tempfile
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     StreamCleaner(history, search_every=None).save(f"{folder}/state", {"line": 48})
        ...     resumed = StreamCleaner.load(f"{folder}/state")
        >>> resumed.sensors, resumed.bookmark
        (['flow'], {'line': 48})
        """
        cleaner = cls.__new__(cls)
        cleaner._begin(*load_engine(Path(path)), on_alert)
        return cleaner

    def _begin(self, engine: Engine, bookmark: Any, on_alert: OnAlert) -> None:
        engine.on_alert = on_alert
        self._engine, self.bookmark = engine, bookmark
        self._skipped_sensors = set(engine.options.ignored)
        self._warned_of_offsets = False

    def push(
        self,
        time: datetime | str,
        readings: Mapping[str, Any] | pd.Series,
        quality: Mapping[str, str] | None = None,
    ) -> list[CleanedRow]:
        """Add the readings of one time, and release the rows that are now due.

        A time or value that cannot be read, or an unknown sensor, is skipped with a "malformed" alert.

        Parameters
        ----------
        time : datetime or str
            The time of the readings; text must be ISO 8601. Times may be out of order within the buffer.
        readings : mapping or Series
            Values of some or all sensors, by name. None or NaN means no reading.
        quality : mapping, optional
            By sensor, a word for its reading, such as "Good", "Bad" or "Uncertain".

        Returns
        -------
        list of CleanedRow
            In time order, and often empty. Each is a named tuple of `time`, the cleaned `values` and the
            `raw` readings by sensor, and the list of `changes`.

        Examples
        --------
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> stream = StreamCleaner(history, buffer=2, search_every=None)
        >>> stream.push("2024-01-03 00:00", {"flow": 5.0})
        []
        >>> [(row.time.hour, row.values) for row in stream.push("2024-01-03 02:00", {"flow": 5.0})]
        [(0, {'flow': 5.0})]
        """
        try:
            moment = _as_time(time)
        except InputError as error:
            self._engine.alert(None, None, "malformed", f"{error} Its readings were skipped.")
            return []
        if moment.tzinfo and self._engine.timeline.zone is None and not self._warned_of_offsets:
            self._warned_of_offsets = True
            message = "The history has no time zone, so times are taken as written, without their UTC offset."
            self._engine.alert(moment, None, "clock", message)
        known = {str(name): value for name, value in readings.items() if self._is_known(moment, str(name))}
        if len(readings) and not known:
            return []
        marks = {str(name): self._mark(word) for name, word in (quality or {}).items()}
        return self._engine.take(
            moment,
            {name: (self._number(moment, name, value), marks.get(name, 0)) for name, value in known.items()},
        )

    def advance(self, time: datetime | str) -> list[CleanedRow]:
        """Move the stream's clock forward without a reading, so that silent sensors do not hold rows back.

        It has no effect before the first `push`.

        Parameters
        ----------
        time : datetime or str
            The present, in the stream's own time.

        Returns
        -------
        list of CleanedRow
            The rows at least `buffer` steps before `time` that were not yet released, gaps included.

        Raises
        ------
        InputError
            If `time` cannot be read.

        Examples
        --------
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> stream = StreamCleaner(history, buffer=2, search_every=None)
        >>> stream.push("2024-01-03 00:00", {"flow": 5.0})
        []
        >>> [row.time.hour for row in stream.advance("2024-01-03 04:00")]
        [0, 1, 2]
        """
        return self._engine.advance(_as_time(time))

    def flush(self) -> list[CleanedRow]:
        """Release every buffered row, as at the end of the input.

        Returns
        -------
        list of CleanedRow
            In time order. The last ones are cleaned with fewer than `buffer` later readings.

        Examples
        --------
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> stream = StreamCleaner(history, buffer=2, search_every=None)
        >>> stream.push("2024-01-03 00:00", {"flow": 5.0})
        []
        >>> [row.values for row in stream.flush()]
        [{'flow': 5.0}]
        """
        return self._engine.flush()

    def save(self, path: str | os.PathLike[str], bookmark: Any = None) -> None:
        """Write the whole state atomically, buffered readings included, for `load` to resume from.

        Parameters
        ----------
        path : str or path-like
            The file to create or replace.
        bookmark : JSON value, optional
            Stored with the state, such as your position in the input.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import tempfile
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> stream = StreamCleaner(history, buffer=2, search_every=None)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     stream.save(f"{folder}/state", bookmark=48)
        >>> stream.bookmark
        48
        """
        save_engine(self._engine, bookmark, Path(path))
        self.bookmark = bookmark

    def close(self) -> None:
        """Stop the background search, if one is running. Leaving a `with` block does the same.

        Buffered rows are not released: call `flush` or `save` for them.

        Examples
        --------
        >>> import pandas as pd
        >>> from automts import StreamCleaner
        >>> history = pd.Series(5.0, pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
        >>> stream = StreamCleaner(history, buffer=2, search_every=None)
        >>> stream.close()
        """
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def sensors(self) -> list[str]:
        """The names of the sensors that are cleaned."""
        return list(self._engine.sensors)

    @property
    def step(self) -> timedelta:
        """The time between two rows."""
        return timedelta(microseconds=self._engine.timeline.step)

    @property
    def buffer(self) -> int:
        """The number of later steps that a row waits for."""
        return self._engine.options.buffer

    @property
    def time_name(self) -> str:
        """The name of the history's time index, or "time" if it has none."""
        return self._engine.options.time_name

    @property
    def latest(self) -> datetime | None:
        """The latest grid time that `push` or `advance` has reached; None before the first reading."""
        newest = self._engine.pending.newest
        return None if newest is None else self._engine.timeline.time(newest)

    def _is_known(self, time: datetime, sensor: str) -> bool:
        if sensor in self._engine.sensors:
            return True
        if sensor not in self._skipped_sensors:
            self._engine.alert(time, sensor, "malformed", "The history has no such sensor, so it is skipped.")
            if len(self._skipped_sensors) < len(self._engine.options.ignored) + MAX_UNKNOWN_SENSORS:
                self._skipped_sensors.add(sensor)
        return False

    def _mark(self, word: object) -> int:
        mark = mark_of(str(word).casefold())
        return int(Mark.KEPT if mark == Mark.BAD and self._engine.settings.marked_bad == "keep" else mark)

    def _number(self, time: datetime, sensor: str, value: Any) -> float:
        try:
            number = math.nan if value is None or value is pd.NA else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.inf
        if abs(number) > MAX_MAGNITUDE:
            self._engine.alert(
                time,
                sensor,
                "malformed",
                f"The value {str(value)[:40]!r} is not a usable number, and was skipped.",
            )
            return math.nan
        return number


def engine_of(cleaner: StreamCleaner) -> Engine:
    """For the command, which needs more than the public interface gives."""
    return cleaner._engine


def _as_time(given: object) -> datetime:
    time = pd.Timestamp(given) if isinstance(given, np.datetime64) else given
    if isinstance(time, pd.Timestamp):
        time = time.to_pydatetime(warn=False)
    elif isinstance(time, str):
        with contextlib.suppress(ValueError):
            time = datetime.fromisoformat(time.strip())
    if not isinstance(time, datetime) or time is pd.NaT or not 1700 < time.year < 2250:
        raise InputError(f"The time {str(given)[:40]!r} is not one like 2021-03-01 06:15.")
    return time
