"""From a line of CSV or JSON to a time and its readings, by the columns that a header or the keys name."""

from __future__ import annotations

import codecs
import csv
import functools
import json
import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from automts.core.marks import MARK_NAMES, Mark
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.formats.delimited import SEPARATORS
from automts.files.times.stamps import looks_like_clock, looks_like_date
from automts.files.values.numbers import looks_like_number
from automts.files.values.quality import graded_sensors, mark_of_cell
from automts.stream.io.input_format import InputFormat, read_number
from automts.stream.release import Alert
from automts.utils.environment import LINE_LENGTH, MEGABYTE
from automts.utils.spreadsheet_text import unescape

MAX_CACHED = 1_000  # headers, and unknown names


class Message(NamedTuple):
    time: datetime
    readings: dict[str, float]
    quality: dict[str, str]  # the name of each mark but "measured"


class Columns(NamedTuple):
    """Positions. `times` may be a date and a time of day; `value` is set where each row is one reading."""

    times: list[int]
    tag: int | None
    value: int | None


@functools.lru_cache(maxsize=64)
def find_columns(names: tuple[str, ...], sensors: frozenset[str], time_name: str) -> Columns:
    others = [(position, name) for position, name in enumerate(names) if name not in sensors]
    times = [position for position, name in others if name == time_name or words.TIME.match(name)]
    times.sort(key=lambda position: names[position] not in (time_name, "time"))
    tags = [position for position, name in others if words.TAG.match(name)]
    tag = min(tags, key=lambda position: names[position].lower() not in ("sensor", "tag"), default=None)
    value = next((position for position, name in enumerate(names) if words.VALUE.match(name)), None)
    if value is None or (len(others) < len(names) and (tag is None or names[value] not in sensors)):
        return Columns(times, None, None)
    return Columns(times, tag, value)


quality_columns = functools.lru_cache(maxsize=64)(graded_sensors)


def is_header(cells: list[str], sensors: frozenset[str], time_name: str, is_first: bool) -> bool:
    others = [cell for cell in cells if cell not in sensors]
    if len(cells) < 2 or any(
        looks_like_number(cell) or looks_like_date(cell) or cell.casefold() in words.NO_READING
        for cell in others
    ):
        return False
    if is_first and len(cells) == len(sensors) + 1:  # or unknown columns would pass for the history's
        return any(cells)
    names_the_time = bool(find_columns(tuple(cells), sensors, time_name).times)
    return names_the_time or (others == cells[:1] and not any(map(str.isdigit, cells[0])))


