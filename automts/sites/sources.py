"""Where a site's readings come from: files that are read like its earlier ones, and the databases that it remembers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from automts.core.record import Record
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.reader import Sources, read_apart
from automts.sites.store import reading


@dataclass(frozen=True)
class Source:
    """A table or a query in a database. As it is stored, its address has no password."""

    address: str
    table: str | None = None
    query: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # the options that were given
    sensors: list[str] | None = None
    last_day: str = ""  # of the rows fetched so far

    def is_same(self, other: Source) -> bool:
        return (self.address, self.table, self.query) == (other.address, other.table, other.query)


def sources_of(path: Path) -> list[Source]:
    if not path.exists():
        return []
    with reading(path) as store:
        return [Source(**each) for each in store.fact("sources", [])]


def read_for_site(
    path: Path, source: Sources, options: ReadOptions, names: Sequence[str] = ()
) -> tuple[Mapping[str, Record], list[str]]:
    """What a file leaves open, such as the order of day and month, is taken from the earlier files."""
    try:
        return read_apart(source, options, names)
    except InputError as refusal:
        if not path.exists():
            raise
        with reading(path) as store:
            earlier = ReadOptions(**store.fact("reading", {}) | options.given())
        try:
            records, notes = read_apart(source, earlier, names)
        except InputError:
            raise refusal from None
    return records, [*notes, "It was read with the options of the site's earlier files."]
