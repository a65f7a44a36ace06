"""The four steps: duplicates, limits, outliers and gaps, with the user's decisions between the last two."""

from __future__ import annotations

from automts.cleaning import fill, flag
from automts.decisions import Decisions
from automts.findings import Findings
from automts.imputers import Imputer
from automts.preparation.prepare import prepare
from automts.record import Record
from automts.result import Result, assemble
from automts.selection.choice import choose, evaluation_table, is_scored, scoring_warnings
from automts.selection.exams import GapExam, OutlierExam
from automts.settings import Settings
from automts.signals import Signal, link
from automts.traces import Trace
from automts.workers import Progress, one_thread, part_of, silent


@one_thread()
def examine(record: Record, settings: Settings, progress: Progress | None = None) -> Findings:
    report, notes = progress or silent, list(record.notes)
    report(0, "Resolving duplicates and limits")
    traces = prepare(record, settings, notes)
    signals = _signals(traces)
    if is_scored(settings.outliers, settings) or is_scored(settings.gaps, settings):
        notes += scoring_warnings(signals)
    scores, half = [], 0.45 if settings.outliers and settings.gaps else 0.9 * bool(settings.outliers)

    if step := settings.outliers:
        judged = [signal for signal in signals if not signal.cumulative]
        detectors, rows = choose(
            OutlierExam, judged, settings.detectors(), step, settings, part_of(report, 0, half)
        )
        scores += rows
        for number, signal in enumerate(signals):
            detector = detectors.get(signal.name, settings.detectors()[0])
            report(
                half + 0.05 * number / len(signals), f"{signal.name}: finding outliers with {detector.name}"
            )
            traces[signal.name] = flag(traces[signal.name], signal, detector, settings.seed)
        signals = _signals(traces)

    imputers: dict[str, Imputer] = {}
    if step := settings.gaps:
        imputers, rows = choose(
            GapExam, signals, settings.imputers(), step, settings, part_of(report, half + 0.05, 0.95)
        )
        scores += rows
    for number, signal in enumerate(signals):
        report(0.95 + 0.05 * number / len(signals), f"{signal.name}: estimating the missing values")
        traces[signal.name] = fill(traces[signal.name], signal, imputers.get(signal.name), settings)
    report(1, "Done")
    return Findings(settings, traces, evaluation_table(scores), notes, record.dialect)


@one_thread()
def finish(findings: Findings, decisions: Decisions) -> Result:
    """Only a sensor that the decisions touch is filled again, with the method that was evaluated."""
    decisions.check(findings.traces)
    traces = {name: decisions.apply(trace) for name, trace in findings.traces.items()}
    touched = [name for name, trace in traces.items() if trace is not findings.traces[name]]
    for before in _signals(findings.traces) if touched else ():
        if before.name in touched:
            trace = traces[before.name]
            traces[before.name] = fill(
                trace, before.with_values(trace.signal().values), trace.imputer, findings.settings
            )
    return assemble(findings, traces)


def _signals(traces: dict[str, Trace]) -> list[Signal]:
    return link([trace.signal() for trace in traces.values()])
