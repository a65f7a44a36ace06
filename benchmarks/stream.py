"""A stream beside a file on real faults, its harm and its delays in simulated towns, its cost and its memory.

    python benchmarks/stream.py DATA [--part labelled|networks|planted|memory]

docs/benchmarks.md says what DATA holds.
"""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
from common import report, time_call
from quality import f1, fill_error, plant
from real import against_labels, cleaner, in_words
from sklearn.ensemble import IsolationForest
from verdicts import SET_ASIDE, labels_of, read

import automts
from automts.datasets.example import true_network

HISTORY = pd.Timedelta(weeks=8)
SHORT_HISTORY = pd.Timedelta(weeks=3)  # where eight would hide too many of a record's events
WINDOW = 200
READINGS = 300_000
DAY = pd.Timedelta(days=1)
REPEATABLE = {"mode": "default", "search_every": None}


class Run(NamedTuple):
    raw: pd.DataFrame
    cleaned: pd.DataFrame
    alerts: list[Any]
    costs: np.ndarray  # the seconds that each reading took

    @property
    def changed(self) -> pd.DataFrame:
        return self.raw.notna() & ~np.isclose(self.cleaned, self.raw, rtol=0, atol=1e-9)


def streamed(frame: pd.DataFrame, history: pd.Timedelta, **options: Any) -> Run:
    first = frame.index.searchsorted(frame.index[0] + history)
    rows, costs, alerts = [], [], []
    with automts.StreamCleaner(frame[:first], on_alert=alerts.append, **options) as stream:
        for moment, readings in frame[first:].to_dict("index").items():
            start = time.thread_time()
            rows += stream.push(moment, readings)
            costs.append((time.thread_time() - start) / len(readings))
        rows += stream.flush()
    cleaned = pd.DataFrame([row.values for row in rows], pd.DatetimeIndex([row.time for row in rows]))
    return Run(frame[first:], cleaned.reindex(frame.index[first:]), alerts, np.array(costs))


def forest_seconds() -> float:
    """The peer refits a forest for each reading."""
    window = np.random.default_rng(0).normal(size=(WINDOW, 1))
    return float(np.median([time_call(lambda: IsolationForest().fit_predict(window)).cpu for _ in range(9)]))


def cost(costs: np.ndarray) -> bool:
    forest, met = forest_seconds(), True
    for name, seconds in (("Median", np.median(costs)), ("Mean", costs.mean())):
        detail = f"{seconds * 1e6:.0f} us (longest {costs.max() * 1e3:.0f} ms), {forest * 1e3:.0f} ms"
        met &= report(f"{name} cost of a reading beside the forest", 100 * seconds / forest, 1, "%", detail)
    return met


def on_labels(path: Path) -> dict[str, float]:
    """The file is cleaned whole, and both are scored after the stream's history."""
    raw = read(path)
    run, labels = streamed(raw, SHORT_HISTORY, remove="faults", **REPEATABLE), labels_of(path, raw)
    of_file, labels = cleaner()(raw, "faults")[1].loc[run.raw.index], labels.loc[run.raw.index]
    scores = (*against_labels(run.changed, labels), *against_labels(of_file, labels))
    weeks = run.raw.shape[1] * (run.raw.index[-1] - run.raw.index[0]) / (7 * DAY)
    return dict(zip(("reading", "event", "file reading", "file event"), scores, strict=True)) | {
        "alerts a sensor-week": len(run.alerts) / weeks,
        "mean ms": 1e3 * run.costs.mean(),
    }


def labelled(data: Path) -> bool:
    paths = sorted((data / "labelled").glob("*[0-9].csv"))
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(on_labels, paths), [path.stem for path in paths])
    print(table.round(2).to_string(), f"All: {in_words(table.mean())}", sep="\n")
    print(f"Set aside: {in_words(table.reindex(SET_ASIDE).mean())}")
    return report(
        "F1 by event: the file's less the stream's", (table["file event"] - table["event"]).mean(), 0.1, ""
    )


