"""Trains the scorer that tells a false reading from a real event, and measures it on sites that it has not seen.

    python benchmarks/verdicts.py DATA [--write]

DATA holds labelled/ (records with the faults that their technicians marked), sound/ (records without faults) and
districts.csv, into which single spikes are planted. --write stores the scorer in the package.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd
from automts.cleaning.evidence import company, features, shapes
from sklearn.linear_model import LogisticRegression

from automts.cleaning import verdicts
from automts.cleaning.flagging import suspect
from automts.core.record import as_record
from automts.core.signals import link
from automts.detectors import DEFAULT_DETECTOR
from automts.preparation.prepare import prepare
from automts.state.settings import Settings
from automts.state.suspicion import FAULT, REAL
from automts.utils.arrays import run_lengths, spread

LONG = 24  # readings
SPIKES = 12  # planted in each district


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True)


def labels_of(path: Path, raw: pd.DataFrame) -> pd.DataFrame:
    """1 for a fault, 0 for a good reading, and NaN where nobody knows."""
    labels = pd.DataFrame(0.0, raw.index, raw.columns)
    table = pd.read_csv(path.with_suffix(".labels.csv"), parse_dates=["start", "end"])
    for row in table.sort_values("label", ascending=False).itertuples():
        labels.loc[row.start : row.end, row.sensor] = 1.0 if row.label == "fault" else np.nan
    return labels


def with_spikes(raw: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The record's own events have no label."""
    rng, values = np.random.default_rng(0), raw.to_numpy(copy=True)
    labels = np.full(values.shape, np.nan)
    for column, label in zip(values.T, labels.T, strict=True):
        rows = rng.choice(len(column), SPIKES, replace=False)
        sizes = rng.choice([-1, 1], SPIKES) * np.exp(rng.uniform(np.log(1.5), np.log(15), SPIKES))
        column[rows], label[rows] = (column[rows] + sizes * spread(column)).clip(min=0), 1
    return pd.DataFrame(values, raw.index, raw.columns), pd.DataFrame(labels, raw.index, raw.columns)


def examples(source: str, raw: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """The features and the label of each listed episode that is the scorer's to judge."""
    traces = prepare(as_record(raw), Settings(), [])
    signals = link([trace.signal() for trace in traces.values()])
    traces = {signal.name: suspect(traces[signal.name], signal, DEFAULT_DETECTOR, 0) for signal in signals}
    shaped = {name: shapes(trace) for name, trace in traces.items() if len(trace.suspicion.episodes)}
    tables = []
    for name, together in company(traces, shaped).items():
        trace, shape = traces[name], shaped[name]
        own = labels[name].reindex(trace.index)
        label = [
            own.iloc[first : last + 1].max()
            for first, last in zip(shape["start"], shape["last"], strict=True)
        ]
        # A wiggle inside a fault of days has that label, but says nothing of what such wiggles are.
        within = run_lengths(own.to_numpy() == 1)[shape["start"]] > np.maximum(LONG, 10 * shape["readings"])
        table = features(trace, shape, together, traces).assign(
            label=np.where(within, np.nan, label), source=source
        )
        tables.append(table[verdicts.is_scored(trace, shape) & (shape["strength"] > 1)].dropna())
    return pd.concat(tables) if tables else pd.DataFrame()


def train(table: pd.DataFrame) -> dict:
    inputs = table.drop(columns=["label", "source"])
    model = LogisticRegression(C=0.1, max_iter=1_000).fit(inputs, table["label"])
    weights = dict(zip(inputs, model.coef_[0].round(3).tolist(), strict=True))
    return {"intercept": round(float(model.intercept_[0]), 3), "weights": weights}


def all_examples(data: Path) -> pd.DataFrame:
    tables = [examples("planted", *with_spikes(read(data / "districts.csv")))]
    for path in sorted((data / "labelled").glob("*[0-9].csv")):
        tables.append(examples(path.stem, raw := read(path), labels_of(path, raw)))
    for path in sorted((data / "sound").glob("*.csv")):
        # A record that the technicians approved would repeat the good half of a labelled site.
        if "approved" not in path.stem:
            tables.append(examples("sound", raw := read(path), 0 * raw))
    return pd.concat(tables, ignore_index=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true")
    args = parser.parse_args()
    table = all_examples(args.data)
    sites = table[~table["source"].isin(["planted", "sound"])].copy()
    for site, own in sites.groupby("source"):
        sites.loc[own.index, "p"] = verdicts.fault_probability(own, train(table[table["source"] != site]))
    print("Each site judged by a scorer that was trained without it:")
    for site, own in [*sites.groupby("source"), ("all", sites)]:
        said, true = own["p"] > FAULT, own["label"] == 1
        f1 = 2 * (said & true).sum() / max(1, said.sum() + true.sum())
        print(f"  {site:20} {len(own):4} events, {true.sum():3} faults, F1 {f1:.2f}")
    bins = sites.groupby(pd.cut(sites["p"], [0, 0.05, REAL, FAULT, 0.8, 1]), observed=True)
    print(bins.agg(events=("p", "size"), predicted=("p", "mean"), observed=("label", "mean")).round(2))
    print(
        f"Brier score {((sites['p'] - sites['label']) ** 2).mean():.3f}; constant guess {sites['label'].var():.3f}"
    )
    print(scorer := train(table))
    if args.write:
        path = Path(verdicts.__file__).with_name(verdicts.SCORER_FILE)
        path.write_text(json.dumps(scorer, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
