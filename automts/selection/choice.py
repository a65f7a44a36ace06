"""One method for each sensor, and the table of scores behind the choice."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from automts.core.methods import Method
from automts.core.signals import Signal
from automts.detectors import DEFAULT_DETECTOR
from automts.models.families import courses, daily_medians, find_families
from automts.selection.effort import EFFORT
from automts.selection.excerpts import ADVISED_STRETCH, longest_stretch, most_complete_excerpt
from automts.selection.metrics import LABELS
from automts.selection.search import Ranking, Search
from automts.selection.sensitivity import Label, calibrated
from automts.selection.trials import OutlierTrial, Trial
from automts.state.settings import Settings, Step
from automts.utils.formatting import listing
from automts.utils.progress import Progress, stages
from automts.utils.workers import in_threads, run_tasks, start_workers

M = TypeVar("M", bound=Method)

FEWEST_READINGS = 30
SCORE_COLUMNS = [name + suffix for name in LABELS for suffix in ("", "_std")]
EVALUATION_COLUMNS = ["sensor", "step", "rank", "method", "params", "chosen", *SCORE_COLUMNS, "note"]


def is_scored(step: Step | None, settings: Settings) -> bool:
    return step is not None and (step.method == "auto" or settings.evaluate)


def choose(
    kind: type[Trial],
    signals: Sequence[Signal],
    candidates: Callable[[str], Sequence[M]],
    step: Step | None,
    settings: Settings,
    progress: Progress,
    labels: Mapping[str, Sequence[Label]] | None = None,
) -> tuple[dict[str, M], list[dict[str, Any]]]:
    """Nothing is chosen for a step that is not run."""
    chosen = {signal.name: candidates(signal.name)[0] for signal in signals if step}
    if step is None or not is_scored(step, settings):
        return chosen, []
    effort, tuning = EFFORT[settings.effort], step.method == "auto"
    searches = {
        signal.name: Search(
            kind,
            signal.alone,
            most_complete_excerpt(signal, effort.rows(signal.clock)),
            candidates(signal.name),
            tuning,
            step.planting,
            effort,
            settings.seed,
            kind.default,
        )
        for signal in signals
        if _can_be_scored(signal) and not (signal.cumulative and kind is OutlierTrial)
    }
    if tuning and kind is OutlierTrial:
        start_workers(len(searches), Search.__module__, "sklearn.neighbors")
        searched = [
            signal
            for signal in signals
            if signal.name in searches and DEFAULT_DETECTOR in candidates(signal.name)
        ]
        own = in_threads(
            lambda s: calibrated(DEFAULT_DETECTOR, s, (labels or {}).get(s.name, ()), settings.seed), searched
        )
        searches |= {
            s.name: replace(searches[s.name], calibrated=each) for s, each in zip(searched, own, strict=True)
        }
    rankings = _by_family(searches, progress) if tuning else _run(searches, progress, in_parallel=False)
    chosen |= {sensor: cast(M, ranking.chosen) for sensor, ranking in rankings.items()}
    return chosen, [row for sensor, ranking in rankings.items() for row in _rows(sensor, kind.step, ranking)]


def _by_family(searches: dict[str, Search], progress: Progress) -> dict[str, Ranking]:
    """Each family's most typical sensor goes first, and what wins there is tried first on the others."""
    medians = {name: daily_medians(search.whole) for name, search in searches.items()}
    medoid_of = {name: family[0] for family in find_families(courses(medians)) for name in family[1:]}
    medoids = {name: search for name, search in searches.items() if name not in medoid_of}
    before, after = stages(progress, [len(medoids) or 1, len(medoid_of)])
    rankings = _run(medoids, before)
    others = {
        name: replace(searches[name], warm_start=rankings[medoid].chosen)
        for name, medoid in medoid_of.items()
    }
    rankings |= _run(others, after)
    return {name: rankings[name] for name in searches}


def _run(searches: dict[str, Search], progress: Progress, in_parallel: bool = True) -> dict[str, Ranking]:
    return dict(zip(searches, run_tasks(list(searches.values()), progress, in_parallel), strict=True))


def evaluation_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    kinds = {"rank": int, "chosen": bool} | dict.fromkeys(SCORE_COLUMNS, float)
    return pd.DataFrame(rows, columns=EVALUATION_COLUMNS).astype(kinds)


def scoring_warnings(signals: Sequence[Signal]) -> list[str]:
    notes = []
    if unscored := [signal.name for signal in signals if not _can_be_scored(signal)]:
        notes.append(f"No method was scored on {listing(unscored)}: too few readings, or all the same.")
    if short := [s.name for s in signals if _can_be_scored(s) and longest_stretch(s) < ADVISED_STRETCH]:
        notes.append(
            f"There are not four weeks without a gap in {listing(short)}. Faults were planted wherever the "
            "readings are known, and the scores are less sure."
        )
    return notes


def _can_be_scored(signal: Signal) -> bool:
    enough = len(signal.readings) >= FEWEST_READINGS and bool(np.ptp(signal.readings))
    return enough and not signal.profile.circular  # the scores would take 358 to be far from 2


def _rows(sensor: str, step: str, ranking: Ranking) -> Iterator[dict[str, Any]]:
    for rank, entry in enumerate(ranking.entries, 1):
        method, scores = entry.method, pd.DataFrame(entry.scores)
        yield {
            "sensor": sensor,
            "step": step,
            "rank": rank,
            "method": method.name,
            "params": method.params_text,
            "chosen": method == ranking.chosen,
            **scores.mean(),
            **scores.std().add_suffix("_std"),
            "note": entry.note,
        }
