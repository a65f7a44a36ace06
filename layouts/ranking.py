"""How each method scored on one sensor."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from automts.report.ranking_text import STEP_TITLES, RankedMethod, ranked_methods
from automts.selection.metrics import LABELS
from automts.state.findings import Findings
from layouts.controls import bullets, hint, table

_STEPS = {
    "outliers": ("higher is better", ("f1", "accuracy", "precision", "recall")),
    "gaps": ("a lower error is better", ("rmse", "mae", "smape", "nrmse", "mase", "filled")),
}


def ranking(findings: Findings, sensor: str) -> list[Component]:
    evaluation, trace = findings.evaluation, findings.traces[sensor]
    parts: list[Component] = []
    for step, (direction, metrics) in _STEPS.items():
        if rows := [_row(method) for method in ranked_methods(evaluation, sensor, step, metrics)]:
            parts.append(html.H3([f"{STEP_TITLES[step]} in {sensor}", html.Small(direction)]))
            parts.append(table(["Rank", "Method", *(LABELS[metric] for metric in metrics)], rows, "ranking"))
    if not parts:
        methods = {"outliers": trace.detector, "gaps": trace.imputer}
        used = [
            f"{STEP_TITLES[step]}: {each.name} ({each.params_text})".removesuffix(" ()")
            for step, each in methods.items()
            if each
        ]
        scored = findings.settings.evaluate
        why = (
            "No method could be scored on this sensor. Remarks, below, says why."
            if scored
            else "They were not scored. For an upload, choose “Score them” under More options, and Evaluate again."
        )
        return [html.H3(f"Used on {sensor}"), bullets(used), hint(why)]
    return [
        *parts,
        hint("Mean ± standard deviation over fresh planted faults, which played no part in the choice."),
    ]


def _row(method: RankedMethod) -> Component:
    name = [
        html.Strong(method.name),
        html.Span("used", className="badge") if method.chosen else None,
        html.Small("; ".join(filter(None, (method.params, method.note)))),
    ]
    scores = [html.Td([mean, html.Small(sd) if sd else None]) for mean, sd in method.scores]
    return html.Tr(
        [html.Td(method.rank), html.Td(name), *scores], className="chosen" if method.chosen else ""
    )
