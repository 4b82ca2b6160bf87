"""The times and money of an orders table: totals, or quantities times figures per unit."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from oasopt.core.fields import ORDER_FIELDS, FieldKind
from oasopt.core.wording import listing, number
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.amounts import Amount, AmountReader, exact, scaled
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.currencies import require_one_currency
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.open_work import OpenWork
from oasopt.formats.tables.prices import settle_price
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT, Unit, measure_ratio, time_ratio
from oasopt.formats.tables.unused_by_header import missing
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, kind_of

TIME_SOURCES = ("processing_time", "time_per_unit", "rate")
_REVENUE_SOURCES = ("revenue", "unit_price")
_COST_SOURCES = ("direct_cost", "unit_cost")
_PER_UNIT = ("time_per_unit", "rate", "unit_price", "unit_cost")
_OF_A_CYCLE = {"cycle", "cycles", "shot", "shots", "stroke", "strokes"}
# The fields of an order that one column gives, with no other way to them.
_PLAIN_AMOUNTS = [
    field
    for field in ORDER_FIELDS
    if field.kind in (FieldKind.DURATION, FieldKind.MONEY, FieldKind.MONEY_PER_TIME)
    and field.name not in (*TIME_SOURCES, *_REVENUE_SOURCES)
]
_Reader = Callable[[str, int, Any, Unit], Amount]  # takes a field, a row, a cell and its unit


def source_of(table: Table, fields: tuple[str, ...]) -> str:
    """Which of these fields gives the value: a mapped one, else the first with a column, else the
    first with a default. Empty if none does.
    """
    mapped = [field for field in fields if field in table.chosen and field in table.columns]
    groups = (mapped, table.columns, table.context.options.defaults)
    return next((field for group in groups for field in fields if field in group), "")


class Quantities:
    """Each order's time and money, from whichever columns give them."""

    def __init__(self, table: Table, work: OpenWork, amounts: AmountReader) -> None:
        self._table = table
        self._work = work
        self._amounts = amounts
        self.unitless: list[str] = []
        """The fields in which a number had no unit of time."""
        self.in_currency: list[str] = []
        """The fields in which a number had a currency."""
        self._currencies: set[str] = set()
        self._without_currency: list[str] = []
        self._fees: dict[int, Fraction] = {}  # by row, the penalties that are charged once
        self._bases: dict[str, list[Amount]] = {}
        self._cavities: list[Amount] = []
        settle_price(table, work, amounts)
        self.time_field = self._source(TIME_SOURCES)
        self._revenue_field = self._source(_REVENUE_SOURCES)

    def arguments(self) -> dict[str, Any]:
        """Read each row's durations and money, as arguments of an Instance."""
        table = self._table
        self._read_bases()
        self._read_cavities()
        arguments = {"processing_time": self._column(self.time_field, self._time)}
        if self._revenue_field:
            arguments["revenue"] = self._column(self._revenue_field, self._revenue)
        readers: dict[FieldKind, _Reader] = {
            FieldKind.DURATION: self._optional_duration,
            FieldKind.MONEY: partial(self._optional_money, arguments.get("revenue")),
            FieldKind.MONEY_PER_TIME: partial(self._penalty, arguments.get("revenue")),
        }
        for field in _PLAIN_AMOUNTS:
            if table.has(field.column):
                arguments[field.name] = self._column(field.column, readers[field.kind])
        if self._fees:
            fees = arguments.get("flat_fee", [0.0] * len(table.rows))
            arguments["flat_fee"] = [
                exact(fee) + self._fees.get(row, 0) for row, fee in enumerate(fees)
            ]
        if table.has("teardown"):
            teardowns = self._column("teardown", self._optional_duration)
            pairs = zip(arguments["processing_time"], teardowns, strict=True)
            arguments["processing_time"] = [exact(run) + exact(after) for run, after in pairs]
        if self._revenue_field and (cost_field := source_of(table, _COST_SOURCES)):
            arguments["revenue"] = self._margins(arguments["revenue"], cost_field)
        require_one_currency(table, self._currencies, self._without_currency)
        return {field: [float(value) for value in values] for field, values in arguments.items()}

    def noting_units(self, field: str, read: Callable[[], list[Any]]) -> list[Any]:
        """Read a column, and remember what units its numbers had."""
        self._amounts.take_units_seen()
        values = read()
        units = self._amounts.take_units_seen()
        is_untimed = any(not (unit.time or unit.per_time or unit.per_order) for unit in units)
        if kind_of(field) is not FieldKind.MONEY and is_untimed and any(values):
            self.unitless.append(field)
        self._currencies |= {unit.currency for unit in units} - {""}
        self.in_currency += [field] * any(unit.currency for unit in units)
        is_money = kind_of(field) in (FieldKind.MONEY, FieldKind.MONEY_PER_TIME)
        if is_money and any(not (unit.currency or unit.percent) for unit in units):
            self._without_currency.append(field)
        return values

    def note_assumed_units(self) -> None:
        """Note which columns state no unit of time, and which unit was taken for them."""
        table = self._table
        unit = self._amounts.time_unit
        if self.unitless and table.context.timed and not table.context.options.time_unit:
            titles = listing([repr(table.title(field)) for field in self.unitless])
            table.note(
                f"no unit of time is stated for {titles}, so times are taken as "
                f"{unit} and rates as per {unit[:-1]}; --time-unit changes that"
            )

    def _source(self, fields: tuple[str, ...]) -> str:
        """Choose the field to read: a total before a figure per unit, unless orders are partly
        made.
        """
        table = self._table
        per_unit = [field for field in fields[1:] if field in table.columns]
        if self._work.shares and per_unit and fields[0] not in table.chosen:
            return per_unit[0]
        return source_of(table, fields)

    def _margins(self, revenue: list[Amount], field: str) -> list[Amount]:
        """Each revenue less its cost, down to zero. A penalty in percent stays one of the whole."""
        table = self._table

        def read(field: str, row: int, cell: Any, stated: Unit) -> Amount:
            return 0.0 if is_none(cell) else self._revenue(field, row, cell, stated)

        costs = self._column(field, read)
        margins = [exact(whole) - exact(cost) for whole, cost in zip(revenue, costs, strict=True)]
        table.note(f"{table.title(field)!r} comes off the revenue")
        if rows := [
            row.number for row, margin in zip(table.rows, margins, strict=True) if margin < 0
        ]:
            loss = number(-float(sum(margin for margin in margins if margin < 0)))
            table.note(
                f"rows {listing(rows)} cost {loss} more than they earn, and count as earning 0"
            )
        return [max(margin, Fraction(0)) for margin in margins]

    def _read_cavities(self) -> None:
        """Read the cavities, which count only where the time is for a cycle and not for a part."""
        table = self._table
        if not table.has("cavities") or self.time_field == "processing_time":
            return
        is_for_cycle = bool(set(words_of(table.title(self.time_field))) & _OF_A_CYCLE)
        is_for_cycle |= "cycle" in mentions(table.title(self.time_field))
        if is_for_cycle or "cavities" in table.chosen or "cavities" not in table.columns:
            self._cavities = table.read("cavities", self._positive)

    def _read_bases(self) -> None:
        """Read how many units each price and each time is for."""
        table = self._table
        if "price_unit" in table.columns and self._revenue_field == "unit_price":
            self._bases["unit_price"] = table.read("price_unit", self._positive)
        if (
            "time_basis" not in table.columns
            or not self._work.is_known
            or self.time_field == "rate"
        ):
            return
        # "Base quantity" may also be the order's quantity in the base unit.
        if "time_basis" in table.chosen or table.cells("time_basis") != table.cells("quantity"):
            self._bases[self.time_field] = table.read("time_basis", self._positive)

    def _positive(self, _: int, cell: Any) -> Amount:
        if (value := self._amounts.amount(cell, NO_UNIT)[0]) == 0:
            raise ValueError("it must not be zero")
        return value

    def _column(self, field: str, read: _Reader) -> list[Amount]:
        """Read a field's amounts with `read`, and cut each total down to its row's share."""
        table = self._table
        kind = kind_of(field)
        unit = table.shown_unit(field)
        units = table.units(field)
        is_per_unit = field in _PER_UNIT or field in self._bases or bool(unit.per_measure)
        if is_per_unit:
            self._quantities(field)
        is_bare = not (unit.time or unit.per_time or unit.per_order)
        if table.context.timed and kind is not FieldKind.MONEY and is_bare:
            own = self._amounts.time_unit
            unit = (
                unit._replace(time=own)
                if kind is FieldKind.DURATION
                else unit._replace(per_time=own)
            )
        shares = (
            self._shares(field) if not is_per_unit and kind is not FieldKind.MONEY_PER_TIME else []
        )

        def read_row(row: int, cell: Any) -> Amount:
            value = read(field, row, cell, units[row])
            return scaled(value, shares[row]) if shares else value

        show = partial(self._show, field)
        return self.noting_units(field, lambda: table.read(field, read_row, str(unit), show))

    def _show(self, field: str, value: Amount) -> str:
        """Word an amount with its unit, for the account of how the table was read."""
        unit = self._amounts.time_unit if self._table.context.timed else ""
        words = [number(float(value), 4)]
        if field == "weight" and 0 in self._fees:
            return f"{number(float(self._fees[0]), 4)} once"
        if field in TIME_SOURCES or kind_of(field) is FieldKind.DURATION:
            words.append(unit)
        elif kind_of(field) is FieldKind.MONEY_PER_TIME and unit:
            words.append(f"per {unit[:-1]}")
        return " ".join(filter(None, [*words, "in all" * (field in _PER_UNIT)]))

    def _shares(self, field: str) -> list[Fraction]:
        """What part of a total in its cell is each row's. Empty if that is all of it."""
        table = self._table
        is_cut = field in (
            "processing_time",
            "revenue",
            "direct_cost",
        ) and self._work.is_for_ordered(field)
        shares = self._work.shares if is_cut else []
        if not (sharers := table.sharers(field)):
            return shares
        whole = shares or [Fraction(1)] * len(sharers)
        return [share / count for share, count in zip(whole, sharers, strict=True)]

    def _quantities(self, needed_by: str) -> list[tuple[Amount, Unit]]:
        """Each row's open quantity. If there is none, the error says that `needed_by` needs it."""
        if not self._work.is_known:
            why = f", since {self._table.title(needed_by)!r} is per unit"
            raise missing(self._table, "quantity", why)
        return self._work.quantities()

    def _quantity(self, field: str, row: int, measure: str) -> Fraction:
        """A row's quantity, counted in the measure, cycles or lots that the field is for."""
        quantity, unit = self._quantities(field)[row]
        if field in self._bases and measure == "batch":
            measure = ""  # the basis says how large a batch is
        counted = exact(scaled(quantity, measure_ratio(unit.measure, measure)))
        if self._cavities and field == self.time_field:
            counted = Fraction(math.ceil(counted / exact(self._cavities[row])))
        return counted / exact(self._bases[field][row]) if field in self._bases else counted

    def _time(self, field: str, row: int, cell: Any, stated: Unit) -> Amount:
        """A row's processing time, from a total, a time per unit or a rate."""
        amounts = self._amounts
        if field != "rate":
            value, unit = amounts.duration(cell, stated)
            is_per_unit = field in _PER_UNIT or field in self._bases or unit.per_measure
            if is_per_unit and (field in self._bases or not unit.per_order):
                return exact(value) * self._quantity(field, row, unit.per_measure)
            return value
        rate, unit = amounts.amount(cell, stated)
        if rate == 0 or unit.time or unit.currency:
            raise ValueError("a rate is a quantity above zero per unit of time")
        period = time_ratio(unit.per_time or amounts.time_unit, amounts.time_unit)
        return self._quantity(field, row, unit.measure) / exact(rate) * period

    def _optional_duration(self, field: str, _: int, cell: Any, stated: Unit) -> Amount:
        return 0.0 if is_none(cell) else self._amounts.duration(cell, stated)[0]

    def _optional_money(
        self, revenue: list[Amount] | None, field: str, row: int, cell: Any, stated: Unit
    ) -> Amount:
        """Read a cell as one amount of money, which is zero if the cell is empty."""
        if is_none(cell):
            return 0.0
        value, unit = self._amounts.amount(cell, stated)
        if not ORDER_COLUMNS[field].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no single amount")
        return self._in_money(revenue, field, row, value, unit)

    def _revenue(self, field: str, row: int, cell: Any, stated: Unit) -> Amount:
        """A row's revenue or cost, from a total or an amount per unit."""
        value, unit = self._amounts.amount(cell, stated)
        if not ORDER_COLUMNS["unit_price"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no revenue")
        if (field not in _PER_UNIT or unit.per_order) and not unit.per_measure:
            return value
        return exact(value) * self._quantity(field, row, unit.per_measure)

    def _penalty(
        self, revenue: list[Amount] | None, field: str, row: int, cell: Any, stated: Unit
    ) -> Amount:
        """A row's penalty per unit of time. One that is charged once goes into `_fees` instead."""
        own = self._amounts.time_unit
        value, unit = self._amounts.amount(cell, stated)
        if not ORDER_COLUMNS["weight"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no penalty")
        value = self._in_money(revenue, field, row, value, unit)
        if unit.per_order and not unit.per_time:
            self._fees[row] = exact(value)
            return 0.0
        return scaled(value, time_ratio(own, unit.per_time or own))

    def _in_money(
        self, revenue: list[Amount] | None, field: str, row: int, value: Amount, unit: Unit
    ) -> Amount:
        """Convert a share of the revenue, or an amount per unit, to money for the whole row."""
        if unit.percent:
            if revenue is None:
                raise ValueError("it is a share of the revenue, and there is no revenue")
            return exact(value) * exact(revenue[row]) / 100
        return (
            exact(value) * self._quantity(field, row, unit.per_measure)
            if unit.per_measure
            else value
        )
