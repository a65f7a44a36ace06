"""What the pages of the sites show. All of it comes from the monthly summaries, so no reading is loaded."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from automts.errors import InputError
from automts.server.failures import plain_message
from automts.server.workspaces.site_folder import site_paths
from automts.sites.exporting import local_time
from automts.sites.months import APPROVED, TO_REVIEW
from automts.sites.site import Site
from automts.sites.store import reading
from automts.utils.formatting import moment

MOST_ACTIONS = 200  # that the page lists


@dataclass(frozen=True)
class Listed:
    key: str
    name: str
    problem: str = ""
    months: str = ""
    sensors: int | None = None
    approved: str = ""
    to_review: int | None = None


@dataclass(frozen=True, eq=False)
class Overview:
    status: pd.DataFrame
    two_people: bool
    files: list[
        tuple[int, str, str, str]
    ]  # in force, latest first: the number, the name, its period, who added it
    actions: list[tuple[str, str, str]]  # latest first: when, who and what

    @classmethod
    def of(cls, path: Path) -> Overview:
        status = Site(path).status()
        with reading(path) as store:
            written = store.calendar.written
            files = store.rows(
                "SELECT files.id, name, start, stop, author FROM files JOIN actions ON actions.id = action "
                "WHERE removed IS NULL ORDER BY files.id DESC LIMIT ?",
                MOST_ACTIONS,
            )
            actions = store.rows(
                "SELECT made, author, text FROM actions ORDER BY id DESC LIMIT ?", MOST_ACTIONS
            )
            return cls(
                status,
                store.fact("two_people", False),
                [
                    (n, name, f"{written(start)} to {written(stop - 1)}", by)
                    for n, name, start, stop, by in files
                ],
                [(moment(local_time(made)), author, text) for made, author, text in actions],
            )


def listed_sites() -> list[Listed]:
    return [_listed(key, path) for key, path in site_paths().items()]


def _listed(key: str, path: Path) -> Listed:
    try:
        status = Site(path).status()
    except InputError as error:  # one damaged site must not hide the others
        return Listed(key, path.stem, plain_message(error))
    if status.empty:
        return Listed(key, path.stem, months="None")
    approved = (status["state"] == APPROVED).groupby(status["month"]).all().cummin()
    return Listed(
        key,
        path.stem,
        months=" to ".join(dict.fromkeys(approved.index[[0, -1]])),
        sensors=status["sensor"].nunique(),
        approved=max(approved.index[approved], default="Nothing yet"),
        to_review=status.loc[status["state"] == TO_REVIEW, "month"].nunique(),
    )
