"""How each method scored on one sensor."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from automts.selection.metrics import LABELS
from layouts.controls import hint, table

_STEPS = {
    "outliers": ("Finding outliers", "higher is better", ("f1", "accuracy", "precision", "recall")),
    "gaps": ("Filling gaps", "a lower error is better", ("rmse", "mae", "smape", "nrmse", "mase", "filled")),
}


def ranking(evaluation: pd.DataFrame, sensor: str) -> list[Component]:
    parts: list[Component] = []
    for step, (title, direction, metrics) in _STEPS.items():
        scores = evaluation[(evaluation["sensor"] == sensor) & (evaluation["step"] == step)]
        if len(scores):
            rows = [_row(method, metrics) for method in scores.sort_values("rank").to_dict("records")]
            parts.append(html.H3([f"{title} in {sensor}", html.Small(direction)]))
            parts.append(table(["Rank", "Method", *(LABELS[metric] for metric in metrics)], rows, "ranking"))
    if not parts:
        return [hint("No method could be scored on this sensor. The notes say why.")]
    return [*parts, hint("Mean ± spread over fresh planted faults, which played no part in the choice.")]


def _row(method: dict[Any, Any], metrics: tuple[str, ...]) -> Component:
    details = [text for text in (method["params"], method["note"]) if isinstance(text, str) and text]
    name = [
        html.Strong(method["method"]),
        html.Span("used", className="badge") if method["chosen"] else None,
        html.Small("; ".join(details)),
    ]
    rank = "" if pd.isna(method["rank"]) else f"{method['rank']:.0f}"
    scores = [_score(method[metric], method[f"{metric}_std"]) for metric in metrics]
    return html.Tr([html.Td(rank), html.Td(name), *scores], className="chosen" if method["chosen"] else "")


def _score(mean: float, spread: float) -> Component:
    if pd.isna(mean):
        return html.Td("–")
    digits = 0 if abs(mean) >= 1_000 else 1 if abs(mean) >= 10 else 3
    return html.Td(
        [f"{mean:,.{digits}f}", None if pd.isna(spread) else html.Small(f"± {spread:,.{digits}f}")]
    )
