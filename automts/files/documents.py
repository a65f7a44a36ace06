"""Reading JSON documents and web pages."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import BinaryIO

from automts.core.record import Dialect, Record
from automts.files.containers.decoding import declared_encoding, to_utf8
from automts.files.formats.html_tables import read_html
from automts.files.formats.json_tables import TAG_TITLE, read_json
from automts.files.layouts.blocks import read_blocks
from automts.files.options import ReadOptions
from automts.utils.environment import FILE_SIZE, MEGABYTE

MEMORY_RATIO = 10  # a parsed document takes about this many times its size


def read_json_document(file: BinaryIO, options: ReadOptions) -> Record:
    notes: list[str] = []
    table, tagged = read_json(to_utf8(_content(file), options.encoding, notes)[0].decode(), notes)
    tag_column = TAG_TITLE if tagged and options.tag_column is None else options.tag_column
    record = read_blocks(table, replace(options, header_row=1, tag_column=tag_column))
    return replace(record, notes=notes + [n for n in record.notes if not n.startswith("The names are in")])


def read_web_page(file: BinaryIO, options: ReadOptions) -> Record:
    notes: list[str] = []
    content = _content(file)
    table = read_html(to_utf8(content, options.encoding or declared_encoding(content), notes)[0].decode())
    # Unlike a comma or a semicolon between cells, a tab says nothing about the decimal mark.
    record = read_blocks(replace(table, dialect=Dialect("\t")), options)
    dialect = replace(record.dialect, separator=";" if record.dialect.decimal == "," else ",")
    return replace(record, notes=notes + record.notes, dialect=dialect)


def _content(file: BinaryIO) -> bytes:
    FILE_SIZE.check(
        MEMORY_RATIO * file.seek(0, io.SEEK_END) / MEGABYTE,
        f"JSON and HTML count {MEMORY_RATIO} times their size, so the file is",
        "Export it as .csv.",
    )
    file.seek(0)
    return file.read()
