"""A zone: a named sum of meters, less what goes into its tanks. The formula is parsed, and never run as code."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from automts.errors import InputError
from automts.utils.formatting import listing
from automts.utils.units import name_stem

Zones: TypeAlias = str | Sequence[str] | Mapping[str, str]  # as a caller gives them
EXAMPLE = "North = Inlet A + Inlet B - Export"
_NUMBER = r"(\d+(?:\.\d+)?)"
_SIGN = re.compile(r"\s*([-+−]?)\s*")
_FACTOR = re.compile(rf"{_NUMBER}\s*[*×]\s*")
_STORAGE = re.compile(r"(?i)storage\s*\(\s*")
_AREA = re.compile(rf"\s*(?:,\s*{_NUMBER}\s*(?:m\^?[2²])?\s*)?\)")
_AFTER_TERM, _AFTER_TANK = re.compile(r"\s*(?:[-+−]|$)"), re.compile(r"\s*[,)]")


class Term(NamedTuple):
    sensor: str
    factor: float = 1.0  # with its sign
    storage: bool = False  # the rate at which a tank fills, from its level or its volume
    area: float | None = None  # of that tank, in square metres


class Zone(NamedTuple):
    name: str
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        parts = []
        for term in self.terms:
            text = f'"{term.sensor}"' if re.search(r"\s[-+]\s", term.sensor) else term.sensor
            if term.storage:
                text = f"storage({text}{f', {term.area:.12g} m2' if term.area else ''})"
            factor = f"{abs(term.factor):.12g} * " * (abs(term.factor) != 1)
            parts.append(f"{'-' if term.factor < 0 else '+'} {factor}{text}")
        return f"{self.name} = {' '.join(parts).removeprefix('+ ')}"


def split_zone(text: str) -> tuple[str, str]:
    """Its name and its formula."""
    name, _, formula = (part.strip() for part in text.partition("="))
    if not (name and formula and name.isprintable()):
        raise InputError(f"A zone needs a name and a formula, as in '{EXAMPLE}', not {text!r}.")
    return name, formula


def parse_zone(text: str, sensors: Collection[str]) -> Zone:
    """A sensor's name may hold any sign, so the longest name that fits is taken. Its unit may be left out."""
    name, formula = split_zone(text)
    if name in sensors:
        raise InputError(f"The zone '{name}' has the name of a sensor. Give it another.")
    spellings, terms, at = _spellings(sensors), [], 0
    while at < len(formula):
        sign = _SIGN.match(formula, at)
        assert sign is not None
        factor = _FACTOR.match(formula, at := sign.end())
        tank = _STORAGE.match(formula, at := factor.end() if factor else at)
        found = tank and _sensor_at(formula, tank.end(), spellings, _AFTER_TANK)
        area = found and _AREA.match(formula, found[1])
        found = found if area else _sensor_at(formula, at, spellings, _AFTER_TERM)
        if not found or (area and not _AFTER_TERM.match(formula, area.end())):
            raise InputError(
                f"The zone '{name}' cannot be read at {formula[at:] or 'its end'!r}. Join sensors with + and -, "
                f"and write a tank as storage(Tank level, 200 m2). The sensors are {listing(sensors, 12)}."
            )
        size = (-1 if sign[1] in ("-", "−") else 1) * (float(factor[1]) if factor else 1)
        terms.append(Term(found[0], size, bool(area), float(area[1]) if area and area[1] else None))
        at = area.end() if area else found[1]
    return Zone(name, tuple(terms))


def members(zones: Iterable[Zone]) -> list[str]:
    return list(dict.fromkeys(term.sensor for zone in zones for term in zone.terms))


def _spellings(sensors: Collection[str]) -> list[tuple[re.Pattern[str], str]]:
    """The longest first, and an exact name before one in other capitals."""
    stems = Counter(map(name_stem, sensors))
    texts = [(name, name, "") for name in sensors]
    texts += [
        (text, name, "(?i)")
        for name in sensors
        if stems[name_stem(name)] == 1
        for text in (name, name_stem(name))
    ]
    texts.sort(key=lambda each: -len(each[0]))
    return [
        (re.compile(rf"""{flags}(["']?){re.escape(text)}\1"""), name) for text, name, flags in texts if text
    ]


def _sensor_at(
    formula: str, at: int, spellings: Iterable[tuple[re.Pattern[str], str]], following: re.Pattern[str]
) -> tuple[str, int] | None:
    for pattern, name in spellings:
        if (found := pattern.match(formula, at)) and following.match(formula, found.end()):
            return name, found.end()
    return None
