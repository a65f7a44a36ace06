"""Reading and cleaning a file by given options or by a recipe. The commands and `apply_recipe` share it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from automts.api.cleaning import Keep, clean_with, settings_from
from automts.api.result import Result
from automts.cleaning.recipes import Recipe
from automts.core.record import Record, as_record
from automts.files.logs.table import LogSource
from automts.files.options import ReadOptions
from automts.files.reader import Sources, read_history, read_with
from automts.files.several import attach_history
from automts.utils.progress import Progress

Readings: TypeAlias = Record | pd.DataFrame | pd.Series


@dataclass(frozen=True)
class FileCleaning:
    """`arguments` are those of `clean`.

    With a recipe, only those declared `beside_recipe` may be given. They and `options` override its own.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    recipe: Recipe | None = None
    same_sensors: bool = True  # whether a file with none of the recipe's sensors is the wrong file
    bands: bool = True  # whether any output shows the bands of the fills

    def run(
        self,
        source: Sources | Readings,
        keep: Keep = None,
        progress: Progress | None = None,
        history: Sources | Readings | None = None,
        reject: Keep = None,
        log: LogSource | None = None,
    ) -> Result:
        options = replace(self.recipe.reading, **self.options.given()) if self.recipe else self.options
        record = as_record(source) if isinstance(source, Readings) else read_with(source, options)
        if history is not None:
            past = as_record(history) if isinstance(history, Readings) else read_history(history, options)
            record = attach_history(record, past)
        if self.recipe is None:
            settings = settings_from(self.arguments)
        else:
            record = record.answering_to(self.recipe.sensors)
            settings, notes = self.recipe.settings_for(record, self.same_sensors)
            settings = settings.overridden({"limits": self.options.limits or {}, **self.arguments})
            record = replace(record, notes=record.notes + notes)
        return clean_with(record, replace(settings, bands=self.bands), keep, progress, reject, log)


def apply_recipe(
    recipe: str | os.PathLike[str],
    source: Sources | Readings,
    *,
    keep: Keep = None,
    start: str | date | None = None,
    end: str | date | None = None,
    history: Sources | Readings | None = None,
    log: LogSource | None = None,
) -> Result:
    """Read and clean a file as a saved recipe says. There is no search.

    Parameters
    ----------
    recipe : str or path
        A JSON file from `Result.save_recipe`, the command line or the dashboard.
    source : str, path, binary file, a list of them, Record, pandas.DataFrame or pandas.Series
        What to clean. A file is read with the recipe's reading options.
    keep : iterable, pandas.DataFrame or mapping, default=None
        Readings that stay even if flagged, as for `clean`.
    start : str or date, default=None
        The first date to deliver.
    end : str or date, default=None
        The last date to deliver, itself included.
    history : as for `source`, default=None
        Readings that the methods learn from, and that are not delivered.
    log : str, path or pandas.DataFrame, default=None
        A maintenance log, as for `clean`.

    Returns
    -------
    Result
        Its `notes` name the sensors that only the recipe has, or only the file.

    Raises
    ------
    InputError
        If the recipe is damaged, or the file has none of its sensors.

    References
    ----------
    .. [1] "Recipes", docs/cli.md.

    Examples
    --------
    >>> import io, pathlib, tempfile
    >>> import automts
    >>> march = b"time,flow\\n2024-03-01 00:00,4\\n2024-03-01 01:00,5\\n2024-03-01 02:00,6\\n"
    >>> april = b"time,flow\\n2024-04-01 00:00,6\\n2024-04-01 01:00,\\n2024-04-01 02:00,8\\n"
    >>> first = automts.clean(automts.read(io.BytesIO(march)), only="gaps", imputer="linear")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     recipe = pathlib.Path(folder, "recipe.json")
    ...     first.save_recipe(recipe)
    ...     second = automts.apply_recipe(recipe, io.BytesIO(april))
    >>> second.frame["flow"].tolist()
    [6.0, 7.0, 8.0]
    """
    dates = {name: day for name, day in (("start", start), ("end", end)) if day is not None}
    cleaning = FileCleaning(arguments=dates, recipe=Recipe.load(Path(recipe)))
    return cleaning.run(source, keep, history=history, log=log)
