"""Reading any file of sensor readings."""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from automts.core.limits import parse_limits
from automts.core.options import options_of, values_among
from automts.core.record import Origin, Record
from automts.errors import InputError, require_one_of
from automts.files.containers import signatures
from automts.files.containers.archives import is_packed, unpack
from automts.files.documents import read_json_document, read_markup, read_titled
from automts.files.formats.delimited import read_text
from automts.files.formats.parquet import read_parquet
from automts.files.formats.sizes import check_text
from automts.files.formats.workbook import is_workbook
from automts.files.layouts.blocks import read_blocks
from automts.files.layouts.joining import Labelled, join_records, reconciled
from automts.files.layouts.metadata import LEAST_RATIO, MOST_DATED_ROWS
from automts.files.layouts.sheets import read_workbook
from automts.files.options import Assumption, ReadOptions
from automts.files.several import labels_of, name_of
from automts.files.table import NoReadingsError, UnreadableTimeError
from automts.files.times.zones import AS_DECLARED
from automts.preparation.description import describe
from automts.preparation.window import without_unset_clock
from automts.utils.environment import CELLS, FILE_SIZE, MEGABYTE
from automts.utils.formatting import listing

Source: TypeAlias = str | os.PathLike[str] | BinaryIO
Sources: TypeAlias = Source | list[Any] | tuple[Source, ...]


def read(
    source: Sources,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    time_column: str | int | Sequence[str | int] | None = None,
    tag_column: str | int | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    time_zone: str | None = None,
    missing_codes: Sequence[str | float] | None = None,
    overlap: str | None = None,
    limits: Mapping[str, Any] | None = None,
) -> Record:
    """Read a text file, a workbook, or a Parquet, JSON or XML file of sensor readings.

    What is not given is worked out, and told in the record's `notes`. Sheets, rows and columns are
    counted from 1, as a spreadsheet shows them.

    Parameters
    ----------
    source : str, path or binary file, or a list of them
        Its content decides the format, whatever its name. Several files are joined by time and name.
    sheet : str or int, default=None
        The name or number of a workbook's sheet. None takes the first that holds readings.
    header_row : int, default=None
        The row of sensor names, or 0 if there is none.
    time_column : str, int or a sequence of them, default=None
        The name or number of the time column, or of the date's and the time of day's.
    tag_column : str or int, default=None
        The column of sensor names in a long table, or 0 if there is none.
    day_first : bool, default=None
        Whether 01/02 is the 1st of February.
    decimal : {".", ","}, default=None
        The decimal mark.
    separator : str, default=None
        What stands between cells: one character, "tab" or "space".
    encoding : str, default=None
        Of a text file, such as "cp1250".
    time_zone : str, default=None
        Such as "Europe/Lisbon" or "UTC+01:00". "header" takes the one that the file declares, if any.
    missing_codes : sequence of str or float, default=None
        Values that mean no reading. They replace the codes that would be recognised.
    overlap : {"latest", "earliest", "mixed"}, default=None
        Which file counts where several give one sensor at the same times: the one that ends last, or first.
        None is "mixed", which leaves each time to be resolved as a duplicate.
    limits : mapping, default=None
        By sensor, `(low, high)` or text such as "0-?". They override those in the file.

    Returns
    -------
    Record
        The readings in time order, with their limits, their units and what was assumed.

    Raises
    ------
    InputError
        If the file cannot be read, or leaves open a matter that an option must settle.

    References
    ----------
    .. [1] "Reading files", docs/reading.md: the layouts that are recognised, and how.

    Examples
    --------
    >>> import io
    >>> import automts
    >>> export = b"time;flow\\n01/02/2024 00:00;1,5\\n01/02/2024 01:00;2,5\\n01/02/2024 02:00;2,0\\n"
    >>> record = automts.read(io.BytesIO(export), day_first=True)
    >>> record.frame["flow"].tolist()
    [1.5, 2.5, 2.0]
    >>> print(record.frame.index[0])
    2024-02-01 00:00:00
    """
    return read_with(source, ReadOptions(**values_among(locals(), ReadOptions)))


def read_with(source: Sources, options: ReadOptions, names: Sequence[str] = ()) -> Record:
    """`names` are what the user calls the files, if not what their paths say."""
    with contextlib.suppress(MemoryError):  # refused outside the handler, which would keep the memory in use
        return _read_all(source, options, names)
    raise InputError("There is not enough memory to read the file. Export a shorter period or fewer sensors.")


def _read_all(source: Sources, options: ReadOptions, names: Sequence[str]) -> Record:
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of files is empty.")
    labels = labels_of(names or list(map(name_of, sources)))
    if len(sources) == 1:
        record = _read_source(sources[0], options)
    else:
        record = join_records(
            _read_several(dict(zip(labels, sources, strict=True)), options), options.overlap
        )
    record = record.answering_to(options.limits or ())
    limits = dict(record.limits)
    for sensor, given in (options.limits or {}).items():
        require_one_of("sensor", sensor, list(record.frame))
        limits[sensor] = parse_limits(given, sensor)
    notes = list(record.notes)
    frame = without_unset_clock(record.frame, notes)
    notes += describe(frame)
    if limits:
        notes.append(
            "Limits: " + ", ".join(f"'{sensor}' {bounds}" for sensor, bounds in limits.items()) + "."
        )
    return replace(record, frame=frame, limits=limits, notes=notes)


