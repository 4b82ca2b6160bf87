"""The products that an inquiry can be for, and the rows that sold inquiries add to the orders."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from oasopt.core.sales import Sale
from oasopt.formats.tables.amounts import unit_in_cell
from oasopt.formats.tables.headers import column_named
from oasopt.formats.tables.lookups.joining import Lookup
from oasopt.formats.tables.order_ids import LINE_MARK
from oasopt.formats.tables.quantities import TIME_SOURCES, source_of
from oasopt.formats.tables.sheets import Row, cell_text, loose
from oasopt.formats.tables.table import Table

_MAY_BE_EMPTY = (
    *("family", "machine", "step", "wait", "tool", "max_lot"),
    *("setup_time", "teardown", "lead_time", "no_pause"),
)
_OF_A_PRODUCT = (*_MAY_BE_EMPTY, *TIME_SOURCES, "time_basis", "cavities")
_OF_ONE_ORDER = ("order_line", "after", "together", "one_of", "next_step", "finished_quantity")
_ORDERED = ("quantity", "open_quantity")


class Product(NamedTuple):
    """Something that an inquiry can be for, with the orders that are for it already."""

    name: str
    rows: tuple[dict[str, Any], ...]
    """For each row that states it in an export, the cells by header, with its name first."""
    orders: tuple[str, ...] = ()
    quantity_unit: str | None = None
    """The unit of its quantity, which may be empty. None if no quantity sets its run time."""


def products_of(table: Table, lookups: list[Lookup], families: Iterable[str]) -> list[Product]:
    """List the products of the orders and master data. `families` are the changeovers' names."""
    if "id" not in table.columns or any(lookup.is_by_order for lookup in lookups):
        return []
    bearing = [table.columns[field] for field in _OF_A_PRODUCT if field in table.columns]
    keyed = (lookup.keys_that_give(bearing) for lookup in lookups)
    naming, listed = next(filter(None, keyed), None) or _by_family(table, families)
    if not naming:
        return []
    field_of = {column: field for field, column in table.columns.items()}
    own = sorted(table.used - table.origins.keys() - set(naming))
    columns = [*naming, *(k for k in own if field_of.get(k, "family") in _OF_A_PRODUCT)]
    time_field = source_of(table, TIME_SOURCES)
    ordered = _own_columns(table, _ORDERED)
    is_per_unit = ordered and (time_field != "processing_time" or "time_basis" in table.columns)
    unit = str(table.shown_unit(field_of[ordered[0]])) if is_per_unit else None

    products = {}
    for key, by_order in _rows_by_product(table, naming).items():
        rows = max(by_order.values(), key=len).values()  # the order with the most open steps
        cells = tuple({table.name_of(k): _plain(row.at(k)) for k in columns} for row in rows)
        name = " / ".join(cell_text(next(iter(rows)).at(k)) for k in naming)
        products[key] = Product(name, cells, tuple(by_order), unit)
    unit = None if _own_columns(table, [time_field]) else unit  # only an order has such a rate
    for names in () if _own_columns(table, ["step"]) else listed:
        row = dict(zip(map(table.name_of, naming), names, strict=True))
        products.setdefault(tuple(map(loose, names)), Product(" / ".join(names), (row,), (), unit))
    return sorted((each for key, each in products.items() if any(key)), key=lambda k: k.name)


def _own_columns(table: Table, fields: Iterable[str]) -> list[int]:
    """The export's own columns for these fields."""
    columns = (table.columns[field] for field in fields if field in table.columns)
    return [column for column in columns if column not in table.origins]


def _by_family(table: Table, families: Iterable[str]) -> tuple[list[int], list[tuple[str, ...]]]:
    """The naming column and the listed names, where the products are the families."""
    return _own_columns(table, ["family"]), [(name,) for name in families]


def _rows_by_product(table: Table, naming: list[int]) -> dict[Any, dict[str, dict[int, Row]]]:
    """Group the rows by product, then by order, then by their number in the export."""
    found: dict[Any, dict[str, dict[int, Row]]] = defaultdict(lambda: defaultdict(dict))
    for row in table.rows:
        order = _order_of(table, row)
        found[tuple(loose(row.at(k)) for k in naming)][order].setdefault(row.number, row)
    return found


def _order_of(table: Table, row: Row) -> str:
    parts = (cell_text(row.at(k)) for k in _own_columns(table, ("id", "order_line")))
    return LINE_MARK.join(filter(None, parts))


def _plain(cell: Any) -> Any:
    """A cell as text, unless it is a number, whose decimal mark could then be misread."""
    return float(cell) if isinstance(cell, float) else cell_text(cell)


def add_sold_rows(table: Table, sales: Mapping[str, Sale]) -> None:
    """Add the rows of the inquiries that the export lacks.

    Each begins as a copy of the first row, so that its dates and money can be read. Those are
    replaced once the orders have been read.
    """
    known = {_order_of(table, row) for row in table.rows}
    first, number = table.rows[0], table.sheet.rows[-1].number
    for sale in (each for each in sales.values() if each.rows and each.name not in known):
        table.context.inquiries.add(sale.name)
        for stated in sale.rows:
            row = first._replace(number=(number := number + 1))
            for column, cell in _cells_of(sale, stated, table).items():
                row = row.with_cell(column, cell)
            table.rows.append(row)


def _cells_of(sale: Sale, stated: Mapping[str, Any], table: Table) -> dict[int, Any]:
    """By column, the cells in which an inquiry's row differs from the first."""
    named = {column_named(table.headings, header): cell for header, cell in stated.items()}
    product_header = next(iter(stated))
    if "id" not in table.columns or column_named(table.headings, product_header) is None:
        cause = f"it needs ids and the column {product_header!r}, for {sale.name}, which is sold"
        raise table.fault(cause)
    cells: dict[int, Any] = dict.fromkeys(_own_columns(table, (*_MAY_BE_EMPTY, *_OF_ONE_ORDER)), "")
    cells |= {k: float(c) if type(c) is int else c for k, c in named.items() if k is not None}
    for column in _own_columns(table, _ORDERED) if sale.quantity is not None else ():
        unit = unit_in_cell(table.rows[0].at(column))
        cells[column] = f"{sale.quantity:.15g} {unit}" if unit else float(sale.quantity or 0)
    return cells | {table.columns["id"]: sale.name}
