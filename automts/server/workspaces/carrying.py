"""Carrying an upload over to a site, with its options, its maintenance log and its decisions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from automts.core.record import Record
from automts.files.reader import origin_of, read_apart
from automts.server.workspaces.stored_log import log_of
from automts.server.workspaces.workspace import Workspace
from automts.sites.adding import Addition, add
from automts.sites.options import with_found_methods
from automts.sites.store import write_or_create
from automts.state.settings import Settings
from automts.utils.progress import Progress


@dataclass(frozen=True)
class SiteRequest:
    path: str
    author: str
    match: Mapping[str, str] = field(default_factory=dict)
    adopt_settings: bool = False

    @classmethod
    def of(cls, workspace: Workspace) -> SiteRequest:
        return cls(**workspace.read("site-request"))

    def store(self, workspace: Workspace) -> None:
        workspace.write("site-request", asdict(self))


def add_to_site(workspace: Workspace, progress: Progress) -> list[str]:
    request, settings = SiteRequest.of(workspace), _settings(workspace)
    addition = Addition(
        _records(workspace),
        request.match,
        settings.sensors if settings else None,
        options={} if settings else {"zones": workspace.settings().zones},
        settings=settings,
        adopt_settings=request.adopt_settings,
        log=log_of(workspace) or None,
        decisions=list(workspace.history().in_force().values()),
    )
    return write_or_create(Path(request.path), request.author, lambda store: add(store, addition, progress))


def _settings(workspace: Workspace) -> Settings | None:
    """Those that the user reviewed the file under, with the methods that a search chose."""
    if workspace.run is None:
        return None
    findings = workspace.findings(workspace.run)
    return with_found_methods(
        replace(findings.settings, **workspace.live_options(workspace.run)), findings.traces
    )


def _records(workspace: Workspace) -> Mapping[str, Record]:
    """Each file apart, so that the site can name the one that a reading came from."""
    uploads, options = [upload for upload in workspace.uploads if not upload.history], workspace.options()
    if len(uploads) > 1:
        options = replace(options, overlap=options.overlap or "latest")
        return read_apart([upload.path for upload in uploads], options, [upload.name for upload in uploads])[
            0
        ]
    with uploads[0].path.open("rb") as file:
        return {uploads[0].name: replace(workspace.record(), origins=(origin_of(file, uploads[0].name),))}
