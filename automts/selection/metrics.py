"""How well faults were found, and how well gaps were filled."""

from __future__ import annotations

import numpy as np

from automts.arrays import Floats, Mask

Scores = dict[str, float]

LABELS = {
    "f1": "F1",
    "accuracy": "Accuracy",
    "precision": "Precision",
    "recall": "Recall",
    "rmse": "RMSE",
    "mae": "MAE",
    "smape": "SMAPE (%)",
    "filled": "Share filled",
}


def detection_scores(flagged: Mask, planted: Mask) -> Scores:
    hits, flags, faults = int((flagged & planted).sum()), int(flagged.sum()), int(planted.sum())
    return {
        "f1": 2 * hits / max(1, flags + faults),
        "accuracy": float(np.mean(flagged == planted)),
        "precision": hits / max(1, flags),
        "recall": hits / max(1, faults),
    }


def fill_scores(truth: Floats, filled: Floats, bridged: Mask) -> Scores:
    """What a method left to a straight line counts in its error, and against its share filled."""
    error, size = np.abs(filled - truth), (np.abs(filled) + np.abs(truth)) / 2
    return {
        "rmse": float(np.sqrt(np.mean(error**2))),
        "mae": float(error.mean()),
        "smape": float(100 * np.divide(error, size, out=np.zeros_like(error), where=size > 0).mean()),
        "filled": float(1 - bridged.mean()),
    }
