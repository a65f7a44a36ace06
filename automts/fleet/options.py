"""The options of a whole batch: checked once, and remembered by a digest."""

from __future__ import annotations

import json
from dataclasses import asdict

from automts.api.file_cleaning import FileCleaning
from automts.files.writers.options import WriteOptions
from automts.fleet.manifest import digest
from automts.state.settings import Settings, Step
from automts.utils.version import __version__


def check_options(cleaning: FileCleaning) -> None:
    """A mistyped option is one error, rather than one for each file."""
    given = dict(cleaning.arguments)
    mode = given.pop("mode", "default")
    given.pop("only", None)
    outliers, gaps = (
        Step(given.pop(role, mode), given.pop(f"{role}_params", {})) for role in ("detector", "imputer")
    )
    Settings(outliers=outliers, gaps=gaps, **given)


def options_digest(cleaning: FileCleaning, how: WriteOptions) -> str:
    """It covers the release too, since another may clean differently."""
    recipe = cleaning.recipe and cleaning.recipe.to_json()
    options = [__version__, cleaning.options.given(), dict(cleaning.arguments), recipe]
    if how != WriteOptions():  # so that a manifest from before these options still holds
        options.append(asdict(how))
    return digest(json.dumps(options, sort_keys=True, default=str).encode())
