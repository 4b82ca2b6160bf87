"""The times and money of an orders table: totals, or quantities times figures per unit."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.fields import ORDER_FIELDS, Kind
from oasopt.core.wording import listing
from oasopt.formats.tables.amounts import Amount, AmountReader, exact, scaled
from oasopt.formats.tables.headers import candidates
from oasopt.formats.tables.moments import NONE_WORDS
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT, Unit, measure_ratio, time_ratio
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS

_TIME_SOURCES = ("processing_time", "time_per_unit", "rate")
_REVENUE_SOURCES = ("revenue", "unit_price")
# The fields of an order that one column gives, with no other way to them.
_PLAIN_AMOUNTS = [
    field
    for field in ORDER_FIELDS
    if field.kind in (Kind.DURATION, Kind.MONEY, Kind.MONEY_PER_TIME)
    and field.name not in (*_TIME_SOURCES, *_REVENUE_SOURCES)
]
_MONEY_FIELDS = (*_REVENUE_SOURCES, *(f.column for f in _PLAIN_AMOUNTS if f.kind is Kind.MONEY))
_RATE_FIELDS = ("rate", *(f.column for f in _PLAIN_AMOUNTS if f.kind is Kind.MONEY_PER_TIME))
AMOUNT_FIELDS = (
    *_TIME_SOURCES,
    *_REVENUE_SOURCES,
    "quantity",
    "price_unit",
    *(field.column for field in _PLAIN_AMOUNTS),
)


class Quantities:
    """Each order's time and money, from whichever columns give them."""

    def __init__(self, table: Table, chosen: Mapping[str, str]) -> None:
        self._table = table
        self._chosen = chosen
        self._unitless: list[str] = []
        self._currencies: set[str] = set()
        self._quantities: list[tuple[Amount, Unit]] | None = None
        self._settle_price()
        self.time_field = self._source(_TIME_SOURCES)
        self._revenue_field = self._source(_REVENUE_SOURCES)
        if not self.time_field:
            raise self.missing("processing_time")

    def missing(self, field: str, why: str = "") -> InputError:
        found = ", ".join(repr(heading.text[:30]) for heading in self._table.headings[:12])
        if field == "processing_time" and "quantity" in self._table.columns:
            why = ', or give a rate with --default "rate=100 per hour"'
        return self._table.fault(
            f"no column for {field} among {found}; map one with --column {field}=HEADER{why}"
        )

    def arguments(self, amounts: AmountReader) -> dict[str, Any]:
        self._amounts = amounts
        arguments = {"processing_time": self._column(self.time_field, self._time)}
        if self._revenue_field:
            arguments["revenue"] = self._column(self._revenue_field, self._revenue)
        readers: dict[Kind, Callable[[str, int, Any], Amount]] = {
            Kind.DURATION: self._optional_duration,
            Kind.MONEY: self._optional_money,
            Kind.MONEY_PER_TIME: partial(self._penalty, arguments.get("revenue")),
        }
        for field in _PLAIN_AMOUNTS:
            if self._has(field.column):
                arguments[field.name] = self._column(field.column, readers[field.kind])
        if len(self._currencies) > 1:
            names = " and ".join(sorted(map(str.upper, self._currencies)))
            raise self._table.fault(f"money is in both {names}; state it in one currency")
        return {field: [float(value) for value in values] for field, values in arguments.items()}

    def noting_units(
        self, field: str, amounts: AmountReader, read: Callable[[], list[Any]]
    ) -> list[Any]:
        """Read a column, and remember if a number in it had no unit of time."""
        amounts.units_seen.clear()
        values = read()
        is_timed = field not in (*_MONEY_FIELDS, "quantity")
        if is_timed and any(values) and any(not (u.time or u.per_time) for u in amounts.units_seen):
            self._unitless.append(repr(self._table.title(field)))
        self._currencies |= {unit.currency for unit in amounts.units_seen} - {""}
        return values

    def note_assumed_units(self, unit: str) -> None:
        context = self._table.context
        if self._unitless and context.timed and not context.options.time_unit:
            self._table.note(
                f"no unit of time is stated for {listing(self._unitless)}, so times are taken as "
                f"{unit} and rates as per {unit[:-1]}; --time-unit changes that"
            )

    def _has(self, field: str) -> bool:
        return field in self._table.columns or field in self._table.context.options.defaults

    def _source(self, fields: tuple[str, ...]) -> str:
        """What the user mapped; else a total before a figure per unit, and a column before a
        default."""
        columns = self._table.columns
        defaults = self._table.context.options.defaults
        mapped = [field for field in fields if field in self._chosen and field in columns]
        return next((f for group in (mapped, columns, defaults) for f in fields if f in group), "")

    def _settle_price(self) -> None:
        """Beside a quantity, a bare "Price" may be for one unit, and any total is to be
        preferred."""
        table = self._table
        if "revenue" not in table.columns or "revenue" in self._chosen:
            return

        def is_price(column: int) -> bool:
            heading = table.headings[column]
            bare = heading.names[1] in ("price", "netprice", "salesprice", "sellingprice")
            return bare and not heading.unit.per_order

        title = table.title("revenue")
        if "quantity" not in table.columns:
            if (
                "unit_price" in table.columns
                and table.headings[table.columns["revenue"]].names[1] == "amount"
            ):
                table.note(
                    f"{title!r} is taken as money; if it counts units, use --column "
                    f"quantity={title}"
                )
        elif is_price(table.columns["revenue"]) and "unit_price" not in table.columns:
            ranked = candidates(table.headings, "revenue", ORDER_COLUMNS["revenue"])
            totals = [c for _, c in ranked if not is_price(c) and c not in table.columns.values()]
            if totals:
                table.columns["revenue"] = totals[0]
            elif "price_unit" in table.columns:
                table.columns["unit_price"] = table.columns.pop("revenue")
            else:
                table.note(
                    f"{title!r} is taken as the whole order's; if it is for one unit, use "
                    f'--column "unit_price={title}"'
                )

    def _column(self, field: str, read: Callable[[str, int, Any], Amount]) -> list[Amount]:
        table = self._table
        unit = self._table.shown_unit(field)
        rows = iter(range(len(self._table.rows)))
        if field in ("time_per_unit", "rate", "unit_price") or unit.per_measure:
            self._read_quantities(field)
        if table.context.timed and field not in _MONEY_FIELDS and not (unit.time or unit.per_time):
            own = self._amounts.time_unit
            unit = unit._replace(per_time=own) if field in _RATE_FIELDS else unit._replace(time=own)
        return self.noting_units(
            field,
            self._amounts,
            lambda: table.read(field, lambda cell: read(field, next(rows), cell), str(unit)),
        )

    def _read_quantities(self, needed_by: str) -> None:
        table = self._table
        if not self._has("quantity"):
            raise self.missing("quantity", f", since {table.title(needed_by)!r} is per unit")
        if self._quantities is None:
            read = partial(self._amounts.amount, stated=table.unit("quantity"))
            self._quantities = table.read("quantity", read, str(table.shown_unit("quantity")))
            self._price_units = [1.0] * len(table.rows)
            if "price_unit" in table.columns and self._revenue_field == "unit_price":
                self._price_units = table.read("price_unit", self._positive)

    def _positive(self, cell: Any) -> Any:
        if (value := self._amounts.amount(cell, NO_UNIT)[0]) == 0:
            raise ValueError("it must not be zero")
        return value

    def _quantity(self, field: str, row: int, measure: str) -> Fraction:
        self._read_quantities(field)
        assert self._quantities is not None
        quantity, unit = self._quantities[row]
        return exact(quantity) * measure_ratio(unit.measure, measure)

    def _time(self, field: str, row: int, cell: Any) -> Amount:
        amounts = self._amounts
        stated = self._table.unit(field)
        if field != "rate":
            value, unit = amounts.duration(cell, stated)
            per_unit = field == "time_per_unit" or unit.per_measure
            return (
                scaled(value, self._quantity(field, row, unit.per_measure)) if per_unit else value
            )
        rate, unit = amounts.amount(cell, stated)
        if rate == 0 or unit.time or unit.currency:
            raise ValueError("a rate is a quantity above zero per unit of time")
        period = time_ratio(unit.per_time or amounts.time_unit, amounts.time_unit)
        return self._quantity(field, row, unit.measure) / exact(rate) * period

    def _optional_duration(self, field: str, _: int, cell: Any) -> Amount:
        is_none = isinstance(cell, str) and cell.lower() in NONE_WORDS
        return 0.0 if is_none else self._amounts.duration(cell, self._table.unit(field))[0]

    def _optional_money(self, field: str, _: int, cell: Any) -> Amount:
        is_none = isinstance(cell, str) and cell.lower() in NONE_WORDS
        return 0.0 if is_none else self._amounts.amount(cell, self._table.unit(field))[0]

    def _revenue(self, field: str, row: int, cell: Any) -> Amount:
        value, unit = self._amounts.amount(cell, self._table.unit(field))
        if not ORDER_COLUMNS["unit_price"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no revenue")
        if field == "revenue" and not unit.per_measure:
            return value
        quantity = self._quantity(field, row, unit.per_measure)
        return exact(value) * quantity / exact(self._price_units[row])

    def _penalty(self, revenue: list[Amount] | None, field: str, row: int, cell: Any) -> Amount:
        own = self._amounts.time_unit
        value, unit = self._amounts.amount(cell, self._table.unit(field))
        if not ORDER_COLUMNS["weight"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no penalty")
        if unit.per_order and not unit.per_time:
            raise ValueError("a flat fee for being late cannot be stated; give one per hour or day")
        if unit.percent:
            if revenue is None:
                raise ValueError("it is a share of the revenue, and there is no revenue")
            value = exact(value) * exact(revenue[row]) / 100
        elif unit.per_measure:
            value = exact(value) * self._quantity(field, row, unit.per_measure)
        return scaled(value, time_ratio(own, unit.per_time or own))
