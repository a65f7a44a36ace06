"""The sites that the server offers: the files in one folder."""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path

from automts.errors import InputError
from automts.sites.store import SUFFIX
from automts.utils.data_folder import data_folder

LONGEST_NAME = 60
_DEVICES = r"(?i)con|prn|aux|nul|com\d|lpt\d"  # no file can have these names on Windows


def sites_folder() -> Path:
    if not (given := os.environ.get("AUTOMTS_SITES")):
        return data_folder("sites")
    if not Path(given).is_dir():
        raise InputError(f"There is no folder {given} to keep the sites in.")
    return Path(given).absolute()


def site_paths() -> dict[str, Path]:
    """By key."""
    paths = sorted(sites_folder().glob(f"*{SUFFIX}"), key=lambda path: path.name.casefold())
    return {site_key(path): path for path in paths if path.is_file()}


def site_key(path: Path) -> str:
    """What stands for the site in an address, whatever letters its name has."""
    return f"site-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}"


def site_path(key: object) -> Path:
    if not isinstance(key, str) or (path := site_paths().get(key)) is None:
        raise InputError("That site is gone, or was renamed. See Sites.")
    return path


def new_site_path(name: str) -> Path:
    name = name.strip()
    if not re.fullmatch(rf"\w[\w -]{{0,{LONGEST_NAME - 1}}}", name) or re.fullmatch(_DEVICES, name):
        raise InputError(
            f"Name the site with up to {LONGEST_NAME} letters, digits, spaces and hyphens, such as Old Town."
        )
    if name.casefold() in (path.stem.casefold() for path in site_paths().values()):
        raise InputError(f"There is a site named {name} already. Choose it, or give another name.")
    return sites_folder() / f"{name}{SUFFIX}"
