"""Measuring an .xlsx or .ods workbook before it is loaded. A sheet is loaded as a full rectangle of cells."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Collection, Iterator
from typing import IO, BinaryIO, NamedTuple

from automts.errors import InputError
from automts.utils.environment import CELLS, MEGABYTE, UNPACKED_SIZE

BLOCK_BYTES = 1 << 22
MAX_CELLS_PER_BYTE = 10  # a stored cell takes some 30 bytes, so fewer than one in 300 is stored
SPARSE_CELL_FRACTION = 1 / 50  # of the limit on cells
SPARSE_WORKBOOK_FRACTION = 1 / 10  # the same, for all the sheets together

_XLSX_CELL = re.compile(rb' r="([A-Z]{1,9})(\d{1,18})"')
_XLSX_FILLED = re.compile(rb' r="([A-Z]{1,3})\d+"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^>]*)>")
_ODS_SHEET = re.compile(rb"(<table:table(?=[\s/>])[^>]*>)")
_ODS_REPEATS = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")


class _Sheet(NamedTuple):
    rows: int
    columns: int
    size: int  # of what it stores, to compare with the others
    name: str = ""


def check_archive(file: BinaryIO, one_sheet: bool) -> dict[str, InputError]:
    """Why not to load a sheet, by its name.

    `one_sheet` says that only one is wanted. Otherwise a fault of the largest sheet refuses them all.
    """
    cells = stored_bytes = 0
    unfit = {}
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if not any(m.filename == "content.xml" or m.filename.startswith("xl/") for m in members):
            raise InputError("The file is a document, not a spreadsheet. Give the table itself.")
        UNPACKED_SIZE.check(sum(m.file_size for m in members) / MEGABYTE, "Unpacked, the workbook is")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml|content\.xml", member.filename):
                is_ods = member.filename == "content.xml"
                stored_bytes += member.file_size
                with archive.open(member) as xml:
                    sheets = (
                        list(_ods_sheets(xml)) if is_ods else [_Sheet(*_xlsx_extent(xml), member.file_size)]
                    )
                for sheet in sheets:
                    try:
                        _check_extent(sheet.rows, sheet.columns, member.file_size)
                    except InputError as error:
                        name = sheet.name if is_ods else _sheet_names(archive).get(member.filename)
                        parts = (m.file_size for m in members if "worksheets/" in m.filename)
                        largest = max(s.size for s in sheets) if is_ods else max(parts)
                        if not name or (sheet.size == largest and not one_sheet):
                            raise
                        unfit[name] = error
                        continue
                    cells += sheet.rows * sheet.columns if is_ods or not one_sheet else 0
    if cells > max(MAX_CELLS_PER_BYTE * stored_bytes, SPARSE_WORKBOOK_FRACTION * CELLS.value):
        choose = "" if is_ods else "choose one sheet, "
        raise InputError(
            f"The sheets extend over {cells:,} cells in all, but are almost empty. "
            f"Delete the stray cells, {choose}or raise {CELLS.variable}."
        )
    return unfit


def without_sheets(file: BinaryIO, names: Collection[str]) -> BinaryIO:
    """An .ods workbook is loaded whole, so the sheets that must not be are emptied in a copy."""
    with zipfile.ZipFile(file) as archive:
        if "content.xml" not in archive.namelist():
            return file
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as lighter:
            for part in {"mimetype", "META-INF/manifest.xml"} & set(archive.namelist()):
                lighter.writestr(part, archive.read(part))
            # Cut where the sheets were measured: the start of the document, then each one's tag and the rest.
            start, *parts = _ODS_SHEET.split(archive.read("content.xml"))
            for number in range(0, len(parts), 2):
                if _ods_name(parts[number]) in names:
                    parts[number + 1] = b"".join(parts[number + 1].rpartition(b"</table:table>")[1:])
            lighter.writestr("content.xml", b"".join([start, *parts]))
    with zipfile.ZipFile(copy) as lighter, lighter.open("content.xml") as xml:
        if any(sheet.rows for sheet in _ods_sheets(xml) if sheet.name in names):
            raise zipfile.BadZipFile  # a sheet that is not closed
    return copy


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the part that holds each."""

    def tags(part: str, tag: str) -> list[dict[str, str]]:
        text = archive.read(part).decode(errors="replace") if part in archive.namelist() else ""
        found = re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)>", text)
        return [dict(re.findall(r'(\w{1,20})="([^"]*)"', attributes)) for attributes in found]

    parts = {t.get("Id"): t.get("Target", "") for t in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        "xl/" + parts.get(sheet.get("id"), "").removeprefix("/xl/"): html.unescape(sheet.get("name", ""))
        for sheet in tags("xl/workbook.xml", "sheet")
    }


def _check_extent(rows: int, columns: int, stored_bytes: int) -> None:
    """One stray cell in a far corner could exhaust the memory, even within the limit."""
    extent = f"A sheet extends to row {rows:,} and column {columns:,}"
    CELLS.check(rows * columns, f"{extent}, which is")
    if rows * columns > max(MAX_CELLS_PER_BYTE * stored_bytes, SPARSE_CELL_FRACTION * CELLS.value):
        raise InputError(f"{extent}, but is almost empty. Delete the stray cells, or raise {CELLS.variable}.")


def _blocks(xml: IO[bytes]) -> Iterator[bytes]:
    """The XML in blocks that end at a tag boundary."""
    remainder = b""
    while block := xml.read(BLOCK_BYTES):
        whole, bracket, remainder = (remainder[-BLOCK_BYTES:] + block).rpartition(b">")
        yield whole + bracket


def _xlsx_extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last non-empty row and column."""
    rows = columns = 0
    tail = b""
    for new_block in _blocks(xml):
        block, tail = tail + new_block, new_block[-300:]
        end = max(0, block.rfind(b"c>"))
        if last := _XLSX_CELL.findall(block, max(0, block.rfind(b' r="', 0, end)), end):
            rows = max(rows, int(last[-1][1]))
            names = {last[-1][0], *_XLSX_FILLED.findall(block)}
            letters = max(names, key=lambda name: (len(name), name))
            columns = max(columns, sum((byte - 64) * 26**power for power, byte in enumerate(letters[::-1])))
    return rows, columns


def _ods_name(tag: bytes) -> str:
    found = re.search(rb'table:name="([^"]*)"', tag)
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def _ods_sheets(xml: IO[bytes]) -> Iterator[_Sheet]:
    """Like `_xlsx_extent`, sheet by sheet. One tag may encode any number of repeated rows or cells."""
    row = column = rows = columns = size = 0
    name = ""
    for block in _blocks(xml):
        for kind, attributes in _ODS_TAG.findall(block):
            repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
            if kind == b"-cell":
                column += repeats
                if b"value" in attributes:
                    rows, columns, size = row, max(columns, column), size + 1
            elif kind == b"-row":
                row, column = row + repeats, 0
            else:
                yield _Sheet(rows, columns, size, name)
                row = rows = columns = size = 0
                name = _ods_name(attributes)
    yield _Sheet(rows, columns, size, name)
