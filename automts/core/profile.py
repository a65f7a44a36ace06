"""What a sensor measures and how it behaves. Every step asks the profile, and holds no guesses of its own."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

KINDS = {
    "rate": "a rate or level",
    "amount": "an amount per interval",
    "register": "a register",
    "state": "a state",
}
BEHAVIOURS = {
    "continuous": "continuous",
    "on-off": "on and off",
    "intermittent": "intermittent",
    "stormy": "with storms or floods",
}
MISSING_ROWS = {
    "unknown": "unknown",
    "zero": "zero",
    "unchanged": "unchanged since the last",
    "not-expected": "not expected at that time",
}


@dataclass(frozen=True)
class Profile:
    """docs/profiles.md tells how each part is inferred, and what depends on it."""

    kind: str = "rate"
    behaviour: str = "continuous"
    missing_rows: str = "unknown"
    resolution: float = 0.0
    quantity: str = ""  # as far as the name and the unit tell, such as "flow" or "ph"
    low: float | None = None  # the physical range
    high: float | None = None
    idle_level: float | None = None  # a value that it may hold for long, such as a pump's zero
    levels: tuple[float, ...] = ()  # its only values, if they are few
    dead_band: tuple[float, float] | None = None  # between two working states
    register: str = ""  # the sensor that totals the same water
    relation: str = ""  # how the other sensors imply it, as a sentence
    declared: tuple[str, ...] = ()  # the parts that the user set
    doubt: str = ""  # another meaning of `missing_rows` that the evidence leaves open

    @property
    def circular(self) -> bool:
        return self.quantity == "direction"

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Profile:
        parts: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()}
        return cls(**parts)

    def __str__(self) -> str:
        """Such as "An amount per interval, intermittent, in steps of 0.2, never below 0. A missing row is zero."."""
        parts = ["a direction in degrees" if self.circular else self._part("kind", KINDS)]
        if self.kind != "register":
            parts.append(self._part("behaviour", BEHAVIOURS))
        if self.resolution:
            parts.append(f"in steps of {self.resolution:g}")
        if self.low is not None:
            parts.append(
                f"never below {self.low:g}" if self.high is None else f"from {self.low:g} to {self.high:g}"
            )
        first = ", ".join(parts)
        text = f"{first[0].upper()}{first[1:]}. A missing row is {self._part('missing_rows', MISSING_ROWS)}."
        register = f"'{self.register}' totals the same water." if self.register else ""
        return " ".join(filter(None, (text, register, self.relation)))

    def _part(self, name: str, words: Mapping[str, str]) -> str:
        return words[getattr(self, name)] + (" (as you set)" if name in self.declared else "")
