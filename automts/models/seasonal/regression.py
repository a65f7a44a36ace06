"""Weighted regression that shrinks each doubtful coefficient by itself (automatic relevance determination)."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats

SHRINKAGE = 3.0  # a coefficient survives if its squared t-value is above about this
ROUNDS = 6
RIDGE = 1e-9
CACHED_CELLS = 65_536  # so many fit in the processor's cache


def regress(features: Floats, target: Floats, weights: Floats, trusted: int = 0) -> Floats:
    """`features` has a row for each one. The first `trusted` of them are not shrunk."""
    gram, moment = _normal_equations(features, target, weights)
    norms = np.sqrt(gram.diagonal()) + 1e-30
    gram, moment = gram / norms / norms[:, None], moment / norms
    penalties = np.full(len(moment), RIDGE)
    inverse = _inverse(gram, penalties)
    total = float(weights @ target**2)
    freedom = max(1, int(np.count_nonzero(weights)) - len(moment))
    noise = max(total - float(moment @ inverse @ moment), 1e-12 * total, 1e-30) / freedom
    for _ in range(ROUNDS if trusted < len(moment) else 0):
        determined = np.minimum(np.maximum(1 - penalties * inverse.diagonal(), 1e-3), 1)
        penalties = RIDGE + SHRINKAGE * noise * determined / ((inverse @ moment) ** 2 + 1e-12 * noise)
        penalties[:trusted] = RIDGE
        inverse = _inverse(gram, penalties)
    return inverse @ moment / norms


def _inverse(gram: Floats, penalties: Floats) -> Floats:
    from scipy.linalg.lapack import dposv

    identity = np.eye(len(penalties))
    penalised = gram + identity * penalties
    _, inverse, failed = dposv(penalised, identity)
    # Rounding can leave it short of positive definite.
    return np.linalg.inv(penalised).astype(float) if failed else inverse


def _normal_equations(features: Floats, target: Floats, weights: Floats) -> tuple[Floats, Floats]:
    roots, width = np.sqrt(weights), CACHED_CELLS // len(features)
    gram, moment = np.zeros((len(features), len(features))), np.zeros(len(features))
    for start in range(0, len(target), width):
        part = slice(start, start + width)
        weighted = features[:, part] * roots[part]
        gram += weighted @ weighted.T
        moment += weighted @ (roots[part] * target[part])
    return gram, moment
