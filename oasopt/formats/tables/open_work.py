"""How much of each order is still to be made."""

from copy import copy
from fractions import Fraction
from typing import Any

from oasopt.core.wording import number
from oasopt.formats.flags import choice
from oasopt.formats.tables.amounts import Amount, AmountReader, exact
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.headers import candidates
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT, Unit, measure_ratio

Quantity = tuple[Amount, Unit]


class OpenWork:
    """Each order's quantity that is still to be made.

    Creating it drops the table's rows that have nothing left to make.
    """

    def __init__(self, table: Table, amounts: AmountReader) -> None:
        self._table = table
        self._amounts = amounts
        self._quantities: list[Quantity] | None = None
        self.shares: list[Fraction] = []
        """Each row's open share of what was ordered. Empty if every order is whole."""
        columns = table.columns
        for field in ("open_quantity", "finished_quantity"):
            if _may_name_the_open_part(table) and field not in table.chosen:
                columns.pop(field, None)
        if "open_quantity" in columns or {"finished_quantity", "quantity"} <= columns.keys():
            self._take_open_part()

    @property
    def is_known(self) -> bool:
        return self._quantities is not None or self._table.has("quantity")

    def quantities(self) -> list[Quantity]:
        if self._quantities is None:
            self._quantities = self._read("quantity")
        return self._quantities

    def of_rows(self, places: list[int]) -> "OpenWork":
        """A copy for when the table has only the rows at these places."""
        part = copy(self)
        part._quantities = self._quantities and [self._quantities[k] for k in places]
        part.shares = self.shares and [self.shares[k] for k in places]
        return part

    def is_for_ordered(self, field: str) -> bool:
        """Whether a column of totals covers more than the open part. May raise a question."""
        table = self._table
        if (
            not self.shares
            or field not in table.columns
            or "remaining" in mentions(table.title(field))
        ):
            return False
        if (answer := table.context.options.totals_for) is None:
            raise table.question(
                table.columns[field],
                "some orders are partly made; which quantity are their totals for?",
                choice("the whole order, so they are cut down", totals_for="ordered"),
                choice("the open part", totals_for="open"),
            )
        return answer == "ordered"

    def _read(self, field: str) -> list[Any]:
        """Read a column of quantities.

        An empty open or finished quantity is None, if there is a column of ordered quantities.
        """
        table = self._table
        units = table.units(field)
        sharers = table.sharers(field)
        is_partial = field != "quantity"

        def read(row: int, cell: Any) -> Quantity | None:
            if is_partial and is_none(cell) and "quantity" in table.columns:
                return None
            value, unit = self._amounts.amount(cell, units[row], signed=field == "open_quantity")
            return exact(value) / sharers[row] if sharers else value, unit

        def show(quantity: Quantity | None) -> str:
            return "none" if quantity is None else number(float(quantity[0]))

        return table.read(field, read, str(table.shown_unit(field)), show)

    def _open_part(self, ordered: list[Quantity] | None) -> list[Quantity]:
        """Each row's open quantity: as it is stated, or what was ordered less what is made."""
        if ordered is None:
            return self._read("open_quantity")
        if "open_quantity" in self._table.columns:
            given = self._read("open_quantity")
            if None in given:
                row = self._table.rows[given.index(None)]
                cause = "the cell is empty; --default open_quantity=0 says that nothing is left"
                raise self._table.sheet.fault(row, self._table.title("open_quantity"), cause)
            pairs = zip(given, ordered, strict=True)
            return [(part, unit.over(whole_unit)) for (part, unit), (_, whole_unit) in pairs]
        made = [each or (0.0, NO_UNIT) for each in self._read("finished_quantity")]
        pairs = zip(ordered, made, strict=True)
        return [(exact(whole) - self._as(part, unit), unit) for (whole, unit), part in pairs]

    def _as(self, quantity: Quantity, unit: Unit) -> Fraction:
        """Convert a quantity to the measure of `unit`."""
        try:
            return exact(quantity[0]) * measure_ratio(quantity[1].measure, unit.measure)
        except ValueError:
            measures = f"{quantity[1].measure} and {unit.measure}"
            raise self._table.fault(f"an order's quantities are in both {measures}") from None

    def _take_open_part(self) -> None:
        """Leave out the rows with nothing to make, and set the others' quantities and shares."""
        table = self._table
        ordered = self._read("quantity") if "quantity" in table.columns else None
        left = self._open_part(ordered)
        is_open = [amount > 0 for amount, _ in left]
        field = "open_quantity" if "open_quantity" in table.columns else "finished_quantity"
        if not any(is_open):
            column = table.columns[field]
            text = "by this column, nothing is left to make"
            raise table.question(column, text, table.ignoring(column, "plan all the same"))
        if not all(is_open):
            count = len(is_open)
            table.note(
                f"left out {count - sum(is_open):,} of {count:,} orders, "
                f"which have nothing left to make by {table.title(field)!r}"
            )
            table.keep(is_open)
            self._take_open_part()  # so that the account shows the first order that stays
            return
        self._quantities = left
        pairs = zip(left, ordered or left, strict=True)
        shares = [self._as(part, unit) / exact(whole or 1.0) for part, (whole, unit) in pairs]
        if partly := sum(share < 1 for share in shares):
            self.shares = [min(share, Fraction(1)) for share in shares]
            table.note(f"only the open part is planned of {partly:,} orders that are partly made")


def _may_name_the_open_part(table: Table) -> bool:
    """Whether the user has chosen a quantity that need not be what was ordered."""
    if "quantity" not in table.chosen or "quantity" not in table.columns:
        return False
    said = mentions(table.title("quantity"))
    rivals = candidates(table.headings, "quantity", table.vocabulary["quantity"])
    has_rival = any(column != table.columns["quantity"] for _, column in rivals)
    is_whole = bool(said & {"quantity", "qty"}) and not said & {"remaining", "to"}
    return has_rival or not is_whole or "open_quantity" in table.columns
