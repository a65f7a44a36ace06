"""The colours of the figures and the report. They are Okabe and Ito's, which colour-blind readers can tell apart."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats

BLUE = "#0072b2"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
GREY = "#a9b4c0"
SKY = "#56b4e9"
INK = "#33404f"
BAND = "rgba(230,159,0,0.22)"
GRID = "#edf0f4"
VERDICTS = {"fault": VERMILION, "real": GREEN, "": INK}  # of a log's entries

# Classes, so that one lost reading shows in a cell of thousands. They darken in order, for any eye or printer.
SHADES = {
    "No gap": "#e4edf4",
    "Under 10% missing": "#f6cd7a",
    "Under half": "#e8922a",
    "Half or more": "#b34a00",
    "All missing": "#47200a",
}


def shade_numbers(shares: Floats) -> Floats:
    """Each share's place in `SHADES`, or NaN."""
    return np.where(np.isnan(shares), np.nan, np.digitize(shares, [0.1, 0.5, 1]) + (shares > 0))
