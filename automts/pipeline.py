"""The four steps: duplicates, limits, outliers and gaps, with the user's decisions between the last two."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from automts.cleaning.cleaned import CleanedRecord, assemble
from automts.cleaning.edits import apply_edits
from automts.cleaning.filling import fill, refill, with_implied
from automts.cleaning.flagging import crowding_warnings, select, suspect
from automts.cleaning.learning import Decided, adapted, learn
from automts.cleaning.logged import hide_faults, settle, with_offers
from automts.cleaning.verdicts import with_relations, with_verdicts
from automts.core.record import Record
from automts.core.signals import Signal, link
from automts.detection.relations import tied
from automts.preparation.history import for_detector, with_history
from automts.preparation.prepare import prepare
from automts.selection.choice import choose, evaluation_table, is_scored, scoring_warnings
from automts.selection.conclusions import conclusions
from automts.selection.sensitivity import labels_of
from automts.selection.trials import GapTrial, OutlierTrial
from automts.state.decisions import Decisions
from automts.state.findings import Findings
from automts.state.log import Log
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils.progress import Progress, silent, stages
from automts.utils.workers import in_threads, one_thread, reusing_workers

THREADED_ROWS = 20_000  # on shorter records, threads only wait for the interpreter

Traces = dict[str, Trace]


@one_thread()
@reusing_workers()
def examine(
    record: Record,
    settings: Settings,
    progress: Progress | None = None,
    decided: Decided | None = None,
    log: Log | None = None,
) -> Findings:
    """An automatic search for outliers learns from what the user has `decided` already.

    No method learns from the faults in the `log`.
    """
    log = log or Log()
    scored = [is_scored(step, settings) for step in (settings.outliers, settings.gaps)]
    searching_outliers, flagging, searching_gaps, filling = stages(
        progress or silent, [8 * scored[0], 1, 8 * scored[1], 2]
    )
    notes = list(record.notes)

    searching_outliers(0, "Resolving duplicates and limits")
    traces = prepare(record, settings, notes)
    if record.history is not None:
        traces = with_history(traces, record.history, notes)
    whole = [for_detector(trace, record.history) for trace in traces.values()]
    signals = tied([each.without(log.covers(traces[each.name], "fault")) for each in whole])
    ties = {signal.name: signal.tie for signal in signals if signal.tie}
    traces = with_relations(traces, ties)
    notes += scoring_warnings(signals) if any(scored) else []

    steps = {"outliers": settings.outliers, "gaps": settings.gaps}
    automatic = {name for name, step in steps.items() if step and step.method == "auto"}
    decided = decided if "outliers" in automatic else None
    # With only faults to go, a kept event says that the verdict was wrong, and not the threshold.
    labels = {
        name: labels_of(*decided(t)) for name, t in traces.items() if decided and settings.remove == "unusual"
    }
    detectors, scores = choose(
        OutlierTrial, signals, settings.detectors, settings.outliers, settings, searching_outliers, labels
    )
    if detectors:
        prepared = traces

        def search(signal: Signal) -> Trace:
            return suspect(prepared[signal.name], signal, detectors[signal.name], settings.seed)

        traces = _each(signals, search, flagging, "finding outliers")
        if logged := [name for name, trace in traces.items() if log.covers(trace, "fault").any()]:
            for signal in (each for each in tied(whole) if each.name in logged):
                traces[signal.name] = with_offers(traces[signal.name], search(signal), log)
        traces, inherited = adapted(with_verdicts(traces, ties), settings.learnt), settings.learnt
        if decided:
            settings = replace(settings, learnt=learn(traces, decided, inherited))
            traces = adapted(traces, settings.learnt, inherited)
        # Fills are learnt from the usual readings alone. `decide` puts back the events that are to stay.
        everything = replace(settings, remove="unusual", least_departure=None)
        traces = {name: select(trace, everything) for name, trace in traces.items()}
        notes += crowding_warnings(select(trace, settings) for trace in traces.values())

    traces = with_implied({name: hide_faults(trace, log) for name, trace in traces.items()}, ties)
    if detectors or ties or log or record.history is not None:
        signals = _signals(traces)
    imputers, more_scores = choose(
        GapTrial, signals, settings.imputers, settings.gaps, settings, searching_gaps
    )
    traces = _each(
        signals, lambda s: fill(traces[s.name], s, imputers.get(s.name), settings), filling, "filling gaps"
    )
    evaluation = evaluation_table(scores + more_scores)
    return Findings(
        settings,
        traces,
        evaluation,
        notes + conclusions(evaluation, automatic),
        record.dialect,
        record.reading,
        record.origins,
    )


@one_thread()
def decide(findings: Findings, decisions: Decisions, sensors: Collection[str] | None = None) -> Traces:
    """Apply the log, the settings' choice of events and then the user's, with the imputer that was evaluated."""
    decisions.check(findings.traces)
    traces = {}
    for name in sensors or findings.traces:
        found = findings.traces[name]
        trace = decisions.apply(select(settle(found, decisions), findings.settings))
        if trace is not found:
            trace = refill(found, trace, findings.signals[name], findings.settings)
            trace = apply_edits(trace, decisions.edits, findings.signals[name], findings.settings.seed)
        traces[name] = trace
    return traces


def finish(findings: Findings, decisions: Decisions) -> CleanedRecord:
    return assemble(findings, decisions, decide(findings, decisions))


def _signals(traces: Traces) -> list[Signal]:
    return link([trace.signal() for trace in traces.values()])


def _each(signals: list[Signal], treat: Callable[[Signal], Trace], progress: Progress, doing: str) -> Traces:
    traces: Traces = {}
    threaded = any(len(signal) >= THREADED_ROWS for signal in signals)
    for trace in in_threads(treat, signals) if threaded else map(treat, signals):
        traces[trace.name] = trace
        progress(len(traces) / len(signals), f"{trace.name}: {doing}")
    return traces
