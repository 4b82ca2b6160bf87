"""Columns that were not used, and fields that have none: each is harmless, or a question."""

import re
from difflib import get_close_matches

from oasopt.core.errors import InputError
from oasopt.core.fields import FieldKind
from oasopt.core.questions import Ambiguity, Choice
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import mentioned_in
from oasopt.formats.tables.cell_kinds import is_amount, is_dated, is_flag, is_moment, mostly
from oasopt.formats.tables.headers import readings_as
from oasopt.formats.tables.headings import Heading, english_words, is_understood, mentions
from oasopt.formats.tables.periods import is_marked_week
from oasopt.formats.tables.qualifiers import UnitColumn
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.units import NO_UNIT, is_mass
from oasopt.formats.tables.vocabulary import holds_amounts, kind_of

# For each field that a table may lack: words that hint at it, and words that take the hint back.
_HINTS = {
    "revenue": ("revenue price value amount income", "cost stock tax vat material setup penalty"),
    "weight": ("penalty", "date"),
    "due_date": ("due", "days"),
    "deadline": ("deadline latest", "start"),
    "release_date": ("release earliest available", "quantity qty stock delivery finish"),
    "setup_time": ("setup", "cost code group family number id"),
    "mandatory": ("mandatory", ""),
}
_SOURCES = {"revenue": ("revenue", "unit_price")}
_OF_PROGRESS = {"remaining", "finished", "cancelled", "confirmed", "received", "produce"}
_PER_TIME = re.compile(r"(/|per[ _])(h|hr|hour|min|minute|day)\b", re.IGNORECASE)
_LIKENESS = 0.82  # how like a field's name a header must be to count as a misspelling


def missing(table: Table, field: str, why: str = "", *others: Choice) -> InputError:
    """The error for a field that no column gives. Its choices are the columns that could."""
    found = ", ".join(repr(heading.text[:30]) for heading in table.headings[:12])
    if field == "processing_time" and "quantity" in table.columns:
        why = ', join rates with --lookup FILE, or give one with --default "rate=100 per hour"'
    text = f"no column for {field} among {found}; map one with --column {field}=HEADER{why}"
    columns = [column for column in table.free_columns() if _suits(table, field, column)]
    columns = [column for column in columns if not _is_name_or_rank(table.headings[column].text)]

    def unlikeliness(column: int) -> tuple[bool, ...]:
        heading = table.headings[column]
        is_timed = any(each.unit.time for each in heading.readings)
        shows_kind = mostly(is_dated, table.sample(column)) if field == "due_date" else is_timed
        is_planned_end = field == "due_date" and "finish" in mentions(heading.text)
        return not _is_misspelt(table, heading, field), not shows_kind, is_planned_end

    likeliest = sorted(columns, key=unlikeliness)[:MOST_CHOICES]
    ways = (table.mapping(each, k) for k in likeliest for each in _ways_to(table, field, k))
    choices = (*ways, *others)
    return table.fault(Ambiguity(text, *choices))


def _ways_to(table: Table, field: str, column: int) -> list[str]:
    """The fields to which a column could be mapped to give this one. A time may be per unit."""
    if field != "processing_time":
        return [field]
    units = [each.unit for each in table.headings[column].readings]
    is_per_time = bool(_PER_TIME.search(table.headings[column].text))
    if is_per_time or any(unit.per_time for unit in units):
        return ["rate"]
    if not table.has("quantity"):
        return [field]
    per_unit = ["time_per_unit", *["rate"] * (not any(unit.time for unit in units))]
    return [*per_unit, field] if column in table.origins else [field, *per_unit]


def _is_name_or_rank(header: str) -> bool:
    """Whether a header is that of a name, a code or a priority, and so of no amount."""
    said = mentions(header)
    is_name = any(
        words[-1:] in (("number",), ("id",), ("code",)) for words in english_words(header)
    )
    is_name |= bool(said) and said <= {
        "customer",
        "item",
        "part",
        "product",
        "sku",
        "material",
        "order",
    }
    return (is_name and not said & {"time", "hours", "week"}) or bool(said & {"priority", "rank"})


def require_due_dates(table: Table, has_revenue: bool) -> None:
    """Raise an error if the table needs due dates and has none.

    Some aims do without them. An unused column that may hold them is then a question, unless the
    user's aim is `makespan`.
    """
    aim = table.context.options.aim
    if table.has("due_date") or table.has("deadline") or aim == "makespan":
        return
    if has_revenue or aim not in (None, "changeovers"):
        raise missing(table, "due_date")

    def may_hold_them(column: int) -> bool:
        header = table.headings[column].text
        is_strange = not is_understood(header) or bool(mentions(header) & {"due", "delivery"})
        is_like_them = is_strange and _suits(table, "due_date", column)
        return is_like_them or mostly(is_dated, table.sample(column))

    if "due_date" not in table.chosen and any(map(may_hold_them, table.free_columns())):
        raise missing(table, "due_date", "", choice("there are none", columns={"due_date": ""}))


