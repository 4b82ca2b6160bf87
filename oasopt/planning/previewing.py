"""Read files that were handed over, show how, and turn corrections into options."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.files import NamedBytes
from oasopt.core.instance import Instance
from oasopt.core.questions import Question
from oasopt.core.sales import Sale
from oasopt.core.tasks.routes import renamed_id
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.options_file import Unsupplied
from oasopt.formats.preview import Column, Preview, previews
from oasopt.formats.reading import read_quietly
from oasopt.formats.tables.products import Product


class Inputs(NamedTuple):
    """An export, the plant's options, and those that hold only for this export, such as its start.

    Files among the options are bytes, or `Unsupplied`. None is looked for on the disk.
    """

    orders: NamedBytes | None
    plant: dict[str, Any]
    day: dict[str, Any]

    @property
    def export(self) -> str:
        """The name of the orders' file."""
        return "" if self.orders is None else self.orders.name

    @property
    def options(self) -> dict[str, Any]:
        return _given({**self.plant, **self.day})

    def with_options(self, options: Mapping[str, Any]) -> "Inputs":
        """Return the inputs with these options. Each one that has changed becomes the plant's."""
        Options(**options)  # a wrong one changes nothing
        old, new = self.options, _given(options)
        changed = {name: new.get(name) for name in {*old, *new} if old.get(name) != new.get(name)}
        day = {name: value for name, value in self.day.items() if name not in changed}
        return Inputs(self.orders, _given({**self.plant, **changed}), day)

    def with_sales(self, sales: Iterable[Sale]) -> "Inputs":
        return self._replace(day=self.day | {"sold": {sale.name: sale.entry() for sale in sales}})

    def with_bookings(self, booked: Sequence[tuple[str, str]]) -> "Inputs":
        """Rename each running inquiry to the order that it has become."""
        if not (booked and (running := self.day.get("running"))):
            return self
        entries = [str(entry).rpartition(": ") for entry in as_list(running)]
        for inquiry, order in booked:
            entries = [(on, mark, renamed_id(name, inquiry, order)) for on, mark, name in entries]
        texts = list(map("".join, entries))
        return self._replace(day=self.day | {"running": texts if entries[0][0] else texts[0]})

    def with_periods(self, periods: Iterable[tuple[str, str]]) -> "Inputs":
        """Add stoppages and overtime to the plant's options. Each is an option and an entry."""
        plant = dict(self.plant)
        for name, text in periods:
            plant[name] = [*as_list(plant.get(name)), text]
        return self._replace(plant=plant)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, [], {})}


class Attempt(NamedTuple):
    """The outcome of a reading: an instance, or else an error, which may hold questions."""

    instance: Instance | None
    error: InputError | None
    tables: list[Preview]
    notes: list[str]
    products: tuple[Product, ...] = ()
    cancelled: frozenset[str] = frozenset()
    """The orders that the export lists with such a status."""

    @property
    def questions(self) -> tuple[Question, ...]:
        """The questions that stop the reading, or else the doubts about the instance."""
        if self.instance is None:
            return self.error.questions if self.error else ()
        return self.instance.reading.doubts if self.instance.reading else ()


def attempt(inputs: Inputs) -> Attempt:
    """Read the inputs. A fault is returned with previews of the tables, and not raised."""
    orders, options = inputs.orders, inputs.options
    context = Context()
    try:
        for named in options.values():
            if isinstance(named, Unsupplied):
                raise InputError(f"it names {named.name!r}; add that file", file=named.named_in)
        context = Context(Options(**options))
        context.keeps_machine_names = True
        instance = read_quietly(orders, context)
    except InputError as error:
        return Attempt(None, error, previews(context, error), [])
    by_order = any(
        k.setups is not None and not k.setups_by_family for k in instance.machines.values()
    )
    products = () if by_order else tuple(context.find_products())
    tables, cancelled = previews(context, None), frozenset(context.cancelled)
    return Attempt(instance, None, tables, context.notes, products, cancelled)


def corrected(options: Mapping[str, Any], changes: list[tuple[Column, str, str]]) -> dict[str, Any]:
    """Return the options with the planner's corrections to the columns.

    Each change is a column as it was read, with the field and the unit that it is to have.
    """
    columns = dict(options.get("columns") or {})
    units = dict(options.get("units") or {})
    ignored = as_list(options.get("ignore"))
    moved = [(column, field) for column, field, _ in changes if field != column.field]
    for column, field in moved:
        columns = {name: header for name, header in columns.items() if header != column.header}
        units.pop(column.field, None)
        ignored = [header for header in ignored if header != column.header]
        ignored += [column.header] * (not field)
    for column, field in moved:
        if field:
            if [each for _, each in moved].count(field) > 1:
                raise InputError(f"two columns cannot both be the {field.replace('_', ' ')}")
            columns[field] = column.header
            units.pop(field, None)
    units |= {field: unit for _, field, unit in changes if field and unit}
    return {**options, "columns": columns, "units": units, "ignore": ignored}
