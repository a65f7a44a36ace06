"""Files that give one sensor at the same times."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.record import Record
from automts.utils.formatting import count, listing, moment, percent

_DISAGREEMENT = "The files disagree where they overlap."


def without_overlaps(records: Mapping[str, Record], winner: str, notes: list[str]) -> dict[str, Record]:
    """Each time keeps the reading of one file: the one that ends last if `winner` is "latest", or else first.

    Of two that end together, the one that was given later counts as the latest.
    """
    ranked = sorted(records, key=lambda label: records[label].frame.index[-1])[
        :: -1 if winner == "latest" else 1
    ]
    frames = {label: record.frame.copy() for label, record in records.items()}
    for place, label in enumerate(ranked):
        start, end = frames[label].index[[0, -1]]
        for loser in ranked[place + 1 :]:
            index = frames[loser].index
            if index[0] <= end and start <= index[-1]:
                notes += _overrule(frames[label], frames[loser], label, loser)
    return {label: replace(record, frame=frames[label]) for label, record in records.items()}


def _overrule(winner: pd.DataFrame, loser: pd.DataFrame, label: str, losers_label: str) -> list[str]:
    """Empty the loser's cells that the winner has too."""
    names = [name for name in winner if name in loser]
    theirs, own = winner[names].groupby(level=0).first().reindex(loser.index), loser[names]
    shared = theirs.notna() & own.notna()
    differing = shared & (theirs != own)
    loser[names] = own.mask(shared.to_numpy())
    if not differing.to_numpy().any():
        agreeing = count(int(shared.to_numpy().sum()), "reading")
        return [
            f"'{label}' repeats {agreeing} of '{losers_label}', with the same values."
        ] * shared.to_numpy().any()
    first, last = loser.index[shared.any(axis=1)][[0, -1]]
    apart = ((theirs - own).abs().sum() / own.where(shared).abs().sum()).replace(np.inf, 1).max()
    return [
        f"{_DISAGREEMENT} From {moment(first)} to {moment(last)}, '{label}' was used, and '{losers_label}' only where "
        f"that has no reading. They differ in {count(int(differing.to_numpy().sum()), 'reading')} of "
        f"{listing(differing.columns[differing.any()])}, by up to {percent(apart)} of a sensor's sum. "
        "To choose the other, set the reading option for overlaps (--overlap)."
    ]


def disagreements(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(_DISAGREEMENT)]
