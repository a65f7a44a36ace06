"""Adapting the verdicts to one site, from the events that its engineer kept or removed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.verdicts import cases_of
from automts.detection.case import coincidences
from automts.detection.evidence.shape import features
from automts.state.traces import Trace
from automts.utils.arrays import Floats, Mask

# What is learnt is a change of each event's log-odds of being a fault: {"weights": by feature, "offsets": by sensor
# and sort of event}. These are the standard deviations of its prior.
WEIGHT_PRIOR, OFFSET_PRIOR = 0.3, 2.0
_STORED_NAMES = {"local_volatility": "restless"}  # as released recipes have them
_SHORT = ("spike", "burst", "drop")

Decided = Callable[[Trace], tuple[Mask, Mask]]  # a sensor's rows that the user kept, and those removed
Learnt = Mapping[str, Any]


def learn(traces: Mapping[str, Trace], decided: Decided, earlier: Learnt) -> Learnt:
    """A logistic regression on top of the traces' verdicts, which already follow what was learnt `earlier`."""
    from scipy.optimize import minimize

    labels = {name: _labels(trace, *decided(trace)) for name, trace in traces.items() if trace.suspicion}
    if not any((~np.isnan(own)).any() for own in labels.values()):
        return earlier
    table = pd.concat([own.assign(label=labels[name]) for name, own in _inputs(traces).items()]).dropna()
    inputs = table.drop(columns=["label", "odds", "sensor", "sort"])
    groups, names = pd.factorize(pd.MultiIndex.from_frame(table[["sensor", "sort"]]))
    design = np.hstack([inputs.to_numpy() * WEIGHT_PRIOR, np.eye(len(names))[groups] * OFFSET_PRIOR])
    base, label = table["odds"].to_numpy(), table["label"].to_numpy()

    def loss(change: Floats) -> tuple[float, Floats]:
        odds = base + design @ change
        gradient = design.T @ (1 / (1 + np.exp(-odds)) - label) + change
        return float(np.sum(np.logaddexp(0, odds) - label * odds) + change @ change / 2), gradient

    change = minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x
    weights = dict(earlier.get("weights", {}))
    offsets = {sensor: dict(own) for sensor, own in earlier.get("offsets", {}).items()}
    for name, more in zip(inputs, WEIGHT_PRIOR * change, strict=False):
        weights[name] = round(weights.get(name, 0) + float(more), 3)
    for (sensor, sort), more in zip(names, OFFSET_PRIOR * change[inputs.shape[1] :], strict=True):
        offsets.setdefault(sensor, {})[sort] = round(offsets.get(sensor, {}).get(sort, 0) + float(more), 3)
    return {"weights": weights, "offsets": offsets}


def adapted(traces: Mapping[str, Trace], learnt: Learnt, already: Learnt | None = None) -> dict[str, Trace]:
    """The traces with their probabilities of a fault moved by what was learnt, less what they follow `already`."""
    result = dict(traces)
    if learnt == (already or {}):
        return result
    for name, own in _inputs(traces).items():
        suspicion = traces[name].suspicion
        assert suspicion is not None
        odds = own["odds"] + _change(own, learnt) - _change(own, already or {})
        episodes = suspicion.episodes.assign(fault_probability=(1 / (1 + np.exp(-odds))).to_numpy())
        result[name] = replace(traces[name], suspicion=replace(suspicion, episodes=episodes))
    return result


def checked(stored: Mapping[str, Any]) -> Learnt:
    """What a recipe holds, as numbers. Anything else raises the error of its conversion."""
    weights = {name: float(weight) for name, weight in stored.get("weights", {}).items()}
    offsets = {
        name: {sort: float(n) for sort, n in own.items()} for name, own in stored.get("offsets", {}).items()
    }
    return {"weights": weights, "offsets": offsets} if stored else {}


def _change(inputs: pd.DataFrame, learnt: Learnt) -> Floats:
    offsets = learnt.get("offsets", {}).get(inputs["sensor"].iloc[0], {})
    weights = {name: weight for name, weight in learnt.get("weights", {}).items() if name in inputs}
    by_sort = np.array([offsets.get(sort, 0.0) for sort in inputs["sort"]])
    return by_sort + inputs[list(weights)].to_numpy() @ np.array(list(weights.values()))


def _inputs(traces: Mapping[str, Trace]) -> dict[str, pd.DataFrame]:
    """By sensor, each episode's features, sort and present log-odds. A lasting fault has no features but its sort."""
    cases, tables = cases_of(traces), {}
    for (name, case), others in zip(cases.items(), coincidences(list(cases.values())), strict=True):
        trace = traces[name]
        assert trace.suspicion is not None
        episodes = trace.suspicion.episodes
        short, probability = episodes["kind"].isin(_SHORT), episodes["fault_probability"].clip(0.001, 0.999)
        tables[name] = (
            pd.DataFrame(features(case, others))
            .rename(columns=_STORED_NAMES)
            .mul(short, axis=0)
            .assign(
                sensor=name,
                sort=episodes["kind"].mask(short, np.where(case.sign > 0, "rise", "fall")),
                odds=np.log(probability / (1 - probability)),
            )
        )
    return tables


def _labels(trace: Trace, kept: Mask, removed: Mask) -> Floats:
    """For each episode: 1 if the user removed readings of it, 0 if they kept some, and NaN for neither or both."""
    assert trace.suspicion is not None
    starts, stops = (trace.suspicion.episodes[edge].to_numpy() for edge in ("start", "stop"))
    some_kept, some_removed = (
        (totals := np.concatenate([[0], rows.cumsum()]))[stops] > totals[starts] for rows in (kept, removed)
    )
    return np.where(some_kept == some_removed, np.nan, some_removed)
