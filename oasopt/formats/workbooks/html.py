"""A web page of tables, which many systems save under the ending .xls."""

import email
import email.errors
import email.policy
import re
from collections.abc import Callable
from html.parser import HTMLParser

from oasopt.core.errors import InputError
from oasopt.formats.limits import Limit
from oasopt.formats.workbooks.metadata import CellMetadata, Grid, Merge

_BEGINNING = re.compile(r"\s*<[!?a-z]", re.IGNORECASE)
_TAG = re.compile(r"<(html|table)\b", re.IGNORECASE)
_ARCHIVE = re.compile(
    r"\s*(MIME-Version|From: <Saved|Content-Type: multipart/related)", re.IGNORECASE
)
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_UNSEEN = ("style", "script", "title", "xml")
_BLOCKS = ("p", "div", "br", "h1", "h2", "h3", "h4", "caption", "table", "body")
_MOST_SPAN = 1000
_ROW = re.compile(r"<t[rd]\b", re.IGNORECASE)
_CUT_OFF = "the web page is cut off before the end of its table; export it again"


def is_html(text: str) -> bool:
    return bool(_ARCHIVE.match(text) or (_BEGINNING.match(text) and _TAG.search(text, 0, 100_000)))


class HtmlBook:
    """A web page as one sheet without a title, since a report may begin a table on each page."""

    titles = [""]
    hidden: frozenset[str] = frozenset()

    def __init__(self, text: str, file: str, note: Callable[[str], None]) -> None:
        self._note = note
        self._text = _pages_in(text) if _ARCHIVE.match(text) else text
        self._file = file

    def cells(self, title: str, limit: Limit) -> tuple[Grid, CellMetadata]:
        """Return the cells of all the page's tables as one grid, and refuse a
        page that is cut off.
        """
        rows, cells = (
            self._text.count(tag) + self._text.count(tag.upper()) for tag in ("<tr", "<td")
        )
        limit.require(self._file, rows, cells)
        if not rows:
            raise InputError("a web page without a table; save it as xlsx", file=self._file)
        parser = _Tables(limit, self._file)
        parser.feed(self._text)
        # `close` would try an unfinished tag again from each of its letters.
        if parser.is_in_table or _ROW.search(parser.rawdata):
            raise InputError(_CUT_OFF, file=self._file)
        if parser.is_in_page:
            self._note(f"{self._file}: the web page has no end, so further tables may be cut off")
        parser.flush()
        return parser.values, parser.metadata


def _pages_in(archive: str) -> str:
    """Extract the HTML from a single-file web page, which is a MIME archive."""
    message = email.message_from_bytes(archive.lstrip().encode(), policy=email.policy.default)
    if any(isinstance(each, email.errors.CloseBoundaryNotFoundDefect) for each in message.defects):
        raise ValueError("it is cut off")
    pages = []
    for part in message.walk():
        if part.get_content_type() == "text/html":
            is_coded = part.get("Content-Transfer-Encoding", "").lower() in (
                "quoted-printable",
                "base64",
            )
            charset = part.get_content_charset("utf-8") if is_coded else "utf-8"
            pages.append(bytes(part.get_payload(decode=True)).decode(charset, "replace"))  # type: ignore[arg-type]
    return "".join(pages)


class _Tables(HTMLParser):
    """Collects the cells of all tables. Text outside is a row, and end tags may be missing."""

    def __init__(self, limit: Limit, file: str) -> None:
        super().__init__()
        self.values: Grid = []
        self.metadata = CellMetadata()
        self.is_in_table = self.is_in_page = False
        self._limit = limit
        self._file = file
        self._text: list[str] = []
        self._in_cell = False
        self._is_unseen = False
        self._column = 0
        self._next_column = 0
        self._covered_until: dict[int, int] = {}  # by column, the last row of a cell from above

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th", "tr", "table") or (tag in _BLOCKS and not self._in_cell):
            self.flush()
        if tag == "tr":
            self._begin_row(dict(attrs))
        elif tag in ("td", "th") and self.values:
            self._begin_cell(dict(attrs))
        elif tag in _BLOCKS:
            self._text.append(" ")
        self._is_unseen |= tag in _UNSEEN
        self.is_in_table |= tag in ("table", "tr")
        self.is_in_page |= tag in ("html", "body")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table") or (tag in _BLOCKS and not self._in_cell):
            self.flush()
        if tag == "table":
            self._covered_until.clear()
        self._is_unseen &= tag not in _UNSEEN
        self.is_in_table &= tag not in ("table", "body", "html")
        self.is_in_page &= tag not in ("body", "html")

    def handle_data(self, data: str) -> None:
        if not self._is_unseen:
            self._text.append(data)

    def _begin_row(self, attributes: dict[str, str | None]) -> None:
        if "hidden" in attributes or _HIDDEN.search(attributes.get("style") or ""):
            self.metadata.hidden_rows.add(len(self.values))
        self.values.append([])
        self._next_column = 0

    def _begin_cell(self, attributes: dict[str, str | None]) -> None:
        """Open a cell in the next column that no cell from above covers, and record its span."""
        row = len(self.values) - 1
        column = self._next_column
        while self._covered_until.get(column, -1) >= row:
            column += 1
        down, across = (_span(attributes.get(name)) for name in ("rowspan", "colspan"))
        if down * across > 1:
            self.metadata.merges.append(Merge(row, row + down - 1, column, column + across - 1))
            self._covered_until |= dict.fromkeys(range(column, column + across), row + down - 1)
        self._in_cell = True
        self._column = column
        self._next_column = column + across
        self.metadata.rows = row + 1
        self.metadata.columns = max(self.metadata.columns, column + 1)
        self.metadata.require_within(self._limit, self._file, "")

    def flush(self) -> None:
        """Put the text so far into the open cell, or into a row of its own if no cell is open."""
        text = " ".join("".join(self._text).split())
        if self._in_cell:
            cells = self.values[-1]
            cells += [*[""] * (self._column - len(cells)), text]
        elif text:
            self.values.append([text])
        self._text.clear()
        self._in_cell = False


def _span(text: str | None) -> int:
    """Read a rowspan or a colspan. One that is missing or odd counts as 1."""
    return (
        min(max(int(text), 1), _MOST_SPAN) if text and text[:9].isdecimal() and not text[9:] else 1
    )
