"""How a cleaned table is written. The defaults are those of the library and the command line."""

from __future__ import annotations

from dataclasses import dataclass

from automts.core.option_kinds import Choice, Switch
from automts.core.options import normalise_options, option


@dataclass(frozen=True)
class WriteOptions:
    layout: str = option(
        "wide", Choice("wide", "long"), "Layout", "a column a sensor, or a row a value"
    )  # fmt: skip
    keep_time_title: bool = option(
        False, Switch(), "Keep the time's title", "title the time column as the input did, and not 'time'",
        noun="keep_time_title option",
    )  # fmt: skip
    excel: bool = option(
        False, Switch(), "For Excel", "mark a CSV file with accents as UTF-8, so that Excel shows them",
        noun="excel option",
    )  # fmt: skip
    patterns: str = option(
        "record", Choice("record", "typical", "typical-use"), "Patterns",
        "for EPANET: the whole record, a typical weekday and weekend day, or those without the leakage",
    )  # fmt: skip

    def __post_init__(self) -> None:
        normalise_options(self)
