"""Reading JSON and XML documents, and web pages."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import BinaryIO

from automts.core.record import Dialect, Record
from automts.errors import InputError
from automts.files.containers.decoding import declared_encoding, to_utf8, xml_encoding
from automts.files.containers.signatures import is_web_page
from automts.files.formats.html_tables import read_html
from automts.files.formats.json_tables import read_json
from automts.files.formats.series import TAG_TITLE, Document
from automts.files.formats.xml_tables import read_xml
from automts.files.layouts.blocks import read_blocks
from automts.files.options import ReadOptions
from automts.files.table import Table
from automts.files.times import zones
from automts.utils.environment import FILE_SIZE, MEGABYTE
from automts.utils.formatting import listing

MEMORY_RATIO = 10  # a parsed document takes about this many times its size


def read_json_document(file: BinaryIO, options: ReadOptions) -> Record:
    notes: list[str] = []
    text = to_utf8(_content(file), options.encoding, notes)[0].decode()
    return _read_document(read_json(text, options.missing_codes is None, notes), options, notes)


def read_markup(file: BinaryIO, options: ReadOptions) -> Record:
    notes: list[str] = []
    content = _content(file)
    encoding = options.encoding or xml_encoding(content) or declared_encoding(content)
    text = to_utf8(content, encoding, notes)[0].decode()
    del content
    if not is_web_page(text):
        return _read_document(read_xml(text, options.missing_codes is None, notes), options, notes)
    # Unlike a comma or a semicolon between cells, a tab says nothing about the decimal mark.
    record = read_blocks(replace(read_html(text, notes), dialect=Dialect("\t")), options)
    dialect = replace(record.dialect, separator=";" if record.dialect.decimal == "," else ",")
    return replace(record, notes=notes + record.notes, dialect=dialect)


def read_titled(table: Table, options: ReadOptions, notes: list[str]) -> Record:
    """A table that was built with its names in the first row, which the user's file has no row for."""
    record = read_blocks(table, replace(options, header_row=1))
    return replace(record, notes=notes + [n for n in record.notes if not n.startswith("The names are in")])


def _read_document(document: Document, options: ReadOptions, notes: list[str]) -> Record:
    if document.tagged and options.tag_column is None:
        options = replace(options, tag_column=TAG_TITLE)
    if document.zones and options.time_zone == zones.AS_DECLARED:
        if len(document.zones) > 1:
            raise InputError(f"The series declare different time zones: {listing(document.zones)}. Give one.")
        options = replace(options, time_zone=zones.declared_zone(document.zones[0]))
    record = read_titled(document.table, options, notes)
    if not (options.time_zone or record.dialect.utc_offsets):
        if len(document.zones) > 1:
            record.notes.append(
                f"The series declare different time zones ({listing(document.zones)}), which were not applied: "
                "the times are as written."
            )
        else:
            zones.note_stated_zone("".join(document.zones), record.notes)
    return record


def _content(file: BinaryIO) -> bytes:
    FILE_SIZE.check(
        MEMORY_RATIO * file.seek(0, io.SEEK_END) / MEGABYTE,
        f"JSON, XML and HTML count {MEMORY_RATIO} times their size, so the file is",
        "Export it as .csv.",
    )
    file.seek(0)
    return file.read()
