"""Measuring and reporting, for all the benchmarks."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Timing:
    """In seconds. CPU time suffers less than wall time from whatever else the machine runs."""

    wall: float
    cpu: float


@dataclass(frozen=True)
class ChildRun:
    wall: float
    cpu: float
    peak_mb: float
    exit_code: int
    output: str


def time_call(function: Callable[[], object]) -> Timing:
    wall, cpu = time.perf_counter(), time.process_time()
    function()
    return Timing(time.perf_counter() - wall, time.process_time() - cpu)


def best_times(*functions: Callable[[], object], repeats: int = 3) -> list[Timing]:
    """Each function's best time. They take turns, so that a busy spell slows all alike."""
    rounds = [[time_call(function) for function in functions] for _ in range(repeats)]
    return [
        Timing(min(run.wall for run in runs), min(run.cpu for run in runs))
        for runs in zip(*rounds, strict=True)
    ]


def run_child(command: Sequence[str]) -> ChildRun:
    """On Linux, a child's peak memory starts from its parent's, so call this from a small process."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return ChildRun(wall, usage.ru_utime + usage.ru_stime, peak_mb, child.returncode, output.read())


def compile_source() -> None:
    """As an install does. Python may be set not to keep what it compiles, and would do it at each start."""
    root = Path(__file__).resolve().parents[1]
    for folder in ("automts", "callbacks", "layouts"):
        compileall.compile_dir(root / folder, quiet=1)


def report(name: str, figure: float, at_most: float, unit: str = "x", detail: str = "") -> bool:
    """Print a figure beside its target, and tell whether it meets it."""
    met = figure <= at_most
    verdict = "ok" if met else "MISSED"
    print(f"{name:<46} {figure:8.2f} {unit:<2} (at most {at_most:g}) {verdict:<6} {detail}", flush=True)
    return met
