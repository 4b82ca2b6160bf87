"""Which column is the revenue: beside a quantity, a bare "Price" may be for one unit."""

from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.headers import candidates, readings_as
from oasopt.formats.tables.headings import Heading
from oasopt.formats.tables.open_work import OpenWork
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS

_BARE = ("price", "netprice", "salesprice", "sellingprice")
_SAMPLE_ROWS = 200


def settle_price(table: Table, work: OpenWork, amounts: AmountReader) -> None:
    """Decide whether a bare "Price" is the revenue or a unit price.

    Any column of totals is preferred to it. Numbers that look like unit prices are a question.
    """
    columns = table.columns
    if "revenue" not in columns or "revenue" in table.chosen:
        return
    title = table.title("revenue")
    if not work.is_known:
        if "unit_price" in columns and _reading(table, columns["revenue"]).names[1] == "amount":
            table.note(
                f"{title!r} is taken as money; if it counts units, use --column quantity={title}"
            )
        return
    if not _is_bare(table, columns["revenue"]) or "unit_price" in columns:
        return
    ranked = candidates(table.headings, "revenue", ORDER_COLUMNS["revenue"])
    free = table.free_columns()
    if totals := [column for _, column in ranked if column in free and not _is_bare(table, column)]:
        columns["revenue"] = totals[0]
    elif "price_unit" in columns:
        columns["unit_price"] = columns.pop("revenue")
    elif _may_be_per_unit(table, amounts):
        column = columns["revenue"]
        choices = (table.mapping(field, column) for field in ("unit_price", "revenue"))
        raise table.question(column, "is it for one unit, or for the whole order?", *choices)
    else:
        table.note(
            f"{title!r} is taken as the whole order's; if it is for one unit, use "
            f'--column "unit_price={title}"'
        )


def _reading(table: Table, column: int) -> Heading:
    return readings_as(table.headings[column], "revenue", ORDER_COLUMNS["revenue"])[0]


def _is_bare(table: Table, column: int) -> bool:
    """Whether a header names a price, and does not say that it is for the whole order."""
    reading = _reading(table, column)
    return reading.names[1] in _BARE and not reading.unit.per_order


def _may_be_per_unit(table: Table, amounts: AmountReader) -> bool:
    """Whether the prices look like unit prices, which unlike totals do not grow with quantity."""
    counted = "quantity" if table.has("quantity") else "open_quantity"
    cells = list(zip(table.cells("revenue"), table.cells(counted), strict=True))[:_SAMPLE_ROWS]
    try:
        pairs = [[float(amounts.amount(cell, NO_UNIT)[0]) for cell in pair] for pair in cells]
    except ValueError:
        return False  # reading the column will say where
    pairs = [pair for pair in pairs if min(pair) > 0]
    if len(pairs) < 2 or all(quantity == 1 for _, quantity in pairs):
        return False
    prices = [price for price, _ in pairs]
    per_unit = [price / quantity for price, quantity in pairs]
    if max(per_unit) / min(per_unit) < max(prices) / min(prices):
        return False
    is_small = 2 * sum(each < 1 for each in per_unit) > len(per_unit)
    is_repeated = len(set(map(tuple, pairs))) > 1.3 * len(set(prices))
    return is_small or is_repeated or _reading(table, table.columns["revenue"]).is_foreign
