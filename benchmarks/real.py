"""Scores the cleaner on real faults, on sound records and on planted faults that last.

    python benchmarks/real.py DATA [--mode auto] [--seed N] [--peer hampel|r_tsoutliers]

docs/benchmarks.md says what DATA holds.
"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from common import report
from verdicts import SET_ASIDE, labels_of, read

import automts
from automts.selection.lasting_faults import KINDS, fault_rows, with_fault
from automts.utils.arrays import Floats, closed, runs, spread

SET_ASIDE_KINDS = ("damped", "coarse", "unit flips")  # no explanation is written or tuned for these

Changed = Callable[[pd.DataFrame, str], tuple[pd.DataFrame, pd.DataFrame]]


def cleaner(**options: object) -> Changed:
    def clean(raw: pd.DataFrame, remove: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The cleaned readings, and which were changed."""
        cleaned = automts.clean(raw, remove=remove, **options).frame.reindex_like(raw)
        return cleaned, raw.notna() & ~np.isclose(cleaned, raw, rtol=0, atol=1e-9)

    return clean


def peer_cleaner(name: str) -> Changed:
    """What the peer flags is filled with a straight line."""

    def clean(raw: pd.DataFrame, remove: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        flagged = raw.notna() & getattr(peers, name)(raw)
        return raw.mask(flagged).interpolate(limit_direction="both"), flagged

    return clean


def f1(precision: float, recall: float) -> float:
    return 2 * precision * recall / ((precision + recall) or 1)


def events_hit(events: np.ndarray, others: np.ndarray) -> list[bool]:
    """For each run, with holes of up to three readings closed, whether `others` has a reading in or beside it."""
    starts, lengths = runs(closed(events, 3))
    return [
        others[max(0, start - 1) : start + length + 1].any()
        for start, length in zip(starts, lengths, strict=True)
    ]


def against_labels(changed: pd.DataFrame, labels: pd.DataFrame) -> tuple[float, float]:
    """F1 by reading and by event."""
    flags, faults = (changed & labels.notna()).to_numpy(), (labels == 1).to_numpy()
    right = [hit for pair in zip(flags.T, faults.T, strict=True) for hit in events_hit(*pair)]
    found = [hit for pair in zip(faults.T, flags.T, strict=True) for hit in events_hit(*pair)]
    return 2 * (flags & faults).sum() / (flags.sum() + faults.sum()), f1(
        np.mean(right or [0]), np.mean(found)
    )


def labelled(clean: Changed, data: Path) -> pd.DataFrame:
    """Each record's F1 against its technicians, by reading and by event."""
    scores = {}
    for path in sorted((data / "labelled").glob("*[0-9].csv")):
        raw = read(path)
        scores[path.stem] = against_labels(clean(raw, "faults")[1], labels_of(path, raw))
    return pd.DataFrame.from_dict(scores, orient="index", columns=["reading", "event"])


def sound(clean: Changed, data: Path, remove: str) -> tuple[float, float]:
    """The mean share of readings changed, and the largest share of a volume that was moved."""
    shares, moved = [], [0.0]
    for name, about in json.loads((data / "sound" / "about.json").read_text()).items():
        if remove == "faults" or not about["burst"]:
            raw = read(data / "sound" / f"{name}.csv")
            cleaned, changed = clean(raw, remove)
            shares.append((changed.sum() / raw.count()).mean())
            moved += [
                (cleaned[c].fillna(0) - raw[c]).abs().sum() / raw[c].abs().sum() for c in about["volumes"]
            ]
    return float(np.mean(shares)), max(moved)


def misread(values: Floats, rows: slice, kind: str, day: int, rng: np.random.Generator) -> Floats:
    own = values[rows]
    match kind:
        case "damped":  # a blocked impulse line or a fouled membrane
            slow = pd.Series(values).ewm(halflife=day * rng.uniform(0.15, 0.5)).mean().to_numpy()
            return slow[rows] + 0 * own
        case "coarse":  # a converter that lost its low bits
            digit = spread(values) * rng.uniform(0.7, 2)
            return (own / digit).round() * digit
        case "unit flips":  # two sources that write to one tag, in different units
            return own * np.where(rng.random(len(own)) < rng.uniform(0.1, 0.5), rng.choice([3.6, 10, 0.1]), 1)
    return with_fault(values, rows, kind, day, rng)


def lasting(
    clean: Changed, records: list[pd.DataFrame], seed: int, kinds: Sequence[str] = KINDS
) -> dict[str, float]:
    """The mean F1 by reading for each kind of fault, planted once in each sensor."""
    rng, scores = np.random.default_rng(seed), {kind: [] for kind in kinds}
    for truth in records:
        day = round(pd.Timedelta(days=1) / (truth.index[1] - truth.index[0]))
        for kind in kinds:
            values = truth.to_numpy(copy=True)
            for column in values.T:
                rows = fault_rows(kind, len(column), day, rng)
                column[rows] = misread(column, rows, kind, day, rng).round(4)
            planted = ~np.isnan(values) & ~np.isclose(values, truth, rtol=0, atol=1e-4)
            changed = clean(pd.DataFrame(values, truth.index, truth.columns), "unusual")[1].to_numpy()
            each = (
                2 * (changed & planted).sum(axis=0) / (changed.sum(axis=0) + planted.sum(axis=0)).clip(min=1)
            )
            scores[kind].append(each[planted.any(axis=0)].mean())
    return {kind: float(np.mean(own)) for kind, own in scores.items()}


def in_words(scores: dict[str, float] | pd.Series) -> str:
    return ", ".join(f"{name} {score:.2f}" for name, score in scores.items())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--mode", default="default", choices=["default", "auto"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peer", choices=["hampel", "r_tsoutliers"], help="score it instead")
    args = parser.parse_args()
    clean = peer_cleaner(args.peer) if args.peer else cleaner(mode=args.mode)
    records, met = labelled(clean, args.data), True
    print(records.round(2), f"Set aside: {in_words(records.reindex(SET_ASIDE).mean())}", sep="\n")
    for by, least in {"reading": 0.72, "event": 0.82}.items():
        met &= report(f"Real faults: 1 - mean F1 by {by}", 1 - records[by].mean(), round(1 - least, 2), "")
    for remove, most in {"unusual": (0.3, 2), "faults": (0.1, 0.5)}.items():
        share, volume = sound(clean, args.data, remove)
        met &= report(f"Sound, remove={remove}: readings changed", 100 * share, most[0], "%")
        met &= report(f"Sound, remove={remove}: worst volume moved", 100 * volume, most[1], "%")
    plain = [read(args.data / f"{name}.csv") for name in ("districts", "river")]
    scores = lasting(clean, plain, args.seed)
    met &= report(
        "Lasting faults: 1 - mean F1", 1 - np.mean(list(scores.values())), 0.2, "", in_words(scores)
    )
    print(f"Shapes set aside: {in_words(lasting(clean, plain, args.seed, SET_ASIDE_KINDS))}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
