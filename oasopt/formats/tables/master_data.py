"""Which tables are joined to the orders, and what their amounts then stand for."""

from typing import NamedTuple

from oasopt.core.errors import InputError
from oasopt.core.questions import Ambiguity
from oasopt.formats.flags import choice, ignoring
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.lookups.joining import Lookup
from oasopt.formats.tables.quantities import TIME_SOURCES, source_of
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.table import Table

# The fields for whose sake a workbook's sheet is joined. Any one of a group gives that field.
_WANTED = (
    ("processing_time", "time_per_unit", "rate"),
    ("revenue", "unit_price"),
    ("due_date", "deadline"),
    *((field,) for field in ("weight", "release_date", "setup_time", "lead_time", "cavities")),
    *((field,) for field in ("teardown", "tool")),
)


class Beside(NamedTuple):
    """The possible lookups: those that the user gave, and other sheets of the orders' workbook."""

    given: list[Sheet]
    in_workbook: list[Sheet]


def join_lookups(orders: Table, beside: Beside, has_changeovers: bool) -> list[Lookup]:
    """Join the given lookups and the workbook's useful sheets to the orders, and return them.

    A lookup's key may be a column that another has added.
    """
    joined = []
    waiting = list(beside.given)
    while lookup := next(filter(Lookup.find_key, (Lookup(k, orders) for k in waiting)), None):
        lookup.join()
        joined.append(lookup)
        waiting = [sheet for sheet in waiting if sheet is not lookup.given]
    for sheet in waiting:
        text = "none of its columns has a value that a column of the orders has"
        if not (sheet.title and any(each.given.file == sheet.file for each in joined)):
            raise sheet.error(text)
        dismissal = ignoring(sheet.title)
        doubt = sheet.error(Ambiguity(f"the sheet is not used, since {text}", dismissal))
        orders.context.doubt(doubt.questions)
    for sheet in beside.in_workbook:
        if own := _if_of_use(sheet, orders, has_changeovers):
            own.join()
            joined.append(own)
    for earlier in joined[:-1] if "step" in orders.columns else ():
        earlier.match_again()
    if joined:
        _ask_whose_times(orders)
        _settle_per_unit(orders)
    return joined


def _lacking(orders: Table, has_changeovers: bool) -> list[str]:
    """The wanted fields that the orders lack. A family is of use only with changeovers."""
    groups = [g for g in _WANTED if not any(orders.has(f) or f in orders.chosen for f in g)]
    fields = [field for group in groups for field in group]
    return [*fields, "family"] if has_changeovers else fields


def _if_of_use(sheet: Sheet, orders: Table, has_changeovers: bool) -> Lookup | None:
    """Make a lookup of a sheet that nobody has named, if it has a field that the orders lack.

    A fault in it stops the reading only if the orders need its times.
    """
    is_needed = False
    fields = []
    try:
        lookup = Lookup(sheet, orders)
        fields = lookup.offered(_lacking(orders, has_changeovers))
        is_needed = bool(set(fields) & set(_WANTED[0]))
        if not fields or not lookup.find_key():
            return None
        if not is_needed:
            lookup.require_one_row_each()
    except InputError as error:
        if is_needed:
            raise
        if fields:
            what = fields[0].replace("_", " ")
            text = f"the sheet is not used, but may have the {what}; {error.cause}"
            dismissal = ignoring(sheet.title)
            choices = (*(error.questions[0].choices if error.questions else ()), dismissal)
            doubt = sheet.error(Ambiguity(text, *choices), column=sheet.title)
            orders.context.doubt(doubt.questions)
        return None
    return lookup


def _ask_whose_times(orders: Table) -> None:
    """Ask whether an order's own time is meant for each step that a lookup has given it."""
    field = source_of(orders, TIME_SOURCES)
    column = orders.columns.get(field)
    has_steps = orders.columns.get("step") in orders.origins and any(k.part for k in orders.rows)
    is_guessed = column not in orders.origins and field not in orders.chosen
    if has_steps and column is not None and is_guessed:
        of_steps = orders.ignoring(column, "the lookup has the steps' times")
        each = choice("each step takes that long", columns={field: orders.name_of(column)})
        raise orders.question(column, "it is one time for several steps", of_steps, each)


def _settle_per_unit(orders: Table) -> None:
    """Take a product's price and cost as for one unit, and ask what its time is for.

    A product has no total, but its time may be for a lot.
    """

    def by_product(field: str) -> int | None:
        origin = orders.origins.get(column := orders.columns.get(field, -1))
        is_open = field not in orders.chosen and orders.has("quantity")
        return column if origin and not origin.is_by_order and is_open else None

    for total, each in (("revenue", "unit_price"), ("direct_cost", "unit_cost")):
        if by_product(total) is not None and not orders.unit(total).per_order:
            orders.note(
                f"{orders.title(total)!r} is taken as for one unit, since it goes by product"
            )
            orders.columns.setdefault(each, orders.columns.pop(total))
    if (column := by_product("processing_time")) is not None and "time_basis" not in orders.columns:
        sizes = [k for k in orders.free_columns() if mentions(orders.name_of(k)) & {"lot", "batch"}]
        name = orders.name_of(column)
        lots = (
            choice(f"for a lot of {size!r}", columns={"time_per_unit": name, "time_basis": size})
            for size in map(orders.name_of, sizes)
        )
        choices = (orders.mapping(field, column) for field in ("time_per_unit", "processing_time"))
        raise orders.question(column, "is it for one unit, or for a whole order?", *lots, *choices)
