"""Columns that were not used, judged by their values: each is harmless, or a doubt."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any

from oasopt.core.questions import Choice, Question
from oasopt.core.wording import listing
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.cell_kinds import is_amount, is_dated, is_flag, is_none, mostly
from oasopt.formats.tables.dates import DateReader, compact_date
from oasopt.formats.tables.headings import english_words, is_understood, mentions
from oasopt.formats.tables.periods import WEEKS
from oasopt.formats.tables.possible_tools import tool_like_columns
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import Table

# Words of headers that only describe an order, unless the header also has one of `_BEARING`.
_DESCRIPTIVE = frozenset(
    """customer client buyer description desc name text note notes comment comments remark remarks
    plant site company country city region address contact rep planner owner user item product sku
    material part article drawing revision reference ref currency unit po purchase sales""".split()
)
_REMARKS = frozenset("description desc name note notes comment comments remark remarks".split())
# Words of headers that may bear on the plan.
_BEARING = frozenset(
    """status priority machine line center centre resource hold held finished cancelled cost price
    time due delivery requested penalty rate quantity qty""".split()
)
# A header that ends in one of these words stands above names, and not amounts.
_NAMING = frozenset("number no nr id code ref reference key zip".split())
_OF_ENTRY = frozenset(
    "created creation entered entry booked booking ordered order document".split()
)
_FILLERS = frozenset("date on at by time number".split())
_MOST_LABELS = 12
_LONGEST_LABEL = 25  # characters, on average
_MOST_SELECTIONS = 4
# Fields whose column may be a doubt if it was matched and then not used.
_NOT_SPARE = ("priority", "cavities", "time_basis", "lead_time")


def doubts_about(table: Table, start: datetime | None) -> Iterator[Question]:
    """Yield a doubt for each unused column that may change the plan."""
    spare = {k for field, k in table.columns.items() if field not in _NOT_SPARE}
    spare -= {
        table.columns.get(field) for field in ("rate", "time_per_unit")
    } & table.origins.keys()
    spare |= {*table.ignored, *table.qualifiers.columns}
    for column in (column for column in table.unused() if column not in spare):
        if doubt := _doubt(table, column, start):
            text, choices = doubt
            yield from table.question(column, text, *choices, table.ignoring(column)).questions
        elif column in table.origins and not _numbers_things(
            table, column, table.cell_texts(column)
        ):
            yield from strict_doubts(table, [column], partial(_uses_in_lookup, table))


def strict_doubts(
    table: Table, columns: list[int], uses: Callable[[int], list[Choice]]
) -> Iterator[Question]:
    """Yield a doubt for each of these columns of the plant's own tables that has any cells.

    Only text under a header such as "Description" is harmless. `uses` gives a column's choices.
    """
    for column in columns:
        cells = table.sample(column)
        is_text = not (mostly(is_amount, cells) or mostly(is_dated, cells))
        if cells and not (is_text and mentions(table.name_of(column)) & _REMARKS):
            text = (
                f"it has {listing(list(dict.fromkeys(map(cell_text, cells))), 4)}, and is not used"
            )
            yield from table.question(column, text, *uses(column), table.ignoring(column)).questions


def _uses_in_lookup(table: Table, column: int) -> list[Choice]:
    if mostly(is_amount, table.sample(column)):
        return _uses_of_numbers(table, column)
    return leaving_rows_out(table.name_of(column), map(cell_text, table.sample(column)))


def leaving_rows_out(header: str, values: Iterable[str]) -> list[Choice]:
    """For each of a column's values, if they are few, a choice that leaves its rows out."""
    distinct = list(dict.fromkeys(values))
    texts = filter(None, distinct) if 1 < len(distinct) <= _MOST_SELECTIONS else ()
    return [
        choice(f"leave out the rows with {text}", where={f"{header}!": [text]}) for text in texts
    ]


def _doubt(table: Table, column: int, start: datetime | None) -> tuple[str, list[Choice]] | None:
    """The text and the choices of the doubt about an unused column. None if it is harmless."""
    cells = [row.at(column) for row in table.rows]
    values = ["" if is_none(cell) else cell_text(cell) for cell in cells]
    filled = list({text: cell for text, cell in zip(values, cells, strict=True) if text}.values())
    if _may_be_time_basis(table, column, values):
        return "times may be for so many pieces", [table.mapping("time_basis", column)]
    if len(set(values)) < 2:
        return None
    if table.columns.get("priority") == column:
        return "it is not used, since its factors are never guessed", _factors(table, values)
    header = table.headings[column].text
    renderings = [set(words) - _FILLERS for words in english_words(header)]
    if any(words and words <= _OF_ENTRY for words in renderings):
        return None
    if mostly(is_dated, filled[:200]):
        if start and not has_date_after(filled, start, table.context.dates):
            return None
        fields = ("release_date", "due_date", "deadline")
        fields = (
            fields
            if mentions(header) & {"start", "earliest", "ready"}
            else (*fields[1:], fields[0])
        )
        return "it has dates that are still to come, and is not used", _as_any_of(
            table, column, fields
        )
    if mostly(is_amount, filled[:200]) and not all(map(is_flag, filled)):
        if _numbers_things(table, column, values):
            return None
        return "it has numbers that vary, and is not used", _uses_of_numbers(table, column)
    labels = [text for text in dict.fromkeys(values) if text]
    are_few = len(labels) <= _MOST_LABELS and len(set(values)) <= 0.7 * len(values)
    if not are_few or sum(map(len, labels)) > _LONGEST_LABEL * len(labels) or _describes(header):
        return None
    return f"it has the labels {listing(labels, 6)}, and is not used", _uses_of_labels(
        table, column, values
    )


