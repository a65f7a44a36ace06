"""The report, from top to bottom."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

import pandas as pd

from automts.cleaning.cleaned import CleanedRecord
from automts.cleaning.health import Health, health_of
from automts.core.record import Origin
from automts.errors import InputError
from automts.files.writers.writer import writing
from automts.report.account_text import ACCOUNT_HINT, IMPLIED_HINT, accounts_as_text, change_counts
from automts.report.counting import readings_kept
from automts.report.decided import decisions_table, largest_events, log_section
from automts.report.drawing import gap_map, sensor_plot
from automts.report.health_text import COMPLETE_HINT, FAMILY_HINT, health_as_text, map_caption
from automts.report.markup import Html, hint, join, table, tag
from automts.report.methods import how_scored, methods_used, ranking, settings_list
from automts.state.changes import REASONS
from automts.utils.formatting import count, duration, moment
from automts.utils.version import __version__

REPORT_SUFFIXES = (".html", ".htm")
MOST_PLOTS = 60
LONGEST_REVIEWER = 120

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)


def write_report(
    path: str | os.PathLike[str],
    cleaned: CleanedRecord,
    reviewer: str = "",
    families: Mapping[str, str] | None = None,
) -> None:
    """`families` are by sensor. Without them, they are found among the sensors and dates that were cleaned."""
    reviewer = " ".join("".join(c for c in reviewer if c.isprintable() or c.isspace()).split())
    if len(reviewer) > LONGEST_REVIEWER:
        raise InputError(
            f"The reviewer's name can have {LONGEST_REVIEWER} characters, not {len(reviewer):,}."
        )
    with writing(Path(path), REPORT_SUFFIXES) as file:
        file.write(_document(cleaned, reviewer, families).encode(errors="replace"))


def _document(cleaned: CleanedRecord, reviewer: str, families: Mapping[str, str] | None) -> str:
    findings, events = cleaned.findings, cleaned.events[cleaned.events["kind"] != "note"]
    log = cleaned.decisions.log
    sections = {
        "Data health": _health(health_of(findings.traces.values(), families)),
        "What each sensor measures": _profiles(cleaned.summary),
        "Before and after": _accounts(cleaned.summary),
        "Changes by reason": _changes(change_counts(cleaned.summary, cleaned.changes)),
        "Decisions": decisions_table(events, cleaned.decisions, cleaned.traces),
        **({"Maintenance log": log_section(log, cleaned.traces)} if log else {}),
        "Events": largest_events(events),
        "Methods": join(methods_used(cleaned.summary[: len(cleaned.traces)]), how_scored(cleaned.evaluation)),
        "Assumptions and warnings": _notes(cleaned.notes),
        "Settings": settings_list(findings.settings, findings.reading, findings.traces),
        "Sensors": _sensors(cleaned),
    }
    body = [tag("section", tag("h2", title), content) for title, content in sections.items()]
    style = Html(resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", f"Cleaning report, {_period(cleaned)}"), tag("style", style))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", _header(cleaned, reviewer), *body), lang="en")


def _period(cleaned: CleanedRecord) -> str:
    shown = [trace.index[trace.shown] for trace in cleaned.traces.values() if trace.shown.any()]
    start, end = min(times[0] for times in shown), max(times[-1] for times in shown)
    return f"{moment(start)} to {moment(end)}" + (f" ({start.tz})" if start.tz else "")


def _header(cleaned: CleanedRecord, reviewer: str) -> Html:
    sensors = cleaned.summary[: len(cleaned.traces)]  # the zones follow them
    totals = {
        "Sensors": len(sensors),
        "Readings": sensors["readings"].sum(),
        "Changes": len(cleaned.changes),
        "Flagged but kept": sum(map(readings_kept, cleaned.traces.values())),
        "Left empty": sensors["left_empty"].sum(),
    }
    return tag(
        "header",
        tag("p", f"AutoMTS {__version__}", class_="version"),
        tag("h1", "Cleaning report"),
        tag("p", _period(cleaned)),
        *map(_source, cleaned.findings.origins),
        tag("p", f"Reviewed by {reviewer}") if reviewer else None,
        tag("ul", *(tag("li", tag("strong", f"{n:,}"), name) for name, n in totals.items()), class_="totals"),
    )


def _source(origin: Origin) -> Html:
    role = "history" if origin.history else "source"
    return join(
        tag("p", f"{role.capitalize()}: {origin.name}") if origin.name else None,
        tag("p", f"SHA-256 of the {role}: ", tag("code", origin.sha256)),
    )


def _health(health: Health) -> Html:
    text = health_as_text(health)
    meaning = f"Before cleaning. {COMPLETE_HINT}"
    return join(
        hint(f"{meaning} {FAMILY_HINT}" if "Family" in text else meaning),
        table(["Sensor", *text], text.itertuples()),
        join(gap_map(health), hint(map_caption(health))) if health.table["gaps"].any() else None,
    )


def _profiles(summary: pd.DataFrame) -> Html:
    return table(["Sensor", "Profile"], summary[["sensor", "profile"]].itertuples(index=False), prose=(0, 1))


def _accounts(summary: pd.DataFrame) -> Html:
    text = accounts_as_text(summary)
    return join(hint(ACCOUNT_HINT), table(["Sensor", *text], text.itertuples(), prose=(0, 1)))


def _changes(by_reason: pd.DataFrame) -> Html:
    counts = by_reason.assign(total=by_reason.sum(axis=1))
    if not counts["total"].any():
        return hint("No value was changed.")
    rows: list[list[object]] = [[name, *(f"{n:,}" for n in own)] for name, *own in counts.itertuples()]
    if len(rows) > 1:
        rows.append([tag("strong", cell) for cell in ("All", *(f"{n:,}" for n in counts.sum()))])
    head = ["Sensor", *(reason.replace("_", " ").capitalize() for reason in counts)]
    return join(table(head, rows), hint(IMPLIED_HINT) if "implied" in counts else None)


def _notes(notes: list[str]) -> Html:
    return tag("ul", *(tag("li", note) for note in notes)) if notes else hint("None.")


def _sensors(cleaned: CleanedRecord) -> Html:
    changes = cleaned.summary.set_index("sensor").loc[list(cleaned.traces), REASONS].sum(axis=1)
    drawn = changes[changes.rank(method="first", ascending=False) <= MOST_PLOTS]
    lead = "Each sensor at its own step, before any aggregation. A reading far off the scale is marked at its edge."
    if len(drawn) < len(changes):
        lead += f" Shown are the {len(drawn)} of {len(changes):,} sensors with the most changes."
    return join(hint(lead), *(_sensor(cleaned, str(name), number) for name, number in drawn.items()))


def _sensor(cleaned: CleanedRecord, name: str, changes: int) -> Html:
    trace = cleaned.traces[name]
    unit = trace.unit if trace.unit not in name else ""
    facts = filter(None, (unit, f"step of {duration(trace.clock.step)}", count(changes, "change")))
    return tag(
        "article",
        tag("h3", name, " ", tag("small", " · ".join(facts))),
        sensor_plot(cleaned.findings.traces[name], trace, cleaned.decisions.log),
        ranking(cleaned.evaluation, name) if len(cleaned.evaluation) else None,
    )