def ask_about_leftovers(table: Table) -> None:
    """Raise a question for the first unused column that could change the meaning."""
    free = table.free_columns()
    for qualifier in table.qualifiers.unplaced:
        if qualifier.column in free:
            _ask_what_it_qualifies(table, qualifier)
    _ask_if_mass(table)
    _ask_if_due(table)
    _ask_per_what(table)
    for column in free:
        _ask_if_progress(table, column)
        _ask_if_quantity(table, column)
        if fields := [field for field in _HINTS if _may_be(table, field, column)]:
            choices = [table.mapping(each, column) for f in fields for each in _sources(table, f)]
            place = 0 if _are_serial_numbers(table.sample(column)) else len(choices)
            choices.insert(place, table.ignoring(column))
            text = f"it is not used, but may be the {fields[0].replace('_', ' ')}"
            raise table.question(column, text, *choices)


def _are_serial_numbers(cells: list[object]) -> bool:
    """Whether the cells are long whole numbers that begin alike, as documents' numbers do."""
    texts = set(map(cell_text, cells))
    are_long = all(re.fullmatch(r"\d{6,}", text) for text in texts)
    return are_long and len({(len(text), text[:2]) for text in texts}) == 1 < len(texts)


def _sources(table: Table, field: str) -> tuple[str, ...]:
    return _SOURCES.get(field, (field,)) if table.has("quantity") else (field,)


def _suits(table: Table, field: str, column: int) -> bool:
    """Whether a column's first cells are of the kind that the field holds."""
    cells = table.sample(column)
    if kind_of(field) is FieldKind.FLAG:
        return mostly(is_flag, cells)
    if kind_of(field) is FieldKind.LABEL:
        return True
    if kind_of(field) is FieldKind.MOMENT:
        return mostly(is_moment, cells) or mostly(is_marked_week, cells)
    return mostly(is_amount, cells) and any(cell_text(cell).strip("0.,") for cell in cells)


def _is_misspelt(table: Table, heading: Heading, field: str) -> bool:
    names = " ".join(table.vocabulary[field].names.split("|")[:2]).split()
    long_names = [name for name in names if len(name) > 5]
    is_close = get_close_matches(heading.names[1], long_names, 1, _LIKENESS)
    return bool(is_close) and not is_understood(heading.text)


def _may_be(table: Table, field: str, column: int) -> bool:
    """Whether an unused column may be a field that the table lacks, by its header and cells."""
    sources = _SOURCES.get(field, (field,))
    if any(table.has(each) or each in table.chosen for each in sources):
        return False
    heading = table.headings[column]
    if not _suits(table, field, column):
        return False
    said = mentions(heading.text)
    hints, others = (set(words.split()) for words in _HINTS[field])
    is_late_fee = field == "weight" and "late" in said and bool(said & {"fee", "cost", "charge"})
    fits = any(table.vocabulary[sources[-1]].fits(each.unit) for each in heading.readings)
    if (said & hints or is_late_fee) and not said & others and (fits or field == "weight"):
        return True
    if _is_misspelt(table, heading, field):
        return True
    is_strange = not is_understood(heading.text)
    if field == "weight":
        return is_strange and _is_rate(heading)
    if field != "revenue" or not fits or mostly(is_dated, table.sample(column)):
        return False
    is_per_unit = table.has("quantity") and any(each.unit.per_measure for each in heading.readings)
    # In a table that had to be translated, a word that we lack may be just this field.
    return (is_per_unit and not said & {*others, "weight", "quantity"}) or (
        is_strange and _is_translated(table)
    )


def _is_rate(heading: Heading) -> bool:
    units = (each.unit for each in heading.readings)
    return any((unit.per_time and not unit.measure) or unit.percent for unit in units)


def _is_foreign(table: Table, field: str) -> bool:
    """Whether a field's column was matched by translating its header."""
    heading = table.headings[table.columns[field]]
    is_own = field in table.chosen
    return not is_own and readings_as(heading, field, table.vocabulary[field])[0].is_foreign


def _is_translated(table: Table) -> bool:
    return any(_is_foreign(table, field) for field in table.columns if holds_amounts(field))


