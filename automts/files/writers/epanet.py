"""Demand patterns as an EPANET input file."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import pandas as pd

from automts.utils.arrays import Floats

LONGEST_ID, LONGEST_COMMENT, MULTIPLIERS_A_LINE = 31, 240, 6


@dataclass(frozen=True)
class Demand:
    """`base` times a multiplier is the sensor's value, in `unit`."""

    sensor: str
    multipliers: Floats
    base: float
    unit: str
    litres_per_second: float | None  # the base, if its unit is known


@dataclass(frozen=True)
class Patterns:
    start: pd.Timestamp | None  # None for typical days, which start at midnight
    step: pd.Timedelta
    demands: Sequence[Demand]
    notes: Sequence[str]


def write_patterns(file: BinaryIO, patterns: Patterns) -> None:
    file.writelines(f"{line}\n".encode() for line in _lines(patterns))


def pattern_ids(sensors: Iterable[str]) -> list[str]:
    """EPANET splits at spaces, ends a line at a semicolon, and gives pattern 1 to every junction without one."""
    ids, taken = [], {"1"}
    for sensor in sensors:
        letters = "".join(c for c in unicodedata.normalize("NFKD", sensor) if not unicodedata.combining(c))
        stem = re.sub(r"[^A-Za-z0-9.-]+", "_", letters).strip("_") or "pattern"
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        options = (stem[: LONGEST_ID - len(ending)] + ending for ending in endings)
        ids.append(next(option for option in options if option.upper() not in taken))
        taken.add(ids[-1].upper())
    return ids


def _lines(patterns: Patterns) -> Iterator[str]:
    start, step = patterns.start or pd.Timestamp(0), patterns.step
    title = f"from {start.isoformat(' ')}, a {start.day_name()}" if patterns.start else "of typical days"
    named = list(zip(pattern_ids(d.sensor for d in patterns.demands), patterns.demands, strict=True))
    yield from ("[TITLE]", f"Demand patterns {title}", "")
    yield from map(_comment, patterns.notes)
    yield from ("", "[OPTIONS]", "Units LPS", "", "[TIMES]")
    yield f"Duration {_hours(step * (len(patterns.demands[0].multipliers) - 1))}"
    yield from (f"{kind} Timestep {_hours(step)}" for kind in ("Pattern", "Report"))
    yield "Pattern Start 0:00:00"
    yield f"Start ClockTime {start.hour % 12 or 12}:{start:%M:%S} {'AM' if start.hour < 12 else 'PM'}"
    yield from ("", "[JUNCTIONS]", ";Placeholders: give each base demand and pattern to your own junctions.")
    yield ";ID Elevation Demand Pattern"
    for name, demand in named:
        if demand.litres_per_second is None:
            yield f";{name} has no junction, since its unit cannot be converted to L/s."
        else:
            yield f"{name} 0 {demand.litres_per_second:.10g} {name}"
    yield from ("", "[PATTERNS]")
    for name, demand in named:
        yield _comment(f"Base demand {demand.base:.10g} {demand.unit}: {demand.sensor}")
        for first in range(0, len(demand.multipliers), MULTIPLIERS_A_LINE):
            row = demand.multipliers[first : first + MULTIPLIERS_A_LINE]
            yield " ".join([name, *(f"{multiplier:.8g}" for multiplier in row)])
    yield from ("", "[END]")


def _comment(text: str) -> str:
    """One line, short enough for EPANET, whatever a sensor's name holds."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return ";" + line.encode()[:LONGEST_COMMENT].decode(errors="ignore")


def _hours(span: pd.Timedelta) -> str:
    seconds = int(span.total_seconds())
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
