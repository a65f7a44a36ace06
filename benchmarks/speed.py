"""The time of a whole `automts clean` beside R's `forecast::tsclean`, and how time and memory grow."""

from __future__ import annotations

import argparse
import multiprocessing
import sys
import tempfile
from pathlib import Path

import pandas as pd
import peers
from common import ChildRun, compile_source, report, run_child

YEAR = 52


def write_network(path: Path, weeks: int, sensors: int) -> None:
    """15-minute readings with 3% missing."""
    import numpy as np

    from automts.datasets.example import true_network

    frame = pd.concat(
        [true_network(weeks, 96, seed).add_suffix(f" {seed}") for seed in range(-(-sensors // 4))], axis=1
    )
    frame.mask(np.random.default_rng(0).random(frame.shape) < 0.03).iloc[:, :sensors].to_csv(path)


def write_minutes(path: Path) -> None:
    """A year of one sensor at one minute, with 3% missing."""
    import numpy as np

    from automts.datasets.example import true_network

    frame = true_network(YEAR, 1440, 0).iloc[:, :1].round(3)
    frame.mask(np.random.default_rng(0).random(frame.shape) < 0.03).to_csv(path)


def write_short_records(path: Path) -> None:
    """1,000 sensors of 48 hours, with 3% missing and a spike in 0.5% of the readings."""
    import numpy as np

    random, shape = np.random.default_rng(0), (48, 1000)
    cycle = 50 + 10 * np.sin(2 * np.pi * np.arange(48) / 24)
    values = cycle[:, None] + random.normal(0, 1, shape) + 40 * (random.random(shape) < 0.005)
    frame = pd.DataFrame(values.round(2), pd.date_range("2024", periods=48, freq="h", name="time"))
    frame.add_prefix("s").mask(random.random(shape) < 0.03).to_csv(path)


def succeeded(command: list[str]) -> ChildRun:
    run = run_child(command)
    if run.exit_code:
        sys.exit(run.output)
    return run


def clean(source: Path, folder: Path, *flags: str) -> ChildRun:
    return succeeded(
        [sys.executable, "-m", "automts", "clean", str(source), "-o", str(folder / "out.csv"), *flags]
    )


def beside_r(source: Path, folder: Path) -> list[bool]:
    per_day = peers.readings_per_day(pd.read_csv(source, index_col=0, parse_dates=True, nrows=2))
    peer = succeeded(peers.r_command(peers.TSCLEAN, source, folder / "r.csv", per_day))
    times = {mode: clean(source, folder, "--mode", mode).wall for mode in ("default", "auto")}
    return [
        report(
            f"{mode} mode over tsclean",
            times[mode] / peer.wall,
            most,
            detail=f"{times[mode]:.1f} and {peer.wall:.1f} s",
        )
        for mode, most in (("default", 0.15), ("auto", 1.0))
    ] + extremes(peer, folder)


def extremes(peer: ChildRun, folder: Path) -> list[bool]:
    """A very long and a very wide record. The targets suit R's run on a year of ten hourly sensors."""
    met = []
    for name, write, most in (
        ("A year at one minute", write_minutes, 0.55),
        ("1,000 sensors of 48 rows", write_short_records, 0.3),
    ):
        write(folder / "in.csv")
        ours = clean(folder / "in.csv", folder).cpu
        met.append(
            report(f"{name}: CPU over R's", ours / peer.cpu, most, detail=f"{ours:.1f} and {peer.cpu:.1f} s")
        )
    return met


def growth(folder: Path) -> list[bool]:
    def generated(weeks: int, sensors: int) -> ChildRun:
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write_network, args=(folder / "in.csv", weeks, sensors))
        writer.start()
        writer.join()
        return clean(folder / "in.csv", folder)

    year = generated(YEAR, 26)
    met = [report("A year of 26 sensors", year.peak_mb, 1000, "MB", f"{year.wall:.1f} s")]
    for what, small, large in (("rows", (YEAR, 3), (10 * YEAR, 3)), ("sensors", (13, 10), (13, 100))):
        before, after = generated(*small), generated(*large)
        times, peaks = (
            f"{before.wall:.1f} to {after.wall:.1f} s",
            f"{before.peak_mb:.0f} to {after.peak_mb:.0f} MB",
        )
        met.append(report(f"Ten times the {what}: time", after.wall / before.wall, 10, detail=times))
        met.append(report(f"Ten times the {what}: memory", after.peak_mb / before.peak_mb, 12, detail=peaks))
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        help="a plain CSV file, to time beside R; without one, growth is measured",
    )
    source = parser.parse_args().file
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        return int(not all(beside_r(source, Path(folder)) if source else growth(Path(folder))))


if __name__ == "__main__":
    sys.exit(main())
