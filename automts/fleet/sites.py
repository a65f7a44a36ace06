"""Bringing every site in a folder up to date: with the files in its subfolder, and from its databases."""

from __future__ import annotations

import contextlib
import functools
import io
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.reader import origin_of
from automts.files.writers.csv import write_csv
from automts.files.writers.options import WriteOptions
from automts.fleet.batch import Runner, write_output
from automts.fleet.plan import SUMMARY, inputs_in
from automts.fleet.task import Outcome
from automts.sites.site import Site
from automts.sites.sources import sources_of
from automts.sites.store import SUFFIX, reading
from automts.utils.formatting import count
from automts.utils.progress import Progress


@dataclass(frozen=True)
class SiteTask:
    """A site is changed in place, so its worker must reach the folder by the same path."""

    name: str
    path: Path
    user: str
    adding: Mapping[str, Any]  # the arguments of `Site.add`
    exporting: Mapping[str, Any]
    suffix: str | None  # of the export, if there is to be one
    how: WriteOptions

    def run(self) -> Outcome:
        site, inbox = Site(self.path, user=self.user), self.path.with_suffix("")
        if not (self.path.exists() or inbox.is_dir()):
            raise InputError(f"The worker cannot see {self.path.parent}. Share that folder with the cluster.")
        steps: dict[str, Callable[[], list[str]]] = {
            name: functools.partial(site.add, inbox / name, **self.adding) for name in self._new_files(inbox)
        }
        if sources_of(self.path):
            steps["Its database"] = site.pull
        done, refused = [], []
        for name, step in steps.items():  # one bad file must not hold back the others
            try:
                done.append(step()[0])
            except InputError as error:
                refused.append(f"{name}: {error}")
        tables = (self._export(site),) if self.suffix and self.path.exists() else ()
        return Outcome(self.name, tables, {"done": " ".join(done)}, " ".join(refused))

    def _new_files(self, inbox: Path) -> Iterator[str]:
        """Oldest first, since the later file counts. One that was taken out of the site is not added again."""
        known = set()
        if self.path.exists():
            with reading(self.path) as store:
                known = {sha256 for (sha256,) in store.rows("SELECT sha256 FROM files")}
        names = inputs_in(inbox) if inbox.is_dir() else []
        for name in sorted(names, key=lambda name: ((inbox / name).stat().st_mtime, name)):
            with (inbox / name).open("rb") as file:
                if origin_of(file, name).sha256 not in known:
                    yield name

    def _export(self, site: Site) -> bytes:
        with tempfile.TemporaryDirectory(prefix="automts-") as folder:
            site.export(**self.exporting).save(
                path := Path(folder, f"table{self.suffix}"), **asdict(self.how)
            )
            return path.read_bytes()


def sites_in(folder: Path, destination: Path | None) -> list[Path]:
    """A subfolder of readings stands for a site of its name, which need not exist yet."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    inboxes = [
        path
        for path in folder.glob("[!.]*/")
        if not (destination and path.resolve() == destination.resolve()) and inputs_in(path)
    ]
    if destination and (
        destination.resolve() == folder.resolve()
        or (
            (folder / f"{destination.resolve().name}{SUFFIX}").exists()
            and destination.resolve().parent == folder.resolve()
        )
    ):
        raise InputError(f"Writing to {destination} would mix outputs with inputs. Choose another folder.")
    paths = {*folder.glob(f"[!.]*{SUFFIX}"), *(path.with_name(path.name + SUFFIX) for path in inboxes)}
    if not paths:
        raise InputError(f"{folder} has no site, and no subfolder of readings to make one of.")
    return sorted(path.absolute() for path in paths)


def update_sites(
    tasks: list[SiteTask], runner: Runner, destination: Path | None, progress: Progress
) -> pd.DataFrame:
    """A row for each site: what was `done`, and any `error`."""
    rows = {task.name: {"site": task.name, "status": "unfinished"} for task in tasks}
    with contextlib.closing(runner(iter(tasks))) as outcomes:
        for number, outcome in enumerate(outcomes, 1):
            error = outcome.error
            try:
                for table in outcome.tables if destination else ():
                    assert destination is not None
                    write_output(destination / f"{outcome.name}{tasks[0].suffix}", table)
            except InputError as failure:
                error = f"{error} {failure}".strip()
            rows[outcome.name] |= {
                "status": "failed" if error else "updated",
                **outcome.facts,
                "error": error,
            }
            progress(number / len(tasks), f"{number:,} of {count(len(tasks), 'site')}")
    summary = pd.DataFrame(rows.values(), columns=["site", "status", "done", "error"]).fillna("")
    if destination:
        write_csv(content := io.BytesIO(), summary, Dialect())
        write_output(destination / SUMMARY, content.getvalue())
    return summary