def read_apart(
    source: Sources, options: ReadOptions, names: Sequence[str] = ()
) -> tuple[Labelled, list[str]]:
    """Each file as a record of its own, under what the user calls it, and the notes. The limits are the files'."""
    sources, options = (
        list(source) if isinstance(source, list | tuple) else [source],
        replace(options, limits=None),
    )
    labels = labels_of(names or list(map(name_of, sources)))
    if len(sources) < 2:
        record = read_with(source, options)
        return {labels[0]: record}, record.notes
    notes: list[str] = []
    records = reconciled(
        _read_several(dict(zip(labels, sources, strict=True)), options), options.overlap, notes
    )
    return {
        label: replace(r, frame=without_unset_clock(r.frame, notes)) for label, r in records.items()
    }, notes


def _read_several(sources: Mapping[str, Source], options: ReadOptions) -> dict[str, Record]:
    """A file of a few days may leave open the day order, which the others then settle."""
    records, refusals = {}, {}
    for label, source in sources.items():
        try:
            records[label] = _read_source(source, options)
        except InputError as error:
            refusals[label] = InputError(f"'{label}': {error}")
    orders = {record.reading.get("day_first") for record in records.values()} - {None}
    for label, refusal in refusals.items():
        if len(orders) != 1 or options.day_first is not None:
            raise refusal
        try:
            record = _read_source(sources[label], replace(options, day_first=True in orders))
        except InputError:
            raise refusal from None
        records[label] = replace(record, notes=[*record.notes, "The day order is that of the other files."])
    return {label: records[label] for label in sources}


def read_history(source: Sources, options: ReadOptions, names: Sequence[str] = ()) -> Record:
    """A history often comes from another system, so the record's options apply only where it needs them."""
    try:
        return read_with(
            source,
            ReadOptions(
                time_zone=options.time_zone, day_first=options.day_first, missing_codes=options.missing_codes
            ),
            names,
        )
    except InputError:
        try:
            return read_with(source, replace(options, limits=None), names)
        except InputError as error:
            raise InputError(f"The history cannot be read. {error}") from None


def _read_source(source: Source, options: ReadOptions) -> Record:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                record = _read_file(file, options)
        except OSError as error:
            raise InputError(f"Cannot read {os.fspath(source)}: {error.strerror or error}.") from None
    elif isinstance(source, io.TextIOBase):
        record = replace(_read_file(io.BytesIO(source.read().encode()), options), origins=())  # decoded
    else:
        record = _read_file(source, options)
    settled = {
        key: value
        for note in record.notes
        if isinstance(note, Assumption)
        for key, value in note.options.items()
    }
    declared = options_of(ReadOptions)
    reading = settled | {name: value for name, value in options.given().items() if declared[name].in_recipe}
    return replace(record, notes=list(map(str, record.notes)), reading=reading)


def _read_file(file: BinaryIO, options: ReadOptions) -> Record:
    path = getattr(file, "name", None)
    if not file.seekable():
        file = io.BytesIO(file.read(int(FILE_SIZE.value * MEGABYTE) + 1))
    FILE_SIZE.check(file.seek(0, io.SEEK_END) / MEGABYTE, "The file is")
    origin = origin_of(file, Path(path).name if isinstance(path, str) else "")
    return replace(_read_content(file, options), origins=(origin,))


def origin_of(file: BinaryIO, name: str) -> Origin:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(MEGABYTE):
        digest.update(chunk)
    return Origin(name, digest.hexdigest())


def _read_content(file: BinaryIO, options: ReadOptions) -> Record:
    """The content decides the format, since exports often carry the wrong extension."""
    file.seek(0)
    head = file.read(signatures.HEAD_BYTES)
    signatures.refuse_other_formats(head)
    if is_packed(file):
        return _read_packed(file, options)
    if signatures.is_json(head):
        return read_json_document(file, options)
    if signatures.is_markup(head):
        return read_markup(file, options)
    if is_workbook(head):
        return read_workbook(file, options)
    notes: list[str] = []
    if head.startswith(b"PAR1"):
        table, zone = read_parquet(file, notes)
        given = None if options.time_zone == AS_DECLARED else options.time_zone
        return read_titled(table, replace(options, time_zone=given or zone), notes)
    check_text(file)
    record = read_blocks(read_text(file, options, notes), options)
    return replace(record, notes=notes + record.notes)


def _read_packed(file: BinaryIO, options: ReadOptions) -> Record:
    """Files with no readings, such as a description of the export, are left out."""
    records, refusals = {}, {}
    for name, content in unpack(file):
        try:
            if is_packed(content):
                raise InputError("The archive holds another archive. Unpack it first.")
            records[name] = _read_content(content, options)
        except InputError as error:
            refusals[name] = type(error)(f"In '{name}': {error}") if name else error
            if not isinstance(error, NoReadingsError) or isinstance(error, UnreadableTimeError):
                raise refusals[name] from None
        CELLS.check(sum(record.frame.size for record in records.values()), "Together, the files are")
    if not records:
        raise next(iter(refusals.values()))
    about = _descriptions(records)
    records = {name: record for name, record in records.items() if name not in about}
    record = join_records(records, options.overlap)
    notes = [f"Read from the archive: {listing(records, 12)}."] if any(records) else []
    if refusals:
        notes.append(f"Left out (no readings found): {listing(refusals, 12)}.")
    if about:
        notes.append(f"Left out as metadata (a few rows, of other columns and times): {listing(about, 12)}.")
    return replace(record, notes=notes + record.notes)


def _descriptions(records: Mapping[str, Record]) -> list[str]:
    """Portals add dated tables about the station, such as its past positions, which reach far further back."""
    longest = max((record.frame for record in records.values()), key=len)
    start, end = longest.index[[0, -1]].tz_localize(None)
    return [
        name
        for name, record in records.items()
        if len(record.frame) <= min(MOST_DATED_ROWS, len(longest) / LEAST_RATIO)
        and record.frame.columns.intersection(longest.columns).empty
        and record.frame.index[0].tz_localize(None) < start - max(end - start, timedelta(days=365))
    ]
