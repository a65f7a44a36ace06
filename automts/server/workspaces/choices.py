"""What the user chose on each page, kept on the server so that a reload or Back gives the same answer.

They are kept in a workspace's folder. A page that works without an upload keeps them in the owner's folder.
"""

from __future__ import annotations

import json
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock

from automts.errors import InputError
from automts.utils.atomic import replacing, retrying

FORMAT = 1
FILE = "choices.json"
MOST_CHARACTERS = 200_000  # of one page's choices


class Choices(dict[str, Any]):
    """One page's choices by name. One that is no longer on offer, such as a sensor, gives way to the default."""

    def one_of(self, name: str, offered: Collection[Any], default: Any) -> Any:
        return self[name] if name in self and self[name] in list(offered) else default

    def some_of(self, name: str, offered: Collection[str]) -> list[str]:
        chosen = self.get(name)
        return [each for each in chosen if each in list(offered)] if isinstance(chosen, list) else []

    def text(self, name: str, default: str = "") -> str:
        return self[name] if isinstance(self.get(name), str) else default


def recall(folder: Path, page: str) -> Choices:
    return Choices(_pages(folder).get(page, {}))


def remember(folder: Path, page: str, choices: Mapping[str, Any]) -> None:
    """The page's other choices stay."""
    folder.mkdir(mode=0o700, exist_ok=True)  # an owner has none before the first upload
    with FileLock(folder / "choices.lock"):
        pages = _pages(folder)
        merged = {**pages.get(page, {}), **choices}
        if merged == pages.get(page):
            return
        if len(json.dumps(merged)) > MOST_CHARACTERS:
            raise InputError("What is typed on this page is too long to keep. Shorten it.")
        with replacing(folder / FILE) as temporary:
            temporary.write_text(json.dumps({"version": FORMAT, "pages": pages | {page: merged}}), "utf-8")


def carry_choices(earlier: Path, folder: Path) -> None:
    """To a workspace that reads the same upload anew."""
    if (earlier / FILE).exists():
        shutil.copyfile(earlier / FILE, folder / FILE)


def _pages(folder: Path) -> dict[str, dict[str, Any]]:
    try:
        stored = json.loads(retrying((folder / FILE).read_bytes))
    except (FileNotFoundError, ValueError):  # a damaged file must not shut the user out of the pages
        return {}
    if stored["version"] > FORMAT:
        raise InputError("These choices were saved by a newer release of AutoMTS. Upgrade to open them.")
    return stored["pages"]
