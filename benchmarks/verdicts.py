"""Fits the weights of the shape of a spike or short run, and measures the verdicts on sites left out of that fit.

    python benchmarks/verdicts.py DATA

The weights are fitted to the labelled records that are not set aside, to the sound ones, and to spikes planted in the
districts. They are printed in the form that automts/detection/parameters.py has.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import report
from sklearn.linear_model import LogisticRegression

from automts.cleaning.flagging import suspect
from automts.cleaning.verdicts import cases_of
from automts.core.record import as_record
from automts.detection import parameters
from automts.detection.case import Case, coincidences
from automts.detection.evidence.shape import features, is_weighed
from automts.detection.relations import tied
from automts.detection.verdict import judge
from automts.detectors import DEFAULT_DETECTOR
from automts.preparation.prepare import prepare
from automts.state.settings import Settings
from automts.utils.arrays import run_lengths, spread

SET_ASIDE = ("SandyCreek2017", "TonyGrove2019")  # nothing is fitted or tuned to these records
LONG = 24  # readings
MOST_EVENTS = 300  # that one site counts for
SPIKES = 12  # planted in each district


class Site(NamedTuple):
    cases: list[Case]
    episodes: pd.DataFrame  # those of all the cases in turn: the features, `label` and `weighed`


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
        signs = np.where(rng.random(SPIKES) < rng.choice([0.5, 1]), 1, -1)  # a glitch often goes one way
        sizes = signs * np.exp(rng.uniform(np.log(1.5), np.log(30), SPIKES))
        column[rows], label[rows] = (column[rows] + sizes * spread(column)).clip(min=0), 1
    return pd.DataFrame(values, raw.index, raw.columns), pd.DataFrame(labels, raw.index, raw.columns)


def site_of(raw: pd.DataFrame, labels: pd.DataFrame) -> Site:
    traces = prepare(as_record(raw), Settings(), [])
    signals = tied([trace.signal() for trace in traces.values()])
    traces = {signal.name: suspect(traces[signal.name], signal, DEFAULT_DETECTOR, 0) for signal in signals}
    cases = list(cases_of(traces, {signal.name: signal.tie for signal in signals if signal.tie}).values())
    tables = []
    for case, others in zip(cases, coincidences(cases), strict=True):
        own = labels[case.signal.name].reindex(case.signal.clock.index).to_numpy()
        label = np.ceil(case.mean(own))
        # A wiggle inside a fault of days has that label, but says nothing of what such wiggles are.
        within = run_lengths(own == 1)[case.start] > np.maximum(LONG, 10 * case.readings)
        label[(within & case.unexplained) | (case.strength <= 1)] = np.nan
        tables.append(pd.DataFrame(features(case, others)).assign(label=label, weighed=is_weighed(case)))
    return Site(cases, pd.concat(tables, ignore_index=True) if tables else pd.DataFrame())


def all_sites(data: Path) -> dict[str, Site]:
    sites = {"planted": site_of(*with_spikes(read(data / "districts.csv")))}
    for path in sorted((data / "labelled").glob("*[0-9].csv")):
        sites[path.stem] = site_of(raw := read(path), labels_of(path, raw))
    for path in sorted((data / "sound").glob("*.csv")):
        if path.stem not in ("river-approved", "estuary"):  # they repeat the good part of a labelled site
            sites[f"sound {path.stem}"] = site_of(raw := read(path), 0 * raw)
    return sites


def fitted(sites: dict[str, Site], without: str = "") -> dict[str, object]:
    used = [site.episodes for name, site in sites.items() if name not in (*SET_ASIDE, without)]
    tables = [each[each["weighed"]].dropna() for each in used if len(each)]
    table = pd.concat(tables)
    inputs = table.drop(columns=["label", "weighed"])
    shares = np.concatenate([np.full(len(each), min(1, MOST_EVENTS / max(1, len(each)))) for each in tables])
    model = LogisticRegression(C=0.1, max_iter=1_000).fit(inputs, table["label"], shares)
    weights = dict(zip(inputs, model.coef_[0].round(2).tolist(), strict=True))
    return {"SHAPE_INTERCEPT": round(float(model.intercept_[0]), 2), "SHAPE_WEIGHTS": weights}


def left_out(sites: dict[str, Site], name: str) -> pd.DataFrame:
    """The label of each listed event, and the probability that the whole judge gives it."""
    with patch.multiple(parameters, **fitted(sites, name)):
        given = np.concatenate([verdicts.fault_probability for verdicts in judge(sites[name].cases)])
    return sites[name].episodes[["label"]].assign(given=given, site=name).dropna()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    sites = all_sites(data)
    print(json.dumps(fitted(sites), indent=4))
    table = pd.concat(left_out(sites, name) for name in sites if (data / "labelled" / f"{name}.csv").exists())
    bins = table.groupby(pd.cut(table["given"], [0, 0.05, parameters.REAL, parameters.FAULT, 0.8, 1]))
    print(bins.agg(events=("given", "size"), given=("given", "mean"), faults=("label", "mean")).round(2))
    sure = table[table["given"] >= 0.8]
    print(sure.groupby("site")["label"].agg(["size", "mean"]).round(2))
    return int(
        not report("Faults given 0.8 or more that were none", 100 - 100 * sure["label"].mean(), 20, "%")
    )


if __name__ == "__main__":
    sys.exit(main())
