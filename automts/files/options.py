"""What the user may say about a file. None leaves the matter to the reader."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from automts.errors import InputError, require_one_of


class Assumption(str):
    """A note that also knows the options that would have settled the matter."""

    options: dict[str, Any]

    @classmethod
    def of(cls, text: str, **options: Any) -> Assumption:
        note = cls(text)
        note.options = options
        return note


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | int | None = None
    header_row: int | None = None
    time_column: str | int | Sequence[str | int] | None = None
    tag_column: str | int | None = None
    day_first: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    time_zone: str | None = None
    missing_codes: Sequence[str | float] | None = None
    limits: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_one_of("decimal mark", self.decimal, (".", ","))
        if self.header_row is not None and (not isinstance(self.header_row, int) or self.header_row < 0):
            raise InputError("The header row is counted from 1; give 0 if the file has no header.")
        if self.day_first is not None:
            require_one_of("day_first value", self.day_first, (True, False))
        if isinstance(self.missing_codes, str | int | float):
            object.__setattr__(self, "missing_codes", [self.missing_codes])

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}
