"""Reconciling each sensor's account with the total of the delivered table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from automts.cleaning.accounts import Account
from automts.cleaning.delivery import aggregate_of
from automts.core.quantities import may_add_up
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils.formatting import listing, number
from automts.utils.units import shown_total_unit, states_a_rate

ROUNDING = 1e-6  # of a total


def adds_up(trace: Trace, settings: Settings) -> bool:
    """Whether the delivered values are parts of a total."""
    how = aggregate_of(trace, settings)
    if trace.profile.kind in ("amount", "register"):
        return how in ("sum", "integral") or (trace.profile.kind == "amount" and not settings.granularity)
    return how in ("volume", "integral")


def as_in_table(
    traces: Sequence[Trace],
    accounts: Sequence[Account],
    frame: pd.DataFrame,
    settings: Settings,
    notes: list[str],
) -> list[Account]:
    """A sum with a value missing is left empty, so the table may hold less than was cleaned. That counts as removed."""
    settled = []
    for trace, account, name in zip(traces, accounts, frame, strict=True):
        total = account.after
        if account.measure == "total" and adds_up(trace, settings):
            in_own_unit = aggregate_of(trace, settings) == "integral" and trace.profile.kind == "rate"
            total = frame[name].sum() * (shown_total_unit(trace.label)[1] if in_own_unit else 1)
        lost = account.after - total
        if not abs(lost) > ROUNDING * abs(account.after):
            settled.append(account)
        elif (
            lost > 0
            and (trace.cumulative or (np.isnan(trace.cleaned) & trace.shown).any())
            and frame[name].hasnans
        ):
            settled.append(account._replace(removed=account.removed + lost, after=total))
            notes.append(
                f"The file's total of '{trace.name}' lacks {f'{number(lost)} {account.unit}'.strip()} that is known "
                "to have passed, since a period with any value missing is left empty."
            )
        else:  # uneven readings were delivered at their own times
            settled.append(account._replace(filled=account.filled - lost, after=total))
    return settled


def summed_rates(traces: Sequence[Trace], settings: Settings) -> list[str]:
    summed = [
        trace.name
        for trace in traces
        if settings.granularity and aggregate_of(trace, settings) == "sum" and trace.profile.kind == "rate"
        if trace.profile.quantity or states_a_rate(trace.label) or not may_add_up(trace.label)
    ]
    return [
        f"The readings of {listing(summed)} are rates or levels, so their sum means nothing and has the wrong unit. "
        "For the water that passed, aggregate a flow as a volume (--aggregate volume)."
    ] * bool(summed)
