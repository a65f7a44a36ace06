"""The cells of a web page's tables, which many portals save with the extension .xls."""

from __future__ import annotations

import re
from html.parser import HTMLParser

import pyarrow as pa

from automts.errors import InputError
from automts.files.formats.sizes import check_nodes, check_spread, check_table
from automts.files.table import NoReadingsError, Table
from automts.utils.environment import COLUMNS

_UNSEEN = ("script", "style", "title", "xml")
_BREAKS = ("br", "p", "div", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
_MAX_SPAN = 1_000
_ROWS_COMPARED = 10


def read_html(text: str, notes: list[str]) -> Table:
    """All the tables one under another, with the text between them as rows of one cell."""
    if not re.search(r"<t[dh][\s>]", text, re.I):
        raise NoReadingsError("The file is a web page with no HTML table. Export the readings as .csv.")
    check_nodes(text.count("<"))
    page = _Page()
    try:
        page.feed(_without_cut_tag(text))
        page.close()
    except AssertionError:  # how the parser reports a malformed declaration
        raise InputError("The web page is damaged. Export it again.") from None
    page.end_page(notes)
    if not page.width:
        raise NoReadingsError("The web page's tables are empty. Export the readings as .csv.")
    check_spread(len(page.rows), page.width, page.cells)
    check_table(len(page.rows), len(page.rows) * page.width, page.text_bytes)
    return Table([pa.array([row.get(n, "") for row in page.rows], pa.string()) for n in range(page.width)])


def _without_cut_tag(text: str) -> str:
    cut = text.find("<", text.rfind(">") + 1)
    return text if cut < 0 else text[:cut]


class _Page(HTMLParser):
    """End tags are optional in HTML, so a cell or a row also ends where the next begins.

    A row holds only its cells with text, by column, so that a wide empty span costs nothing.
    """

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[dict[int, str]] = []
        self.width = self.cells = self.text_bytes = 0
        self._row: dict[int, str] = {}
        self._column = 0  # the next one in the open row
        self._text: list[str] = []
        self._span: tuple[int, int] | None = None  # the open cell's rows and columns
        self._from_above: dict[int, tuple[int, int, str]] = {}  # by column: last row covered, columns, text
        self._open_tables = 0
        self._unseen = self._has_end_tags = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._span = _span(dict(attrs).get("rowspan")), _span(dict(attrs).get("colspan"))
        else:
            self._boundary(tag)
        self._open_tables += tag == "table"
        self._unseen |= tag in _UNSEEN

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        else:
            self._boundary(tag)
        self._open_tables = 0 if tag in ("body", "html") else self._open_tables - (tag == "table")
        self._has_end_tags |= tag in ("td", "tr")
        self._unseen &= tag not in _UNSEEN

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def end_page(self, notes: list[str]) -> None:
        """A download that was broken off may end within a number."""
        last = " ".join("".join(self._text).split()) if self._span else ""
        if last or self._open_tables > 0:
            notes.append("The page ends inside its table, so it may be cut short. If so, download it again.")
        if last and (self._has_end_tags or self._is_shorter_than_above(last)):
            notes.append(f"Left out: the last cell, {last[:40]!r}, which may be incomplete.")
            self._text = []
        self._end_row()

    def _is_shorter_than_above(self, text: str) -> bool:
        self._fill_from_above()
        above = (row.get(self._column, "") for row in self.rows[-_ROWS_COMPARED:])
        return any(len(cell) > len(text) and cell[-1].isdigit() for cell in above)

    def _boundary(self, tag: str) -> None:
        if tag in _BREAKS and self._span:
            self._text.append(" ")
        elif tag in ("tr", "table", "body", "html", *_BREAKS):
            self._end_row()
        if tag == "table":
            self._from_above.clear()

    def _end_cell(self) -> None:
        text, span = " ".join("".join(self._text).split()), self._span
        self._text, self._span = [], None
        if span is None:
            if text and not self._from_above:
                self.rows.append({0: text})
                self.width = max(self.width, 1)
            return
        self._fill_from_above()
        if span[0] > 1:
            self._from_above[self._column] = len(self.rows) + span[0] - 1, span[1], text
        self.cells += 1
        self._put(text, span[1])

    def _put(self, text: str, columns: int) -> None:
        if text:
            self._row[self._column] = text
            self.text_bytes += len(text)
            if self._column >= self.width:
                self.width = self._column + 1
                COLUMNS.check(self.width, "A row of the table is")
        self._column += columns

    def _fill_from_above(self) -> None:
        while (above := self._from_above.get(self._column)) and above[0] >= len(self.rows):
            self._put(above[2], above[1])

    def _end_row(self) -> None:
        self._end_cell()
        if self._column:
            self._fill_from_above()
            self.rows.append(self._row)
            self._row, self._column = {}, 0
            check_spread(len(self.rows), max(self.width, len(self._from_above)), self.cells)


def _span(given: str | None) -> int:
    return min(max(int(given), 1), _MAX_SPAN) if given and re.fullmatch(r"[0-9]{1,9}", given) else 1
