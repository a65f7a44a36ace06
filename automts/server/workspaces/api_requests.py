"""What a program asked of the HTTP API, kept with its files until a job does it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from automts.api.cleaning import clean, sensor_names, settings_from
from automts.api.file_cleaning import FileCleaning
from automts.api.result import Result
from automts.cleaning.recipes import Recipe
from automts.core.options import options_of
from automts.core.record import Origin, Record
from automts.errors import InputError, require_one_of
from automts.files.options import ReadOptions
from automts.files.reader import read_with
from automts.server.workspaces.workspace import Workspace
from automts.sites.adding import Addition, add
from automts.sites.options import METHOD_OPTIONS, SITE_OPTIONS
from automts.sites.sources import read_for_site
from automts.sites.store import write_or_create
from automts.state.settings import Settings
from automts.utils.formatting import count
from automts.utils.progress import Progress

OUTPUTS: dict[str, Callable[[Result, Path], None]] = {
    "cleaned.csv": Result.save,
    "cleaned.xlsx": Result.save,
    "cleaned.parquet": Result.save,
    "changes.csv": Result.save_changes,
    "events.csv": Result.save_events,
    "report.html": Result.save_report,
    "recipe.json": Result.save_recipe,
}
USUAL_OUTPUTS = ("cleaned.csv", "changes.csv", "events.csv", "recipe.json")
_READING = list(options_of(ReadOptions))
# None of these can name a file on the server.
CLEANING_OPTIONS = [
    name for name in inspect.signature(clean).parameters if name in (*METHOD_OPTIONS, *options_of(Settings))
]
ADDING_OPTIONS = [*METHOD_OPTIONS, *SITE_OPTIONS, "match"]


@dataclass(frozen=True)
class ApiRequest:
    """With a `site`, the files are added to it. Without, they are cleaned into the `outputs`."""

    options: Mapping[str, Any]
    recipe: str | None
    outputs: list[str] = field(default_factory=list)
    site: str | None = None
    author: str = ""

    def check(self) -> None:
        """At once, so that a mistake is the request's error and not the job's."""
        for name in self.options:
            require_one_of(
                "option",
                name,
                list(dict.fromkeys([*(ADDING_OPTIONS if self.site else CLEANING_OPTIONS), *_READING])),
            )
        for name in self.outputs:
            require_one_of("output", name, OUTPUTS)
        try:
            cleaning = self.cleaning()
            settings_from(cleaning.arguments)
            if not all(isinstance(name, str) for name in dict(self.options.get("match", {})).values()):
                raise TypeError
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError, OverflowError):
            raise InputError("An option has a value of the wrong kind.") from None
        beside = [name for name, own in options_of(Settings).items() if own.beside_recipe]
        if (
            self.recipe
            and not self.site
            and (clashing := [name for name in cleaning.arguments if name not in beside])
        ):
            raise InputError(
                f"The option {clashing[0]} cannot be used with a recipe, which settles that itself."
            )

    def store(self, workspace: Workspace) -> None:
        workspace.write("api-request", asdict(self))

    def cleaning(self) -> FileCleaning:
        reading = {name: value for name, value in self.options.items() if name in _READING}
        arguments = {name: value for name, value in self.options.items() if name not in (*_READING, "match")}
        return FileCleaning(
            ReadOptions(**reading), arguments, Recipe.parse(self.recipe) if self.recipe else None
        )


def answer(workspace: Workspace, progress: Progress) -> None:
    """Stores the document "api-answer", with what was `done`, the `notes` and the names of the `files`."""
    request, uploads = ApiRequest(**workspace.read("api-request")), workspace.uploads
    cleaning, paths, names = (
        request.cleaning(),
        [upload.path for upload in uploads],
        [upload.name for upload in uploads],
    )
    reading = (
        replace(cleaning.recipe.reading, **cleaning.options.given()) if cleaning.recipe else cleaning.options
    )
    if request.site is None:
        result = cleaning.run(_named(read_with(paths, reading, names), names), progress=progress)
        output_folder(workspace).mkdir(exist_ok=True)
        for name in request.outputs:
            OUTPUTS[name](result, output_folder(workspace) / name)
        told = [
            f"Cleaned {workspace.name}: {count(len(result.frame), 'row')}, {count(len(result.changes), 'change')}.",
            *result.notes,
        ]
    else:
        records, notes = read_for_site(site := Path(request.site), paths, reading, names)
        options = {name: value for name, value in cleaning.arguments.items() if name != "sensors"}
        addition = Addition(
            {name: _named(record, [name]) for name, record in records.items()},
            request.options.get("match", {}),
            sensor_names(request.options.get("sensors")),
            options | ({"limits": cleaning.options.limits} if cleaning.options.limits else {}),
            cleaning.recipe.settings if cleaning.recipe else None,
            adopt_settings=cleaning.recipe is not None,
        )
        told = write_or_create(site, request.author, lambda store: add(store, addition, progress)) + notes
    workspace.write("api-answer", {"done": told[0], "notes": told[1:], "files": request.outputs})


def output_folder(workspace: Workspace) -> Path:
    return workspace.folder / "outputs"


def _named(record: Record, names: list[str]) -> Record:
    return replace(
        record,
        origins=tuple(Origin(name, own.sha256) for name, own in zip(names, record.origins, strict=False)),
    )
