"""What the planner has decided, beyond what the export and the plant's settings say."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.old_plan import on_their_machines, with_frozen_tasks
from oasopt.core.plan import Plan, as_plan
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import with_values
from oasopt.planning.inquiries import Inquiry


class Sale(NamedTuple):
    """An offer that was taken. Until it is agreed, and so promised, its date is a deadline."""

    name: str
    due: datetime | float
    price: float | None
    inquiry: Inquiry | None  # None for an order of the export
    is_agreed: bool = False

    def made_in(self, book: Instance) -> Instance:
        if self.name not in book.ids:
            if self.inquiry is None:
                return book
            book = self.inquiry.added_to(book)
        is_dated = isinstance(self.due, datetime)
        if is_dated != bool(book.calendar):
            raise InputError(f"the date sold for {self.name} does not suit this book; force it out")
        due = book.calendar.to_time(self.due) if book.calendar else self.due  # type: ignore[arg-type]
        values = {"due_date": due, "deadline": np.inf if self.is_agreed else due, "mandatory": True}
        if self.price is not None and not book.counts_cost:
            values["revenue"] = self.price
        return with_values(book, [self.name], **values)  # type: ignore[arg-type]


class Wishes(NamedTuple):
    """Orders are ids. Those that have left the book are passed over."""

    forced_in: tuple[str, ...] = ()
    out: tuple[str, ...] = ()
    released: tuple[str, ...] = ()  # no longer mandatory or frozen
    pinned: tuple[str, ...] = ()  # each keeps its place, with all that is before it
    sales: tuple[Sale, ...] = ()
    periods: tuple[tuple[str, str], ...] = ()  # "closed" or "overtime", and that option's entry
    allows_lateness: bool = False

    def _without(self, names: Iterable[str]) -> "Wishes":
        gone = set(names)
        lists = ("forced_in", "out", "released", "pinned")
        kept = {key: tuple(k for k in getattr(self, key) if k not in gone) for key in lists}
        return self._replace(**kept)  # type: ignore[arg-type]

    def forcing_in(self, name: str, book: Instance) -> "Wishes":
        """With all that it needs."""
        needed = (book.ids[order] for order in book.links.needed_by([index_of(name, book)]))
        own = self._without(needed)
        return own._replace(forced_in=(*own.forced_in, name), pinned=self.pinned)

    def forcing_out(self, name: str, book: Instance) -> "Wishes":
        """With all that needs it, even if they were mandatory or frozen."""
        gone = sorted(book.ids[k] for k in book.links.falling_with([index_of(name, book)]))
        own = self._without(gone)
        if {*own.out, *gone}.issuperset(book.ids):
            raise InputError("that would leave no order to plan")
        return own._replace(out=(*own.out, *gone))

    def releasing(self, name: str, book: Instance) -> "Wishes":
        """Without prices an order that need not be made never is, so there it is forced out."""
        if book.counts_cost:
            return self.forcing_out(name, book)
        own = self._without([book.ids[index_of(name, book)]])
        return own._replace(released=(*own.released, name))

    def once_agreed(self) -> "Wishes":
        """Its periods are then the plant's, and its sales are promises."""
        sales = (sale._replace(is_agreed=True) for sale in self.sales if sale.name not in self.out)
        return self._replace(periods=(), sales=tuple(sales))

    def for_an_export(self, ids: Sequence[str], start: datetime | None) -> "Wishes":
        """An export has the last word on its own orders. An inquiry stays until it is due."""

        def stays(sale: Sale) -> bool:
            is_past = isinstance(sale.due, datetime) and start is not None and sale.due <= start
            is_unbooked = sale.inquiry is not None and sale.name not in ids and not is_past
            return is_unbooked or not sale.is_agreed

        return self._replace(sales=tuple(filter(stays, self.sales)))

    def applied_to(self, book: Instance) -> Instance:
        """The orders that are forced out are still in it."""
        for sale in self.sales:
            book = sale.made_in(book)
        is_free = np.isin(book.ids, self.released + (() if book.counts_cost else self.out))
        mandatory = (book.mandatory | np.isin(book.ids, self.forced_in)) & ~is_free
        thawed = {*self.released, *self.out}
        if thawed.intersection(book.frozen):
            book = book.on_each_machine(partial(_without_frozen, thawed))
        return book.varied(mandatory=mandatory)

    def to_solve(self, book: Instance, sequence: Sequence[str]) -> Instance:
        """Without the orders that are out, and with the pins as they stand in this sequence."""
        if set(self.out).intersection(book.ids):
            book = with_orders_only(book, np.flatnonzero(~np.isin(book.ids, self.out)))
        if not set(self.pinned).intersection(sequence):
            return book
        if book.has_tasks:
            return self._with_pinned_tasks(book, as_plan(sequence, book))
        machines = {}
        sequences = as_plan(sequence, book).by_machine(book)
        for name, machine in book.machines.items():
            possible = set(machine.ids) - set(book.frozen)
            own = [order for order in sequences[name] if order in possible]
            count = max((place for place, k in enumerate(own, 1) if k in self.pinned), default=0)
            machines[name] = machine.replace(frozen=[*machine.frozen, *own[:count]])
        return book.with_machines(machines)

    def _with_pinned_tasks(self, book: Instance, plan: Plan) -> Instance:
        """Each machine keeps its tasks up to the last of a pinned order."""
        tasks = evaluate(book, plan.within(book)).tasks
        last = {task.machine: k for k, task in enumerate(tasks) if task.id in self.pinned}
        is_kept = [place <= last.get(task.machine, -1) for place, task in enumerate(tasks)]
        return with_frozen_tasks(book, on_their_machines(compress(tasks, is_kept), book))

    def scored(self, book: Instance, sequence: Sequence[str] | Plan) -> Schedule:
        """Without prices, an order that is out stays mandatory, or a cost would read as a loss."""
        free = book.varied(mandatory=book.mandatory & ~np.isin(book.ids, self.out))
        return replace(evaluate(free, sequence), instance=book)


def _without_frozen(thawed: set[str], machine: Instance) -> Instance:
    orders = machine.order_ids
    rows = (row for row in machine.frozen_indices if orders[row] not in thawed)
    return machine.replace(frozen=[machine.ids[row] for row in rows])


def index_of(name: str, book: Instance) -> int:
    if name not in book.ids:
        raise InputError(f"there is no order {name!r}")
    return book.ids.index(name)
