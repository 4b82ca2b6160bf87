"""Which layout a table of changeovers has."""

from oasopt.formats.changeovers.matrix import PairMatrix, with_headers
from oasopt.formats.changeovers.pair_list import PairList, pair_lists, sides_by_attribute
from oasopt.formats.context import Context
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.numbers import readings
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, folded
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

Layout = PairList | PairMatrix
_VALUES = {"setup_time", "cost", "allowed", "forbidden"}
_WIDEST_LIST = 200  # columns


def layouts_of(
    sheet: Sheet,
    field: str,
    ids: list[str],
    known: set[str],
    orders: OrdersTable | None,
    context: Context,
) -> list[Layout]:
    """Read a sheet as a matrix, or as a list for each attribute.

    `known` are the names of orders and families that its pairs may have.
    """
    if not sheet.rows:
        raise sheet.error("the table is empty")
    if headed := with_headers(sheet, ids):
        context.note(
            f"{sheet.name}: it has no headers, so its rows and columns are the orders, as listed"
        )
        return [PairMatrix(headed, field, set(map(folded, ids)), context)]
    chosen = context.columns_in(sheet, SETUP_COLUMNS)
    names = set(map(folded, known))
    place, named = find_header(sheet, SETUP_COLUMNS, chosen)
    header = sheet.rows[place]

    def names_in(row: Row) -> int:
        texts = [cell_text(cell) for cell in row.cells[:8]]
        return sum(
            folded(text) in names and not readings(text) and text.lower() != "x" for text in texts
        )

    is_headed = named > 0 and names_in(header) < 2 and len(header.cells) < _WIDEST_LIST
    table = Table(sheet, SETUP_COLUMNS, chosen, context) if is_headed else None
    found = set(table.columns if table else ())
    if table and (wide := sides_by_attribute(table)) and not {"from", "to"} & chosen.keys():
        table.columns = next(iter(wide.values())) | table.columns
        found |= {"from", "to"}
    has_sides = {"from", "to"} <= found or ("attribute" in found and not {"from", "to"} & found)
    is_bare_list = bool(
        table
        and {"from", "to"} <= found
        and field != "cost"
        and not table.free_columns()
        and not names_in(header)
    )
    if table and has_sides and (found & _VALUES or is_bare_list):
        return list(pair_lists(table, field, orders))
    # In a matrix, only the header names more than one order or family.
    is_short_list = {"from", "to"} <= found and len(header.cells) == 3 and not names_in(header)
    if is_short_list or sum(names_in(row) > 1 for row in sheet.rows[:200]) > 1:
        missing = [name for name in ("from", "to", field) if name not in found]
        titles = ", ".join(repr(cell_text(cell)) for cell in header.cells[:8] if cell != "")
        raise sheet.error(
            f"this looks like a list of setups, but has no column for {', '.join(missing)} "
            f"among {titles}; map one with --column {missing[0]}=HEADER",
            row=header.number,
        )
    return [PairMatrix(sheet, field, names, context)]
