"""A water balance, and how it is put in words."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

import pandas as pd

from automts.analysis.balance.components import INDEX, TITLES
from automts.analysis.balance.inflow import filled_pct
from automts.core.record import Dialect
from automts.files.writers.writer import write_tables
from automts.utils.formatting import number


@dataclass(frozen=True, eq=False, repr=False)
class Balance:
    """docs/water-balance-method.md lists the columns of each table. `inflow` is empty unless sensors were used."""

    components: pd.DataFrame
    inputs: pd.DataFrame
    ranking: pd.DataFrame
    inflow: pd.DataFrame
    warnings: list[str]
    notes: list[str]
    _unit: str = field(kw_only=True)  # empty if not given
    _dialect: Dialect = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<Balance: {summary_sentences(self)[0]}>"

    @property
    def summary(self) -> str:
        return " ".join(summary_sentences(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file of the components, or an .xlsx workbook of every table."""
        words = pd.DataFrame({"notes": [*summary_sentences(self), *self.warnings, *self.notes]})
        tables = {
            "balance": self.components,
            "inputs": self.inputs,
            "ranking": self.ranking,
            "inflow": self.inflow,
            "notes": words,
        }
        write_tables(path, {name: table for name, table in tables.items() if len(table)}, self._dialect)


def unit_of(balance: Balance) -> str:
    """The unit of its volumes, or an empty text if none was given."""
    return balance._unit


def summary_sentences(balance: Balance) -> list[str]:
    """The first sentence is the headline, and the second gives the real losses."""
    rows = balance.components.set_index("component")
    times = "× " if balance._unit[:1].isdigit() else ""  # as in 1000 m3
    unit = f" {times}{balance._unit}".rstrip()

    def stated(name: str) -> str:
        row = rows.loc[name]
        share = "" if pd.isna(row["pct_of_input"]) else f", {row['pct_of_input']:.1f}% of the system input"
        ends = f" (low {number(row['volume_low'])}, high {number(row['volume_high'])})"
        return f"{number(row['volume'])}{unit}{ends if row['high_margin'] else ''}{share}"

    sentences = [
        f"Non-revenue water is {stated('non_revenue_water')}.",
        f"Real losses are {stated('real_losses')}.",
    ]
    if INDEX in rows.index:
        index = rows.loc[INDEX]
        ends = f" (low {index['volume_low']:.2f}, high {index['volume_high']:.2f})"
        sentences.append(
            f"The infrastructure leakage index is {index['volume']:.2f}{ends if index['high_margin'] else ''}."
        )
    if len(balance.inflow):
        sentences.append(f"{filled_pct(balance.inflow):.1f}% of the system input is fills, and not readings.")
    if len(balance.ranking):
        first = balance.ranking.iloc[0]
        sentences.append(
            f"Measure {TITLES[first['component']].lower()} better first: it causes "
            f"{first['real_losses_pct']:.0f}% of the uncertainty in real losses."
        )
    return sentences
