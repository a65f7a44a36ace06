"""The report, from top to bottom."""

from __future__ import annotations

import os
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

import automts
from automts.changes import REASONS
from automts.files.writer import writing
from automts.health import FAMILY_HINT, Health, health_of
from automts.report.decided import decisions_table, largest_events
from automts.report.drawing import gap_map, sensor_plot
from automts.report.markup import Html, hint, join, table, tag
from automts.report.methods import how_scored, methods_used, ranking, settings_list
from automts.wording import count, duration, moment

if TYPE_CHECKING:
    from automts.result import Result

REPORT_SUFFIXES = (".html", ".htm")
MOST_PLOTS = 60

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)


def write_report(path: str | os.PathLike[str], result: Result) -> None:
    with writing(Path(path), REPORT_SUFFIXES) as file:
        file.write(_document(result).encode(errors="replace"))


def _document(result: Result) -> str:
    findings = result._findings
    sections = {
        "Data health": _health(health_of(findings.traces.values())),
        "Changes by reason": _changes(result.summary),
        "Decisions": decisions_table(result.events, result._decisions, result._traces),
        "Events": largest_events(result.events),
        "Methods": join(methods_used(result.summary), how_scored(result.evaluation)),
        "Assumptions and warnings": _notes(result.notes),
        "Settings": settings_list(findings.settings, findings.reading, findings.traces),
        "Sensors": _sensors(result),
    }
    body = [tag("section", tag("h2", title), content) for title, content in sections.items()]
    style = Html(resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", f"Cleaning report, {_period(result)}"), tag("style", style))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", _header(result), *body), lang="en")


def _period(result: Result) -> str:
    shown = [trace.index[trace.shown] for trace in result._traces.values() if trace.shown.any()]
    start, end = min(times[0] for times in shown), max(times[-1] for times in shown)
    return f"{moment(start)} to {moment(end)}" + (f" ({start.tz})" if start.tz else "")


def _header(result: Result) -> Html:
    totals = {
        "Sensors": len(result.summary),
        "Readings": result.summary["readings"].sum(),
        "Changes": len(result.changes),
        "Flagged but kept": result.summary["kept"].sum(),
        "Left empty": result.summary["left_empty"].sum(),
    }
    return tag(
        "header",
        tag("p", f"AutoMTS {automts.__version__}", class_="version"),
        tag("h1", "Cleaning report"),
        tag("p", _period(result)),
        tag("ul", *(tag("li", tag("strong", f"{n:,}"), name) for name, n in totals.items()), class_="totals"),
    )


def _health(health: Health) -> Html:
    text = health.as_text()
    meaning = "Before cleaning. Complete is the share of a sensor's own time steps that have a value."
    return join(
        hint(f"{meaning} {FAMILY_HINT}" if "Family" in text else meaning),
        table(["Sensor", *text], text.itertuples()),
        join(gap_map(health), hint(health.map_caption)) if health.table["gaps"].any() else None,
    )


def _changes(summary: pd.DataFrame) -> Html:
    counts = summary.set_index("sensor")[REASONS]
    counts = counts.loc[:, counts.any()].assign(total=counts.sum(axis=1))
    if not counts["total"].any():
        return hint("No value was changed.")
    rows: list[list[object]] = [[name, *(f"{n:,}" for n in own)] for name, *own in counts.itertuples()]
    if len(rows) > 1:
        rows.append([tag("strong", cell) for cell in ("All", *(f"{n:,}" for n in counts.sum()))])
    return table(["Sensor", *(reason.replace("_", " ").capitalize() for reason in counts)], rows)


def _notes(notes: list[str]) -> Html:
    return tag("ul", *(tag("li", note) for note in notes)) if notes else hint("None.")


def _sensors(result: Result) -> Html:
    changes = result.summary.set_index("sensor")[REASONS].sum(axis=1)
    drawn = changes[changes.rank(method="first", ascending=False) <= MOST_PLOTS]
    lead = "Each sensor at its own step, before any aggregation. A reading far off the scale is marked at its edge."
    if len(drawn) < len(changes):
        lead += f" Shown are the {len(drawn)} of {len(changes):,} sensors with the most changes."
    return join(hint(lead), *(_sensor(result, str(name), number) for name, number in drawn.items()))


def _sensor(result: Result, name: str, changes: int) -> Html:
    trace = result._traces[name]
    unit = trace.unit if trace.unit not in name else ""
    facts = filter(None, (unit, f"step of {duration(trace.clock.step)}", count(changes, "change")))
    return tag(
        "article",
        tag("h3", name, " ", tag("small", " · ".join(facts))),
        sensor_plot(result._findings.traces[name], trace),
        ranking(result.evaluation, name) if len(result.evaluation) else None,
    )
