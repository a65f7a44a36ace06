"""A frozen value; or else a shut valve."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import runs
from automts.utils.formatting import number


class Stuck(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        for start, length in zip(*runs(search.frozen), strict=True):
            yield slice(start, start + length)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        if not search.frozen[inside].all():
            return
        value, span = usual.values[inside.start], usual.span(inside)
        why = f"Stood at {number(value, 3)} {span}, far longer than this sensor stands still by itself"
        strength = float(search.flatness[inside].max())
        score = max(usual.score_if_unrelated(inside), 0) + p.PARAMETER_COST * np.log(strength)
        shut = value == 0 and usual.hydraulic
        yield from Fit("stuck", score, strength, why).with_rival("a shutdown" if shut else "")
