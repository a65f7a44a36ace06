"""What a request's key stands for: one of the browser's uploads, or a site."""

from __future__ import annotations

from collections.abc import Mapping

from automts.server.http.login import person
from automts.server.http.owners import owner_folder
from automts.server.workspaces.site_view import SiteView, is_site_key
from automts.server.workspaces.workspace import Workspace


def open_upload(cookies: Mapping[str, str], key: object) -> Workspace:
    return Workspace.open(owner_folder(cookies), key)


def open_site(cookies: Mapping[str, str], key: str) -> SiteView:
    who = person()
    return SiteView.of(owner_folder(cookies), key, who)


def open_either(cookies: Mapping[str, str], key: object) -> Workspace:
    return open_site(cookies, str(key)) if is_site_key(key) else open_upload(cookies, key)
