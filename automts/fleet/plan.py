"""Finding a folder's files, and giving each outputs that replace no input and no other output."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from automts.errors import InputError
from automts.fleet.manifest import MANIFEST

SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet",
    ".zip", ".gz", ".json", ".jsonl", ".ndjson", ".xml",
)  # fmt: skip
SUMMARY, CHANGES = "summary.csv", ".changes.csv"
_TIME = re.compile(rb'(?i)\d[-/.]\w{1,3}[-/.]\d|(?<![.\d])\d{8}|"year"')
_HIDDEN = (".", "~$")  # the second begins Excel's lock files


@dataclass(frozen=True)
class Plan:
    """Names are relative to their folder, with forward slashes.

    `outputs` maps each input to the names of its cleaned table and its changes.
    """

    source: Path
    destination: Path
    outputs: dict[str, tuple[str, str]]
    left_out: list[str]
    suffix: str  # of the cleaned files


def make_plan(source: Path, destination: Path, suffix: str = ".csv") -> Plan:
    if not source.is_dir():
        raise InputError(
            f"{source} is not a folder." + " Use `automts clean` for one file." * source.is_file()
        )
    if destination.exists():
        _check_existing(source, destination)
    names, left_out = _scan(source, destination)
    if not names:
        raise InputError(f"{source} has no file that ends in {', '.join(SUFFIXES)}.")
    plan = Plan(source, destination, name_outputs(names, suffix), left_out, suffix)
    _check_inputs_are_safe(plan)
    return plan


def name_outputs(names: Iterable[str], suffix: str = ".csv") -> dict[str, tuple[str, str]]:
    """Names differ by more than their case, which some disks ignore."""
    taken, outputs = {SUMMARY}, {}
    for name in sorted(names):
        stem = name[: -len(suffix)] if name.lower().endswith(suffix) else name
        for number in itertools.count(1):
            base = stem if number == 1 else f"{stem} ({number})"
            pair = base + (name[len(stem) :] or suffix), base + CHANGES
            if taken.isdisjoint(map(str.casefold, pair)):
                break
        taken.update(map(str.casefold, pair))
        outputs[name] = pair
    return outputs


def inputs_in(folder: Path) -> list[str]:
    return _scan(folder, folder)[0]


def _check_existing(source: Path, destination: Path) -> None:
    if not destination.is_dir():
        raise InputError(f"{destination} is not a folder.")
    if destination.samefile(source):
        raise InputError(f"Writing to {destination} would overwrite the inputs. Choose another folder.")
    if (
        destination.resolve().is_relative_to(source.resolve())
        and not (destination / MANIFEST).exists()
        and any(not path.name.startswith(_HIDDEN) for path in destination.iterdir())
    ):
        raise InputError(f"{destination} is inside {source} and may hold inputs. Choose an empty folder.")


def _scan(source: Path, destination: Path) -> tuple[list[str], list[str]]:
    names: list[str] = []
    left_out: list[str] = []
    of_a_batch = (source / MANIFEST).exists()

    def add(to: list[str], path: Path) -> None:
        to.append(path.relative_to(source).as_posix())

    # A folder that cannot be listed is taken as a file, so that it fails in the summary.
    for folder, subfolders, files in os.walk(source, onerror=lambda error: add(names, Path(error.filename))):
        if MANIFEST in files and Path(folder) != source:  # the outputs of this or another batch
            subfolders.clear()
            if Path(folder).resolve() != destination.resolve():
                add(left_out, Path(folder))
            continue
        subfolders[:] = [name for name in subfolders if not name.startswith(_HIDDEN)]
        for link in filter(Path.is_symlink, (Path(folder, name) for name in subfolders)):
            add(left_out, link)
        for path in (Path(folder, name) for name in files if not name.startswith(_HIDDEN)):
            is_report = of_a_batch and (path.name.endswith(CHANGES) or path == source / SUMMARY)
            add(names if is_input(path) and not is_report else left_out, path)
    return names, sorted(left_out)


def is_input(path: Path) -> bool:
    """A .json or .xml file that starts with no times is a recipe or settings, kept beside the readings."""
    if path.suffix.lower() not in (".json", ".xml") or not path.is_file():
        return path.suffix.lower() in SUFFIXES
    try:
        with path.open("rb") as file:
            start = file.read(200_000).replace(b"\0", b"")
        return len(_TIME.findall(start)) >= 3 or b"baseTime>" in start  # WaterML 2 may give one time only
    except OSError:
        return True  # so that it fails in the summary


def _check_inputs_are_safe(plan: Plan) -> None:
    """Links, or an input folder inside the output folder, can lead an output back to the inputs."""
    inputs = {_identity(plan.source / name) for name in plan.outputs} - {None}
    outputs = [plan.destination / name for name in (SUMMARY, *itertools.chain(*plan.outputs.values()))]
    source, destination = plan.source.resolve(), plan.destination.resolve()
    for output in outputs:
        if _identity(output) in inputs:
            raise InputError(f"Writing {output} would overwrite an input. Choose another folder.")
    for folder in {output.parent for output in outputs}:
        real = folder.resolve()
        set_apart = destination.is_relative_to(source) and real.is_relative_to(destination)
        if real.is_relative_to(source) and not set_apart:
            raise InputError(f"Writing to {folder} would mix outputs with inputs. Choose another folder.")


def _identity(path: Path) -> tuple[int, int] | str | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (
        (status.st_dev, status.st_ino) if status.st_ino else str(path.resolve())
    )  # some network shares have no inode numbers
