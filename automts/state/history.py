"""Everything that the user decided, in order. Entries are only added; undo and redo move a pointer.

Each entry names its parent, the entry that was current when it was made. So a decision made after an undo
starts a new branch, and erases nothing.
"""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from automts.errors import InputError

# 2 added the edits of values, and 3 `replace`, `add_note` and `restores`. Earlier entries read unchanged.
FORMAT = 3
_START = -1


@dataclass(frozen=True)
class Entry:
    """`spans` has each sensor's first and last timestamps, which stay valid after a new evaluation.

    Timestamps are microseconds since 1970, which are unambiguous in the repeated hour of a clock change.
    `remove` leaves a reading to the detector's correction, if it has one, and `replace` never does.
    `note` takes the place of the earlier notes on its stretch, and `add_note` joins them.
    """

    action: str  # keep, remove, replace, correct, multiply, note, add_note, withdraw, or an `Edit.how`
    label: str
    spans: dict[str, list[list[int]]] = field(default_factory=dict)
    offsets: list[float] = field(default_factory=list)  # or the one value or factor
    text: str = ""  # a note, or an imputer's name
    withdraws: int | None = None
    parent: int = _START
    made: float = 0.0
    restores: list[list[int]] = field(default_factory=list)  # spans whose automatic correction it drops
    author: str = ""  # known only to a site, which stores it beside the entry

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "author"}

    def step(self, sensor: str) -> list[object]:
        """All that decides what the entry does to one sensor."""
        step: list[object] = [self.action, self.spans[sensor], self.offsets, self.text]
        return [*step, self.restores] if self.restores else step


@dataclass(frozen=True)
class History:
    entries: list[Entry] = field(default_factory=list)
    head: int = _START

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> History:
        if stored.get("format", FORMAT) not in range(1, FORMAT + 1):
            raise InputError("These decisions were saved by another version of AutoMTS.")
        return cls([Entry(**entry) for entry in stored.get("entries", ())], stored.get("head", _START))

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "head": self.head, "entries": [entry.to_json() for entry in self.entries]}

    def in_force(self) -> dict[int, Entry]:
        """The entries that are neither undone nor withdrawn, by number, oldest first."""
        active, withdrawn, number = {}, set(), self.head
        while number != _START:
            entry = self.entries[number]
            if entry.action == "withdraw":
                withdrawn.add(entry.withdraws)
            elif number not in withdrawn:
                active[number] = entry
            number = entry.parent
        return dict(reversed(active.items()))

    @property
    def undoable(self) -> int | None:
        return None if self.head == _START else self.head

    @property
    def redoable(self) -> int | None:
        return max((n for n, entry in enumerate(self.entries) if entry.parent == self.head), default=None)

    @property
    def position(self) -> str:
        """Equal positions have the same entries to undo and redo."""
        return f"{self.head}/{len(self.entries)}"

    def require_position(self, seen: object, done: str) -> None:
        if seen is not None and seen != self.position:
            raise InputError(
                f"Decisions were changed in another tab, so nothing was {done}. "
                "This page now shows them: see Decisions and methods."
            )

    def label(self, number: int | None) -> str | None:
        return None if number is None else self.entries[number].label

    def steps(self, sensor: str) -> list[list[object]]:
        return [entry.step(sensor) for entry in self.in_force().values() if sensor in entry.spans]

    def add(self, entry: Entry) -> Changed:
        added = dataclasses.replace(entry, parent=self.head, made=entry.made or time.time())
        return History([*self.entries, added], len(self.entries)), entry.label

    def withdraw(self, number: int) -> Changed:
        """Take back one decision and leave the later ones."""
        if not (entry := self.in_force().get(number)):
            raise InputError("That decision is no longer in force.")
        return self.add(Entry("withdraw", f"Withdrew: {entry.label}", withdraws=number))

    def undo(self, seen: object = None) -> Changed:
        """Like `redo`, refused if the page has `seen` another position than the present one."""
        self.require_position(seen, "undone")
        if (number := self.undoable) is None:
            return self, "Nothing to undo"
        return History(self.entries, self.entries[number].parent), f"Undone: {self.label(number)}"

    def redo(self, seen: object = None) -> Changed:
        self.require_position(seen, "redone")
        if (number := self.redoable) is None:
            return self, "Nothing to redo"
        return History(self.entries, number), f"Redone: {self.label(number)}"


Changed = tuple[History, str]  # with what to tell the user
Change = Callable[[History], Changed]
