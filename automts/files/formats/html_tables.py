"""The cells of a web page's tables, which many portals save with the extension .xls."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from automts.errors import InputError
from automts.files.table import NoReadingsError, Table
from automts.utils.environment import CELLS, COLUMNS

_UNSEEN = ("script", "style", "title", "xml")
_BREAKS = ("br", "p", "div", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
_MAX_SPAN = 1_000


def read_html(text: str) -> Table:
    """All the tables one under another, with the text between them as rows of one cell."""
    if "urn:schemas-microsoft-com:office:spreadsheet" in text and re.search(r"<(\w+:)?Workbook", text):
        raise InputError("The file is an XML spreadsheet of Excel 2003. Open it and save it as .xlsx.")
    if not re.search(r"<t[dh][\s>]", text, re.I):
        raise NoReadingsError(
            "The file is a web page or an XML document with no HTML table. Export the readings as .csv."
        )
    page = _Page()
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how the parser reports a malformed declaration
        raise InputError("The web page is damaged. Export it again.") from None
    page.end_row()
    if not any(map(any, page.rows)):
        raise NoReadingsError("The web page's tables are empty. Export the readings as .csv.")
    return Table.from_rows(page.rows)


class _Page(HTMLParser):
    """End tags are optional in HTML, so a cell or a row also ends where the next begins."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._row: list[str] = []
        self._text: list[str] = []
        self._span: tuple[int, int] | None = None  # the open cell's rows and columns
        self._from_above: dict[int, tuple[int, str]] = {}  # by column: the last row covered, and the text
        self._width = 0
        self._unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._span = _span(dict(attrs).get("rowspan")), _span(dict(attrs).get("colspan"))
        else:
            self._boundary(tag)
        self._unseen |= tag in _UNSEEN

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        else:
            self._boundary(tag)
        self._unseen &= tag not in _UNSEEN

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def _boundary(self, tag: str) -> None:
        if tag in _BREAKS and self._span:
            self._text.append(" ")
        elif tag in ("tr", "table", *_BREAKS):
            self.end_row()
        if tag == "table":
            self._from_above.clear()

    def _end_cell(self) -> None:
        text, span = " ".join("".join(self._text).split()), self._span
        self._text, self._span = [], None
        if span is None:
            if text and not self._from_above:
                self.rows.append([text])
            return
        self._fill_from_above()
        for cell in [text] + [""] * (span[1] - 1):
            if span[0] > 1:
                self._from_above[len(self._row)] = len(self.rows) + span[0] - 1, cell
            self._row.append(cell)
        COLUMNS.check(len(self._row), "A row of the table is")

    def _fill_from_above(self) -> None:
        while (above := self._from_above.get(len(self._row))) and above[0] >= len(self.rows):
            self._row.append(above[1])

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._fill_from_above()
            self.rows.append(self._row)
            self._width, self._row = max(self._width, len(self._row)), []
        CELLS.check(len(self.rows) * self._width, "The table is")


def _span(given: str | None) -> int:
    return min(max(int(given), 1), _MAX_SPAN) if given and re.fullmatch(r"[0-9]{1,9}", given) else 1