def _may_be_time_basis(table: Table, column: int, values: list[str]) -> bool:
    """Whether a column may say how many units a time is for.

    It then has round lots such as 100 and 1000, beside a quantity and a time that is no rate.
    """
    is_open = table.has("quantity") and not table.has("time_basis") and not table.has("rate")
    lots = set(values) - {"", "1"}
    is_round = bool(lots) and all(re.fullmatch(r"[125]0+|1[., ]000", text) for text in lots)
    header = table.headings[column].text
    is_told = not is_understood(header) or mentions(header) & {"per", "quantity", "qty", "base"}
    return is_open and is_round and bool(is_told)


def has_date_after(cells: list[Any], start: datetime, dates: DateReader) -> bool:
    """Whether any cell is a date after the start. One that cannot be read counts as such."""
    for cell in cells:
        try:
            if is_dated(cell) and dates(compact_date(cell) or cell) > start:
                return True
        except ValueError:
            return True
    return False


def _describes(header: str) -> bool:
    """Whether a header only describes an order. A foreign word that names no field does too."""
    said = mentions(header)
    is_foreign_word = said == {"other"} and not set(words_of(header)) & _BEARING
    is_translated = any(words and words[0] == "other" for words in english_words(header))
    is_party = " ".join(words_of(header)).startswith(("ship to", "sold to", "bill to"))
    is_descriptive = bool(said & _DESCRIPTIVE) or is_foreign_word or is_translated or is_party
    return is_descriptive and not said & _BEARING


def _numbers_things(table: Table, column: int, values: list[str]) -> bool:
    """Whether a column's numbers are names, a count of the rows, or sizes that are no times."""
    heading = table.headings[column]
    said = mentions(heading.text)
    is_named = any(words[-1:] and words[-1] in _NAMING for words in english_words(heading.text))
    is_named |= bool(said) and said - {"other"} <= _DESCRIPTIVE and said != {"other"}
    is_count = values == [str(number) for number in range(1, len(values) + 1)]
    unit = heading.unit
    is_size = unit.measure not in ("", "units", "pieces", "batch") and not (
        unit.per_time or unit.time
    )
    is_whole = all(text.isdigit() for text in values if text)
    return is_count or is_size or (is_named and is_whole and not said & _BEARING)


def _as_any_of(table: Table, column: int, fields: tuple[str, ...]) -> list[Choice]:
    """A choice to map the column to each field, which ignores any column that it replaces."""

    def mapping(field: str) -> Choice:
        own = table.mapping(field, column)
        if table.columns.get(field, column) == column:
            return own
        return choice(own.label, **own.options, ignore=[table.title(field)])

    return [mapping(field) for field in fields if field not in table.chosen]


def _uses_of_numbers(table: Table, column: int) -> list[Choice]:
    """Choices that map a column of numbers to missing fields, by its unit and its words."""
    heading = table.headings[column]
    said = mentions(heading.text)
    units = [each.unit for each in heading.readings]
    if "week" in said and not table.has("due_date"):
        header = table.name_of(column)
        return [choice("the week due", columns={"due_date": header}, units={"due_date": WEEKS})]
    times = ("teardown", "setup_time", "lead_time")[:: -1 if "lead" in said else 1]
    times = ("wait", *times) if "step" in table.columns else times
    costs = ("direct_cost", "unit_cost")[:: -1 if "unit" in said else 1]
    fields: tuple[str, ...] = ("time_basis", "cavities", "finished_quantity") * table.has(
        "quantity"
    )
    fields = (*fields, *times[:2], *costs[:1], "weight", "machine")
    if any(unit.per_time and unit.measure for unit in units):
        is_timed = table.columns.get("processing_time") in table.used
        return [table.mapping("rate", column)] * (is_timed and table.has("quantity"))
    if any(unit.time for unit in units) or "time" in said:
        fields = times
    elif any(unit.currency for unit in units) or "cost" in said:
        fields = (*costs, "revenue", "flat_fee", "rejection_cost")
    elif said & {"machine", "line", "center", "centre", "resource"}:
        fields = ("machine",)
    is_priced = table.has("revenue") or table.has("unit_price")
    lacking = [
        f
        for f in fields
        if table.columns.get(f, column) == column and (is_priced or f not in costs)
    ]
    lacking = [f for f in lacking if table.has("quantity") or f != "unit_cost"]
    return _as_any_of(table, column, tuple(lacking))


def _uses_of_labels(table: Table, column: int, values: list[str]) -> list[Choice]:
    """Choices that map a column of labels to a missing field, or leave orders out by it."""
    header = table.name_of(column)
    labels = list(dict.fromkeys(values))
    fields: tuple[str, ...] = ("mandatory",) if all(map(is_flag, labels)) else ("machine", "family")
    if table.has("machine") and column in tool_like_columns(table):
        fields = ("tool", *fields)
    left_out = (
        choice(f"leave out the orders with {text or 'none'}", where={f"{header}!": [text]})
        for text in labels[:_MOST_SELECTIONS]
    )
    return [*_as_any_of(table, column, tuple(f for f in fields if not table.has(f))), *left_out]


def _factors(table: Table, values: list[str]) -> list[Choice]:
    """The choice that gives `--priority` a factor for each label, if lateness has a weight."""
    if not table.has("weight") and (table.has("revenue") or table.has("unit_price")):
        return []  # no order may be late, so there is nothing to weigh
    example = ",".join(f"{text}=1" for text in sorted(set(values) - {""})[:_MOST_LABELS])
    return [choice("with your own factors in place of 1", priority=example)]
