"""Leaks planted in real districts outside summer, beside a plain CUSUM; and the leaks of the simulated networks.

Run it as `python benchmarks/leaks.py DATA`, where the folder holds districts.csv and networks/.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import automts

TUNED, SET_ASIDE = (2, 3, 5, 7, 9), (4, 8, 10)  # the regular districts
SUMMER = (5, 6, 7, 8, 9)
SUDDEN, SLOW, GROWTH_DAYS = 0.15, 0.25, 60
FOUND_SUDDEN, FOUND_SLOW = 0.9, 0.8
NETWORKS = {
    "gravity-town": "Town = North source flow + South source flow - Hill pump flow",
    "pumped-city": "City = River works flow + Lake pump flow "
    "+ East tank main flow + South tank main flow + Big tank main flow",
}
DAY = pd.Timedelta(days=1)

Finder = Callable[[pd.Series], pd.DataFrame]  # to a table of start, end and size


@dataclass(frozen=True)
class Planted:
    flow: pd.Series
    start: pd.Timestamp
    size: float


def ours(flow: pd.Series) -> pd.DataFrame:
    return automts.leaks(flow).leaks


def night_flow(flow: pd.Series) -> pd.Series:
    night = flow.between_time("00:00", "05:00").resample("D")
    return night.min().where(night.count() >= 5).dropna()


def cusum(flow: pd.Series) -> pd.DataFrame:
    """The textbook chart, with k = 0.5 and h = 5, against the 28 nights before. It starts again after each alarm."""
    nights, found = night_flow(flow), []
    values, total, start, since = nights.to_numpy(), 0.0, 0, 0
    for night in range(14, len(values)):
        if not total:
            start = night
            if len(before := values[max(since, night - 28) : night]) < 7:
                continue
            level, noise = np.median(before), 1.4826 * np.median(np.abs(before - np.median(before))) + 1e-9
        total = max(0, total + (values[night] - level) / noise - 0.5)
        if total > 5:
            found.append((nights.index[start], pd.NaT, np.median(values[start : start + 7]) - level))
            total, since = 0, start
    return pd.DataFrame(found, columns=["start", "end", "size"]).astype({"start": "datetime64[us]"})


def starts(
    flow: pd.Series, days: int, number: int, rng: np.random.Generator
) -> Iterator[tuple[pd.Timestamp, float]]:
    """With the night flow before each. They have three weeks behind them, and five nights in their first week."""
    nights = night_flow(flow)
    fit = [
        day
        for day in nights.index[21:]
        if not {day.month, (day + days * DAY).month} & set(SUMMER)
        and day + days * DAY <= nights.index[-1]
        and len(nights[day : day + 6 * DAY]) >= 5
    ]
    for day in rng.choice(fit, number):
        yield day, float(nights[day - 28 * DAY : day - DAY].median())


def sudden(flow: pd.Series, number: int, rng: np.random.Generator) -> Iterator[Planted]:
    """Every third runs to the end of the record."""
    for count, (start, level) in enumerate(starts(flow, 7, number, rng)):
        end = start + int(rng.choice([7, 10, 14, 30, 60])) * DAY
        leaky = flow + SUDDEN * level * ((flow.index >= start) & (flow.index < end))
        yield Planted(leaky[leaky.index < end] if count % 3 == 0 else leaky, start, SUDDEN * level)


def slow(flow: pd.Series, number: int, rng: np.random.Generator) -> Iterator[Planted]:
    for start, level in starts(flow, GROWTH_DAYS, number, rng):
        grown = ((flow.index - start) / (GROWTH_DAYS * DAY)).to_numpy().clip(0, 1)
        yield Planted((flow + SLOW * level * grown)[: start + (GROWTH_DAYS + 7) * DAY], start, SLOW * level)


def dated(found: pd.DataFrame, leak: Planted) -> pd.DataFrame:
    return found[(found["start"] - leak.start).abs() <= 3 * DAY]


def nights_to_alarm(find: Finder, leak: Planted) -> float:
    for nights in range(1, 8):
        if len(dated(find(leak.flow[: leak.start + nights * DAY - pd.Timedelta(hours=1)]), leak)):
            return nights
    return np.inf


def score(find: Finder, flow: pd.Series, number: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    leaks, growing = list(sudden(flow, number, rng)), list(slow(flow, number // 3, rng))
    right = [((dated(find(leak.flow), leak)["size"] / leak.size - 1).abs() <= 0.3).any() for leak in leaks]

    def running(leak: Planted) -> float:
        found = find(leak.flow)
        return found.loc[found["end"].isna() & (found["start"] >= leak.start - 30 * DAY), "size"].sum()

    return {
        "sudden": np.mean(right),
        "to the end": np.mean(right[::3]),
        "slow": np.mean([running(leak) >= leak.size / 2 for leak in growing]),
        "nights to alarm": np.median([nights_to_alarm(find, leak) for leak in leaks[: number // 6]]),
        "rises a year": len(find(flow)),
    }


def networks(folder: Path) -> bool:
    """A leak is found if a listed one ends within 3 days of it, and is within half of its size."""
    found = []
    for name, zone in NETWORKS.items():
        listed = automts.leaks(automts.read(folder / f"{name}.csv"), zones=zone).leaks
        events = pd.read_csv(folder / f"{name}.events.csv", parse_dates=["start", "end"])
        for event in events[events["kind"].str.contains("leak")].itertuples():
            alike = listed[
                ((listed["end"] - event.end).abs() <= 3 * DAY)
                & ((listed["size"] / event.size - 1).abs() <= 0.5)
            ]
            found.append(len(alike) > 0)
            told = [f"{row.start:%m-%d}, {row.size:.3g}" for row in alike.itertuples()]
            print(f"{name}: {event.kind} from {event.start:%m-%d} of {event.size:g}; found {told}")
        print(f"{name}: {len(listed)} rises listed")
    return all(found)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--leaks", type=int, default=48, help="sudden ones in each district")
    args = parser.parse_args()
    districts, met = automts.read(args.data / "districts.csv").frame, networks(args.data / "networks")
    for name, find in (("AutoMTS", ours), ("CUSUM", cusum)):
        table = pd.DataFrame(
            {n: score(find, districts[f"DMA {n} (L/s)"], args.leaks, 1_000 + n) for n in TUNED + SET_ASIDE}
        ).T
        means = {
            "tuned on": table.loc[list(TUNED)].mean(),
            "set aside": table.loc[list(SET_ASIDE)].mean(),
            "all": table.mean(),
        }
        print(f"\n{name}\n{pd.concat([table, pd.DataFrame(means).T]).round(2).to_string()}", flush=True)
        if find is ours:
            met &= means["all"]["sudden"] >= FOUND_SUDDEN and means["all"]["slow"] >= FOUND_SLOW
    print(
        f"\n{FOUND_SUDDEN:.0%} of sudden, {FOUND_SLOW:.0%} of slow and all network leaks: {'ok' if met else 'MISSED'}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