def _ask_what_it_qualifies(table: Table, qualifier: UnitColumn) -> None:
    """Ask about a column of units that could not be placed, if it may matter to a field."""
    column = qualifier.column
    cells = table.sample(column)
    if qualifier.is_divisor and mostly(is_amount, cells):
        if any(cell_text(cell) != "1" for cell in cells):
            choices = [table.mapping(field, column) for field in ("price_unit", "time_basis")]
            raise table.question(
                column, "what is for so many units?", *choices, table.ignoring(column)
            )
        return
    units = {qualifier.unit(cell) for cell in cells}
    is_timed = any(unit.time or unit.per_time or unit.per_order or unit.vague for unit in units)
    subject = mentions(table.name_of(column))
    for field, used in table.columns.items():
        kind = kind_of(field)
        if used not in table.used or kind not in (FieldKind.DURATION, FieldKind.MONEY_PER_TIME):
            continue
        unit = table.shown_unit(field)
        is_about = used == column - 1 or subject & mentions(table.title(field))
        if (is_timed or is_about) and not (unit.time or unit.per_time):
            texts = ("hours", "minutes") if kind is FieldKind.DURATION else ("per day", "per hour")
            raise table.question(
                column,
                f"it may hold the unit of {table.title(field)!r}, but is not understood so",
                *(choice(f"that is in {text}", units={field: text}) for text in texts),
                table.ignoring(column),
            )


def _ask_if_mass(table: Table) -> None:
    """Ask whether a bare "Weight" is a mass, if it stands beside another column's unit of mass."""
    column = table.columns.get("weight")
    if column is None or "weight" in table.chosen or table.shown_unit("weight") != NO_UNIT:
        return
    beside = [
        q for each in table.qualifiers.units.values() for q in each if abs(q.column - column) == 1
    ]
    masses = (is_mass(q.unit(cell).measure) for q in beside for cell in table.sample(q.column))
    if table.headings[column].names[1] == "weight" and any(masses):
        raise table.question(
            column,
            "is it a mass, or the penalty for lateness?",
            table.ignoring(column, "a mass"),
            choice("the penalty", columns={"weight": table.name_of(column)}),
        )


def _ask_if_due(table: Table) -> None:
    """Ask whether a translated deadline is the due date, if there is a penalty and no due date.

    Many languages have one word for both.
    """
    columns = table.columns
    is_alone = "due_date" not in columns and {"deadline", "weight"} <= columns.keys()
    if is_alone and _is_foreign(table, "deadline"):
        column = columns["deadline"]
        choices = (table.mapping(field, column) for field in ("due_date", "deadline"))
        raise table.question(column, "may an order end later, at the penalty?", *choices)


def _ask_per_what(table: Table) -> None:
    """Ask what delay a translated penalty is for, if it does not say.

    A bare penalty is per unit of time in the literature, but not so in other languages.
    """
    if "weight" not in table.columns or not table.context.timed or not _is_foreign(table, "weight"):
        return
    options = table.context.options
    unit = table.shown_unit("weight")
    if not (unit.per_time or unit.per_order or options.time_unit or "weight" in options.units):
        choices = (
            choice(text, units={"weight": text})
            for text in ("per day", "per hour", "per week", "once")
        )
        raise table.question(table.columns["weight"], "for how long a delay is it?", *choices)


def _ask_if_progress(table: Table, column: int) -> None:
    """Ask about an unused column that says what percentage of each order is made."""
    heading = table.headings[column]
    said = mentions(heading.text)
    is_share = any(each.unit.percent for each in heading.readings) or "%" in cell_text(
        table.sample(column)[0]
    )
    if is_share and said & {"finished", "progress"} and _suits(table, "quantity", column):
        raise table.question(
            column,
            "some orders are partly made; give the time that is left, or the open quantity",
            table.ignoring(column, "the times are for what is left"),
        )


def _ask_if_quantity(table: Table, column: int) -> None:
    """Ask about a second quantity, which may be what is left to make or what is made."""
    given = {*table.chosen, *table.columns} & {"open_quantity", "finished_quantity"}
    if given or "quantity" in table.chosen or table.columns.get("quantity") not in table.used:
        return
    said = mentions(table.name_of(column)) | mentioned_in(table.name_of(column))
    is_hinted = said & {"quantity", "qty", "pieces"} and said & _OF_PROGRESS and "stock" not in said
    differs = table.sample(column) != table.sample(table.columns["quantity"])
    if is_hinted and differs and _suits(table, "quantity", column):
        choices = [table.mapping(field, column) for field in ("open_quantity", "finished_quantity")]
        choices = choices if said & {"remaining", "produce"} else choices[::-1]
        text = "it is not used, but may tell how much is left to make"
        raise table.question(column, text, *choices, table.ignoring(column))
