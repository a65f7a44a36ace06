"""Passing the traces' episodes to the judge, and writing its verdicts and the relations back to them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from automts.core.signals import Signal
from automts.core.tie import Tie
from automts.detection.case import Case
from automts.detection.verdict import judge
from automts.state.traces import Reason, Trace


def with_relations(traces: Mapping[str, Trace], ties: Mapping[str, Tie]) -> dict[str, Trace]:
    """Each profile with its relation in words."""
    return {
        name: replace(trace, profile=replace(trace.profile, relation=ties[name].words))
        if name in ties
        else trace
        for name, trace in traces.items()
    }


def with_verdicts(traces: Mapping[str, Trace], ties: Mapping[str, Tie] | None = None) -> dict[str, Trace]:
    judged, cases = dict(traces), cases_of(traces, ties)
    for (name, case), verdicts in zip(cases.items(), judge(list(cases.values())), strict=True):
        suspicion = traces[name].suspicion
        assert suspicion is not None
        episodes = suspicion.episodes
        sentences = zip(episodes["why"], verdicts.shape, verdicts.remarks, strict=True)
        episodes = episodes.assign(
            kind=episodes["kind"].where(episodes["kind"] != "", verdicts.kind),
            height=case.height,
            fault_probability=verdicts.fault_probability,
            why=[(explanation or shape) + remarks for explanation, shape, remarks in sentences],
            alters=episodes["alters"] & ~verdicts.confirmed,
            linked=verdicts.linked,
        )
        judged[name] = replace(traces[name], suspicion=replace(suspicion, episodes=episodes))
    return judged


def cases_of(traces: Mapping[str, Trace], ties: Mapping[str, Tie] | None = None) -> dict[str, Case]:
    """Of the traces that have any episode."""
    cases = {}
    for name, trace in traces.items():
        if (suspicion := trace.suspicion) is None or not len(suspicion.episodes):
            continue
        tie = (ties or {}).get(name)
        signal = Signal(name, trace.as_read, trace.clock, trace.limits, known_profile=trace.profile, tie=tie)
        probability = suspicion.episodes["fault_probability"].to_numpy().clip(1e-3, 1 - 1e-3)
        cases[name] = Case(
            signal,
            trace.expected,
            suspicion.strength,
            suspicion.reason == Reason.STUCK,
            np.where(suspicion.reason != Reason.NONE, suspicion.episode_of(np.arange(len(signal))), -1),
            np.log(probability / (1 - probability)),
            trace.metered,
        )
    return cases