class Parser:
    """Keeps each topic's CSV header. Standard input has the topic "" (empty)."""

    def __init__(
        self, input_format: InputFormat, chosen: Sequence[str], on_alert: Callable[[Alert], None]
    ) -> None:
        self._input_format, self._chosen, self._on_alert = input_format, list(chosen), on_alert
        self._known = frozenset(input_format.codes)
        self._separators = list(dict.fromkeys([input_format.dialect.separator, *SEPARATORS]))
        self._longest = LINE_LENGTH.value * MEGABYTE
        self._headers: dict[str, list[str]] = {}  # the separator, then the names
        self._decimals = {input_format.dialect.decimal}
        self._unknown: set[str] = set()
        self._quality_codes: list[float] = []
        self._has_begun = False

    def to_json(self) -> dict[str, Any]:
        return {
            "headers": dict(self._headers),
            "decimals": sorted(self._decimals),
            "begun": self._has_begun,
            "quality_codes": list(self._quality_codes),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._headers, self._decimals = dict(saved["headers"]), set(saved["decimals"])
        self._has_begun, self._quality_codes = saved["begun"], list(saved.get("quality_codes", ()))

    def line(self, line: bytes, topic: str = "") -> list[Message]:
        try:
            text = self._decoded(line)
            if not text.strip():
                return []
            messages = self._json(text, topic) if text.lstrip()[0] in "{[" else self._csv(text, topic)
        except InputError as fault:
            self.skip(line, str(fault))
            return []
        self._has_begun = True
        return [message for message in messages if message.readings]

    def payload(self, payload: bytes, topic: str) -> list[Message]:
        """Any number of lines, or one JSON document over several."""
        lines = payload.strip().splitlines()
        is_whole = len(payload) > self._longest or (
            payload.lstrip().startswith((b"{", b"[")) and not lines[0].rstrip().endswith(b"}")
        )
        return [message for line in ([payload] if is_whole else lines) for message in self.line(line, topic)]

    def is_complete_line(self, line: bytes) -> bool:
        """Whether this is a whole header or message, and not the rest of one."""
        alerts: list[Alert] = []
        trial = Parser(self._input_format, self._chosen, alerts.append)
        trial.restore(self.to_json())
        trial.line(line)
        return bool(line.strip()) and all(alert.sensor for alert in alerts)

    def skip(self, line: bytes, cause: str) -> None:
        start = line[:60].decode(errors="replace") + "..." * (len(line) > 60)
        self._on_alert(Alert(None, None, "malformed", f"Skipped {start!r}: {cause}."))

    def _decoded(self, line: bytes) -> str:
        if len(line) > self._longest:
            raise InputError(f"it is over {LINE_LENGTH.value:g} MB long ({LINE_LENGTH.variable})")
        for encoding in filter(None, ("utf-8", self._input_format.encoding)):
            try:
                return line.removeprefix(codecs.BOM_UTF8).decode(encoding)
            except UnicodeError:
                continue
        raise InputError("it is not UTF-8 text (see --encoding)")

    def _json(self, text: str, topic: str) -> list[Message]:
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("it is not valid JSON") from None
        objects = document if isinstance(document, list) else [document]
        if not all(isinstance(item, dict) for item in objects):
            raise InputError("it is not a JSON object")
        return [self._message(list(o), list(o.values()), topic, self._decimals | {"."}) for o in objects]

    def _csv(self, text: str, topic: str) -> list[Message]:
        header = self._headers.get(topic)
        separator, cells = self._split(text, header[0] if header else "")
        decimals = self._decimals
        if separator != self._input_format.dialect.separator:
            decimals = {".", ","} if separator == ";" else {"."}
        if is_header(cells, self._known, self._input_format.time_name, not self._has_begun):
            self._headers[topic] = [separator, *cells]
            if len(self._headers) > MAX_CACHED:
                del self._headers[next(iter(self._headers))]
            return []
        names = header[1:] if header else self._implied_names(cells, topic)
        if len(cells) < len(names) - (not names[-1]) or any(cells[len(names) :]):
            raise InputError(f"the number of its cells is {len(cells)}, not {len(names)}")
        if not find_columns(tuple(names), self._known, self._input_format.time_name).times:
            names = [self._input_format.time_name, *names[1:]]
        return [self._message(names, [*cells, ""][: len(names)], topic, decimals)]

    def _split(self, text: str, usual: str) -> tuple[str, list[str]]:
        present = [mark for mark in (usual, *self._separators) if mark and mark in text] or [","]
        # A comma beside another separator is a decimal mark.
        separator = present[0] if usual in present else min(present, key=lambda mark: mark == ",")
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise InputError("it is not CSV") from None
        return separator, [unescape(cell.strip()) for cell in cells]

    def _implied_names(self, cells: list[str], topic: str) -> list[str]:
        times = (
            ["date", "time"] if cells[1:] and looks_like_clock(cells[1]) else [self._input_format.time_name]
        )
        data_cells = cells[len(times) :]
        if len(data_cells) == 3 and data_cells[0] in self._known:
            return [*times, "sensor", "value", "quality"]
        if len(data_cells) == 2 and (
            data_cells[0] in self._known
            or (read_number(data_cells[0], {".", ","}) is None and data_cells[0][:1].isalpha())
        ):
            return [*times, "sensor", "value"]
        if len(data_cells) == 1 and self._sensor_of(topic) in self._known:
            return [*times, "value"]
        every = list(self._input_format.codes)
        return [*times, *(self._chosen if len(data_cells) == len(self._chosen) < len(every) else every)]

    def _sensor_of(self, topic: str) -> str:
        named = [sensor for sensor in self._known if f"/{topic}".endswith(f"/{sensor}")]
        return max(named or (self._known if len(self._known) == 1 else ["value"]), key=len)

    def _message(self, names: list[str], cells: list[Any], topic: str, decimals: set[str]) -> Message:
        times, tag, value = find_columns(tuple(names), self._known, self._input_format.time_name)
        if not times:
            raise InputError("it has no time")
        parts = sorted((str(cells[position]).strip() for position in times), key=looks_like_clock)
        has_clock = len(parts) > 1 and looks_like_clock(parts[-1]) and ":" not in parts[0]
        time = self._input_format.time(f"{parts[0]} {parts[-1]}" if has_clock else parts[0])
        grades = quality_columns(tuple(names), self._known if value is None else frozenset([names[value]]))
        marks: dict[str, Mark] = {}
        for title, graded in grades.items():
            mark = mark_of_cell(title, str(cells[names.index(title)]), self._quality_codes)
            marks |= {sensor: max(mark, marks.get(sensor, mark)) for sensor in graded}
        if value is not None:
            pairs = [(self._sensor_of(topic) if tag is None else str(cells[tag]), cells[value])]
            marks = {pairs[0][0]: max(marks.values(), default=Mark.MEASURED)}
        else:
            pairs = [
                (name, cells[at]) for at, name in enumerate(names) if at not in times and name not in grades
            ]
        readings = {}
        for sensor, cell in pairs:
            if sensor in readings:
                raise InputError(f"two columns are named {sensor!r}")
            if sensor in self._chosen:
                readings[sensor] = self._reading(time, sensor, cell, decimals)
            elif sensor and sensor not in self._known:
                self._report_unknown(time, sensor[:100])
        return Message(time, readings, {name: MARK_NAMES[mark] for name, mark in marks.items() if mark})

    def _reading(self, time: datetime, sensor: str, cell: Any, decimals: set[str]) -> float:
        if cell is None or isinstance(cell, float):
            number: float | None = math.nan if cell is None else cell
        else:
            number = read_number(str(cell).strip(), decimals)
        if number is None:
            self._on_alert(Alert(time, sensor, "malformed", f"{str(cell)[:40]!r} is not a number."))
        return math.nan if number is None or self._input_format.is_code(sensor, number) else number

    def _report_unknown(self, time: datetime, name: str) -> None:
        if name not in self._unknown:
            if len(self._unknown) >= MAX_CACHED:
                self._unknown.clear()
            self._unknown.add(name)
            self._on_alert(Alert(time, name, "malformed", "The history has no such sensor; it is left out."))