def days_until_named(truth: pd.DataFrame, sensor: str, fault: str, start: pd.Timestamp) -> float:
    """A drifting meter loses 3% a day. The record ends ten days after the start."""
    damaged, ours = truth[: start + 10 * DAY].copy(), slice(start, None)
    days = (damaged[ours].index - start) / DAY
    misread = {
        "frozen": truth.at[start, sensor],
        "zero": 0,
        "drifting": damaged.loc[ours, sensor] * (1 - 0.03 * days),
    }
    damaged.loc[ours, sensor] = np.round(misread[fault], 2)
    alerts, begin = [], damaged.index.searchsorted(start - DAY)
    stream = automts.StreamCleaner(damaged[:begin], on_alert=alerts.append, remove="faults", **REPEATABLE)
    for moment, readings in damaged[begin:].to_dict("index").items():
        stream.push(moment, readings)
        if any(alert.sensor == sensor and alert.time >= start for alert in alerts):
            return (moment - start) / DAY
    return np.inf


def in_network(path: Path) -> tuple[float, float, dict[str, list[float]]]:
    truth, rng = read(path), np.random.default_rng(0)
    run = streamed(truth, SHORT_HISTORY, remove="faults", **REPEATABLE)
    flows = [name for name in truth if "flow" in name and (truth[name] > 0).mean() > 0.9]
    starts = truth.index[truth.index.slice_indexer(truth.index[0] + 28 * DAY, truth.index[-1] - 10 * DAY)]
    delays = {
        fault: [days_until_named(truth, sensor, fault, rng.choice(starts.tolist())) for sensor in flows[:2]]
        for fault in ("frozen", "zero", "drifting")
    }
    return run.changed.to_numpy().mean(), run.costs.mean(), delays


def networks(data: Path) -> bool:
    paths = [path for path in sorted((data / "networks").glob("*.csv")) if "events" not in path.name]
    with ProcessPoolExecutor() as pool:
        shares, costs, delays = zip(*pool.map(in_network, paths), strict=True)
    for fault in delays[0]:
        print(
            f"Days until a {fault} meter is named: {np.sort([d for own in delays for d in own[fault]]).round(2)}"
        )
    detail = f"{np.mean(costs) * 1e3:.1f} ms a reading"
    return report("True readings of the networks changed", 100 * np.mean(shares), 0.3, "%", detail)


def planted(data: Path, seed: int = 1) -> bool:
    met = True
    for name in ("districts", "river"):
        truth = read(data / f"{name}.csv")
        truth = truth[: truth.index[0] + 2 * HISTORY]
        damaged, faults = plant(truth, "spikes 2%", seed)
        run = streamed(damaged, HISTORY)
        rows = slice(len(truth) - len(run.raw), None)
        found = f1(run.changed.to_numpy(), faults[rows])
        met &= report(f"{name}: 1 - F1 on 2% of spikes", 1 - found, 0.3, "", f"F1 {found:.2f}")
        met &= cost(run.costs)
        for case, only, most in (("points", "gaps", 1), ("points", None, 1), ("day", None, 0.5)):
            damaged, faults = plant(truth, case, seed)
            fills = (
                streamed(damaged, HISTORY, only=only, **REPEATABLE).cleaned,
                damaged.interpolate(limit_direction="both")[rows],
            )
            ours, linear = (fill_error(truth[rows], fill.to_numpy(), faults[rows]) for fill in fills)
            title = f"Fill error beside linear, {case}" + (f", only {only}" if only else "")
            met &= report(title, ours / linear, most, "x", f"{ours:.4f}, {linear:.4f}")
    return met


def memory(_: Path) -> bool:
    history = true_network()
    rng, step, held = np.random.default_rng(0), history.index[1] - history.index[0], []
    moment, weeks = history.index[-1].to_pydatetime(), itertools.cycle(history.to_numpy())
    with automts.StreamCleaner(history) as stream:
        for _tenth in range(10):
            for values in itertools.islice(weeks, READINGS // 10 // history.shape[1]):
                moment += step.to_pytimedelta()
                fault = rng.choice([1, 2, np.nan], len(values), p=[0.997, 0.001, 0.002])
                noise = rng.normal(1, 0.002, len(values))  # or the weeks would be copies
                stream.push(moment, dict(zip(history, values * fault * noise, strict=True)))
            held.append(psutil.Process().memory_info().rss / 1e6)
    detail = f"{held[0]:.0f} MB, then at most {max(held):.0f} MB"
    return report("Memory, from 30,000 readings to 300,000", max(held) / held[0], 1.05, "x", detail)


def main() -> int:
    parts = {part.__name__: part for part in (labelled, networks, planted, memory)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--part", action="append", choices=list(parts))
    args = parser.parse_args()
    met = [parts[name](args.data) for name in args.part or parts]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
