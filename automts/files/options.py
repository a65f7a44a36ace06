"""What the user may say about a file. None leaves the matter to the reader."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from automts.core.option_kinds import Choice, Kind, Number, PerSensor, Several, Switch
from automts.core.options import ValueFlag, normalise_options, option
from automts.errors import InputError, require_one_of

_OVERLAPS = {
    "latest": "The one that ends last",
    "earliest": "The one that ends first",
    "mixed": "Time by time",
}
_NO_CODES = "none"


class Assumption(str):
    """A note that also knows the options that would have settled the matter."""

    options: dict[str, Any]

    @classmethod
    def of(cls, text: str, **options: Any) -> Assumption:
        note = cls(text)
        note.options = options
        return note


class _HeaderRow(Number):
    def normalise(self, given: Any, noun: str) -> int:
        if not isinstance(given, int) or given < self.low:
            raise InputError("The header row is counted from 1; give 0 if the file has no header.")
        return given

    def parse(self, typed: str, noun: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", typed):
            raise InputError(f"The header row must be a whole number, or 0 for none, not {typed!r}.")
        return int(typed)


class _DayOrder(Switch):
    def normalise(self, given: Any, noun: str) -> bool:
        require_one_of(noun, given, (True, False))
        return bool(given)


class _Columns(Several):
    """One column or several, by name or number. Only the file can say whether they exist."""

    def normalise(self, given: Any, noun: str) -> Any:
        return given


class _Codes(Several):
    def normalise(self, given: Any, noun: str) -> Any:
        return [given] if isinstance(given, str | int | float) else given

    def parse(self, typed: str, noun: str) -> list[str]:
        """A comma divides codes unless digits stand on both sides, where it is a decimal mark."""
        if typed.lower() == _NO_CODES:
            return []
        return [code for code in re.split(r"[;\s]+|,(?!\d)", typed) if code]

    def show(self, value: Any) -> str:
        return "; ".join(map(str, value)) or _NO_CODES


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | int | None = option(
        None, Kind(), "Sheet", "the sheet's name, or its number from 1",
        group="reading", hint="Name or number",
    )  # fmt: skip
    header_row: int | None = option(
        None, _HeaderRow(0, math.inf, whole=True), "Header row", "the row of names, from 1; 0 if there is none",
        metavar="N", group="reading", hint="From 1; 0 for none",
    )  # fmt: skip
    time_column: str | int | Sequence[str | int] | None = option(
        None, _Columns(Kind()), "Time column", "name or number; twice for date and time",
        metavar="COLUMN", group="reading", hint="Name or number",
    )  # fmt: skip
    tag_column: str | int | None = option(
        None, Kind(), "Tag column", "the column of sensor names in a long table; 0 if none",
        metavar="COLUMN", group="reading", hint="Of a long table; 0 for none",
    )  # fmt: skip
    day_first: bool | None = option(
        None, _DayOrder({"day": "Day first", "month": "Month first"}), "Day order",
        noun="day_first value", group="reading",
        value_flags=[
            ValueFlag("--day-first", True, "01/02 is the 1st of February"),
            ValueFlag("--month-first", False, "01/02 is January 2nd"),
        ],
    )  # fmt: skip
    decimal: str | None = option(
        None, Choice(labels={".": "Point (1.5)", ",": "Comma (1,5)"}), "Decimal mark", "the decimal mark: . or ,",
        metavar="MARK", group="reading",
    )  # fmt: skip
    separator: str | None = option(
        None, Kind(), "Separator", "what stands between cells, such as ; or tab",
        metavar="MARK", group="reading", hint="One character, tab or space",
    )  # fmt: skip
    encoding: str | None = option(
        None, Kind(), "Encoding", "such as cp1250",
        group="reading", hint="Such as cp1250",
    )  # fmt: skip
    time_zone: str | None = option(
        None, Kind(), "Time zone", "such as Europe/Lisbon, or header for the one that the file declares",
        metavar="ZONE", group="reading", hint="Europe/Lisbon, UTC+01:00, header",
    )  # fmt: skip
    missing_codes: Sequence[str | float] | None = option(
        None, _Codes(Kind()), "Missing codes", "a value that means no reading; repeatable",
        flag="--missing-code", metavar="CODE", group="reading", hint=f"-9999; -200, or {_NO_CODES}",
    )  # fmt: skip
    overlap: str | None = option(
        None, Choice(labels=_OVERLAPS), "Overlapping files",
        "which file counts where they overlap: the one that ends last, or first; mixed chooses time by time",
        noun="treatment of overlaps", group="reading", hint="Unless you choose, the one that ends last counts",
    )  # fmt: skip
    limits: Mapping[str, Any] | None = option(
        None, PerSensor(Kind(), shared=False), "Limits", "such as flow=0-? ; repeatable",
        metavar="LOW-HIGH", in_recipe=False,  # a recipe keeps the limits that the cleaning used
    )  # fmt: skip

    def __post_init__(self) -> None:
        normalise_options(self)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}
