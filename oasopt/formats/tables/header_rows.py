"""Where a table's header is: below any titles, on one row or two, and perhaps above its units."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from oasopt.formats.tables.cell_kinds import is_moment
from oasopt.formats.tables.headers import rank_of
from oasopt.formats.tables.headings import (
    Heading,
    as_it_stands,
    english_words,
    heading_of,
    is_understood,
    squashed,
)
from oasopt.formats.tables.sheets import Row, Sheet, cell_text
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.vocabulary import TOO_GENERAL, Vocabulary

_MOST_TITLES = 50
_MOST_COLUMNS = 200
_CLEARLY_A_HEADER = 3  # a row that names so many fields is surely a header


class Header(NamedTuple):
    """A sheet cut at its header: the header's rows and headings, and the rows above and below."""

    rows: list[Row]  # one or two
    headings: list[Heading]
    titles: list[Row]
    body: list[Row]


def find_header(sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> tuple[int, int]:
    """The index of the row that names the most fields, and how many it names."""
    counts: list[int] = []
    for row in sheet.rows[:_MOST_TITLES]:
        holds_values = sum(map(is_moment, row.cells[:_MOST_COLUMNS])) > 1
        if holds_values and max(counts, default=0) >= _CLEARLY_A_HEADER:
            break
        texts = [cell for cell in row.cells[:_MOST_COLUMNS] if isinstance(cell, str)]
        counts.append(_named(texts, vocabulary, chosen))
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def header_of(sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> Header:
    """Find a sheet's header, with the row above or below it if that is a part of it."""
    rows = sheet.rows
    place, named = find_header(sheet, vocabulary, chosen)
    rows = _without_far_fillers(rows, place)
    own = [cell_text(cell) for cell in rows[place].cells]
    if not sheet.delimiter:  # where a longer row is no error, its further cells are accounted for
        own += [""] * (max(len(row.cells) for row in rows[place:]) - len(own))
    single = [heading_of(text) for text in own]
    has_lower = place + 2 < len(rows) and _is_wordy(rows[place + 1])
    if has_lower and (headings := _with_lower(rows[place], rows[place + 1], vocabulary, chosen)):
        return Header(rows[place : place + 2], headings, rows[:place], rows[place + 2 :])
    if place and _is_wordy(rows[place - 1]) and rows[place - 1].number + 1 == rows[place].number:
        texts = _joined(rows[place - 1], rows[place], vocabulary)
        gain = _named(texts, vocabulary, chosen) - named
        joined = [heading_of(text) for text in texts]
        if gain > 0 or (gain == 0 and _tells_more(joined, single, rows[place - 1], vocabulary)):
            return Header(rows[place - 1 : place + 1], joined, rows[: place - 1], rows[place + 1 :])
    return Header([rows[place]], single, rows[:place], rows[place + 1 :])


def _without_far_fillers(rows: list[Row], place: int) -> list[Row]:
    """Drop the headers of empty columns beyond `_MOST_COLUMNS`.

    A spreadsheet may fill thousands of headers with "Column1", above nothing.
    """
    header = rows[place]
    if len(header.cells) <= _MOST_COLUMNS:
        return rows
    filled = {
        column
        for row in rows[place + 1 :]
        for column, cell in enumerate(row.cells[_MOST_COLUMNS:], _MOST_COLUMNS)
        if cell != ""
    }
    width = max(filled, default=_MOST_COLUMNS - 1) + 1
    cells = [
        c if k < _MOST_COLUMNS or k in filled else "" for k, c in enumerate(header.cells[:width])
    ]
    cut = [row._replace(cells=row.cells[:width]) for row in rows]
    return [*cut[:place], header._replace(cells=cells), *cut[place + 1 :]]


def possible_headings(sheet: Sheet, vocabulary: Vocabulary) -> list[Heading]:
    """Every heading that a user's name for a column could mean, wherever the header is."""
    rows = sheet.rows[:_MOST_TITLES]
    texts = [cell_text(cell) for row in rows for cell in row.cells[:_MOST_COLUMNS]]
    for upper, lower in pairwise(rows):
        if _is_wordy(upper) and _is_wordy(lower):
            texts += _joined(upper, lower, vocabulary)
    return [as_it_stands(text) for text in dict.fromkeys(texts)]


def _named(texts: list[str], vocabulary: Vocabulary, chosen: Mapping[str, str]) -> int:
    """Count the fields that these texts name, plus the chosen headers among them."""
    headings = [heading_of(text) for text in texts if text and not text[0].isdigit()]
    fields = {name for heading in headings for name in _fields(heading, vocabulary)}
    wanted = {squashed(header) for header in chosen.values()} - {""}
    return len(fields) + len(wanted & set(map(squashed, texts)))


def _fields(heading: Heading, vocabulary: Vocabulary) -> set[str]:
    return {name for name, field in vocabulary.items() if rank_of(heading, name, field) is not None}


def _is_wordy(row: Row) -> bool:
    """Whether a row holds only words, and no numbers or dates."""
    cells = [cell for cell in row.cells if cell != ""]
    return all(type(cell) is str and not is_moment(cell) for cell in cells)


def _bracketed(text: str) -> str:
    return f"({text.strip('()[]')})" if text not in ("", "-") else ""


def _is_unit(text: str) -> bool:
    readings = heading_of(f"- {_bracketed(text)}").readings
    return any(each.unit != NO_UNIT and not each.qualifier for each in readings)


def _tells_more(
    joined: list[Heading], single: list[Heading], upper: Row, vocabulary: Vocabulary
) -> bool:
    """Whether the upper row is no title, and changes what a field's header says."""

    def meaning(heading: Heading) -> object:
        fields = _fields(heading, vocabulary)
        return fields and (fields, heading.unit)

    is_title = not any(upper.cells[1:])
    return not is_title and list(map(meaning, joined[: len(single)])) != list(map(meaning, single))


def _with_lower(
    upper: Row, lower: Row, vocabulary: Vocabulary, chosen: Mapping[str, str]
) -> list[Heading]:
    """The headings that a row makes with the row of units or words below it.

    Empty if the lower row is no part of the header.
    """
    own = [cell_text(cell) for cell in upper.cells]
    if lower.cells == upper.cells:
        return []
    texts = _joined(upper, lower, vocabulary)
    gain = _named(texts, vocabulary, chosen) - _named(own, vocabulary, chosen)
    words = [cell for cell in lower.cells if cell not in ("", "-")]
    # Families may be named "M" and "L", and the changeover between them be "x".
    units = [word for word in words if _is_unit(word)] if "x" not in map(str.lower, words) else []
    # A row with a name beside its unit, such as "L1" and "Bag 25 kg", is one of the table's own.
    is_named = "set_up_for" in vocabulary and len(units) < len(words)
    if units and not is_named and (gain <= 0 or len(units) == len(words)):
        return [_above_unit(text, cell_text(lower.at(column))) for column, text in enumerate(own)]
    is_wording = len(words) > 1 and all(len(word) > 1 and is_understood(word) for word in words)
    is_part = gain > 0 or (gain == 0 and is_wording and "id" in vocabulary)
    return [heading_of(text) for text in texts] if is_part else []


def _above_unit(text: str, unit: str) -> Heading:
    """A heading with the unit from the row below. It keeps its own text, for `--column`."""
    heading = heading_of(f"{text} {_bracketed(unit)}".strip())
    others = tuple(other._replace(text=text) for other in heading.others)
    return heading._replace(text=text, others=others)


def _joined(upper: Row, lower: Row, vocabulary: Vocabulary) -> list[str]:
    """Join two rows into one header text for each column.

    An upper cell may stand for the columns after it too, as a merged one does.
    """
    texts = []
    group = ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        top = cell_text(upper.at(column))
        bottom = cell_text(lower.at(column))
        group = top or group
        if top == bottom or not bottom:
            texts.append(top)
            group = ""
            continue
        spans = not top or (upper.at(column + 1) in ("", top) and lower.at(column + 1) != "")
        texts.append(_one_header(group, bottom, spans, bool(top), vocabulary))
    return texts


def _one_header(top: str, bottom: str, spans: bool, is_own: bool, vocabulary: Vocabulary) -> str:
    """A column's header: its two cells joined, or the lower one, perhaps with the upper's unit.

    `spans` says that `top` stands over several columns, and `is_own` that it is in this one.
    """
    if not top:
        return bottom
    whole = f"{top} {_bracketed(bottom) if _is_unit(bottom) else bottom}"
    whole = re.sub(r"(?<=\w)- (?=[a-zäöü])", "", whole)
    is_general = any("".join(words) in TOO_GENERAL for words in english_words(bottom))
    stands_alone = bool(_fields(heading_of(bottom), vocabulary)) and not _is_unit(bottom)
    if _fields(heading_of(whole), vocabulary) and (is_own or is_general or not stands_alone):
        return whole
    if not stands_alone or (is_general and not spans):
        return whole if is_own else bottom
    unit = re.search(r"[(\[].*[)\]]", top)
    has_unit = any(each.unit != NO_UNIT for each in heading_of(bottom).readings)
    shared = f"{bottom} {unit[0] if unit else _bracketed(top) * _is_unit(top)}".strip()
    return shared if not has_unit and _fields(heading_of(shared), vocabulary) else bottom
