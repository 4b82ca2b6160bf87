"""What the planner has decided, beyond what the export and the plant's settings say."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.old_plan import on_their_machines, with_begun, with_frozen_tasks
from oasopt.core.plan import Plan, as_plan
from oasopt.core.sales import Sale
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import with_orders_only, without_frozen
from oasopt.core.tasks.routes import renamed_id
from oasopt.planning.past import Idle, Past, with_idle

_OF_ORDERS = {
    "forced_in": "forced in",
    "out": "forced out",
    "released": "released",
    "pinned": "pinned",
}
DONE, CANCELLED = "done", "cancelled"


class Wishes(NamedTuple):
    """The planner's decisions, with orders named by their ids.

    A decision about an order that has left the book has no effect.
    """

    forced_in: tuple[str, ...] = ()
    out: tuple[str, ...] = ()
    released: tuple[str, ...] = ()  # no longer mandatory or frozen
    pinned: tuple[str, ...] = ()  # each keeps its place, with all that is before it
    sales: tuple[Sale, ...] = ()
    periods: tuple[tuple[str, str], ...] = ()  # "closed" or "overtime", and that option's entry
    allows_lateness: bool = False
    booked: tuple[tuple[str, str], ...] = ()
    """Since the agreed plan: each inquiry that an export has under another name, with that name."""
    ended: tuple[tuple[str, str], ...] = ()
    """Since the agreed plan: each order that has left the book, with `DONE` or `CANCELLED`."""
    idle: tuple[Idle, ...] = ()
    """The idle periods that hold for every draft of this export."""
    past: Past = Past()
    """What had happened when this draft was made."""

    def _without(self, names: Iterable[str]) -> "Wishes":
        """Drop what was decided about these orders, apart from their sales."""
        gone = set(names)
        kept = {key: tuple(k for k in getattr(self, key) if k not in gone) for key in _OF_ORDERS}
        return self._replace(**kept)  # type: ignore[arg-type]

    def forcing_in(self, name: str, book: Instance) -> "Wishes":
        """Force an order in, and drop what kept out any order that it needs."""
        needed = (book.ids[order] for order in book.links.needed_by([index_of(name, book)]))
        own = self._without(needed)
        return own._replace(forced_in=(*own.forced_in, name), pinned=self.pinned)

    def forcing_out(self, name: str, book: Instance) -> "Wishes":
        """Force an order out, with all that need it, even if they were mandatory or frozen."""
        gone = sorted(book.ids[k] for k in book.links.falling_with([index_of(name, book)]))
        own = self._without(gone)
        self.require_not_begun(gone, book)
        if {*own.out, *gone}.issuperset(book.ids):
            raise InputError("that would leave no order to plan")
        return own._replace(out=(*own.out, *gone))

    def releasing(self, name: str, book: Instance) -> "Wishes":
        """Make an order optional; or without prices, where none would be made, force it out."""
        if book.counts_cost:
            return self.forcing_out(name, book)
        self.require_not_begun([name], book)
        own = self._without([book.ids[index_of(name, book)]])
        return own._replace(released=(*own.released, name))

    def begun_orders(self, book: Instance) -> set[str]:
        """Return the orders of which a task had begun when this draft was made."""
        machines = book.machines
        pairs = ((machines[k], name) for k, name in self.past.begun if k in machines)
        return {on.order_ids[on.index_of[name]] for on, name in pairs if name in on.index_of}

    def require_not_begun(self, names: Iterable[str], book: Instance) -> None:
        for name in self.begun_orders(book).intersection(names):
            raise InputError(
                f"{name} has begun by now, so it stays; if it has not, drop a new export"
            )

    def selling(self, sale: Sale) -> "Wishes":
        """Add a sale. It replaces an earlier one of that order, and whatever kept the order out."""
        others = (each for each in self.sales if each.name != sale.name)
        return self._without([sale.name])._replace(sales=(*others, sale), pinned=self.pinned)

    def booking(self, inquiry: str, order: str) -> "Wishes":
        """Record that an inquiry is now this order, which takes over its sale and its place."""
        if inquiry not in (sale.name for sale in self.sales if sale.is_inquiry):
            raise InputError(f"{inquiry!r} is no sold inquiry")
        if order in (sale.name for sale in self.sales):
            raise InputError(f"{order} has been sold already, so it cannot be {inquiry} too")
        own = self._without([order])
        lists: dict[str, Any] = {
            key: tuple(order if name == inquiry else name for name in getattr(own, key))
            for key in _OF_ORDERS
        }
        sales = tuple(k._replace(name=order) if k.name == inquiry else k for k in self.sales)
        begun = tuple((on, renamed_id(name, inquiry, order)) for on, name in self.past.begun)
        booked = (*self.booked, (inquiry, order))
        return own._replace(
            **lists, sales=sales, booked=booked, past=own.past._replace(begun=begun)
        )

    def renamed(self, plan: Plan) -> Plan:
        """An earlier plan, with each booked inquiry under its order's name."""
        return plan.renamed(dict(self.booked))

    def among(self, orders: Iterable[str]) -> "Wishes":
        """Keep only what was decided about these orders."""
        known = set(orders)
        named = (name for key in _OF_ORDERS for name in getattr(self, key))
        sales = tuple(sale for sale in self.sales if sale.name in known)
        return self._without(set(named) - known)._replace(sales=sales)

    def listed(self) -> Iterator[tuple[str, str, "Wishes"]]:
        """Yield each wish's key and label, with the wishes that are left without it."""
        for key, words in _OF_ORDERS.items():
            for name in (names := getattr(self, key)):
                others: Any = {key: tuple(k for k in names if k != name)}
                yield f"{key}:{name}", f"{name} {words}", self._replace(**others)
        for sale in self.sales:
            sales = tuple(each for each in self.sales if each is not sale)
            yield f"sale:{sale.name}", f"The sale of {sale.name}", self._replace(sales=sales)
        for kind, entry in self.periods:
            periods = tuple(each for each in self.periods if each != (kind, entry))
            label = f"{'Overtime' if kind == 'overtime' else 'The stoppage'} {entry}"
            yield f"{kind}:{entry}", label.replace("..", " to "), self._replace(periods=periods)
        if self.allows_lateness:
            yield "late", "Lateness allowed", self._replace(allows_lateness=False)

    def once_agreed(self) -> "Wishes":
        """Return the wishes once agreed: periods pass to the plant, and sales are promises."""
        sales = (sale for sale in self.sales if sale.name not in self.out)
        promised = tuple(sale._replace(may_be_late=not sale.holds_time) for sale in sales)
        idle, past = (*self.idle, *self.past.idle), self.past._replace(idle=())
        return self._replace(periods=(), sales=promised, booked=(), ended=(), idle=idle, past=past)

    @property
    def decisions(self) -> dict[str, str]:
        """The forced and the released orders, as the option `decide` has them."""
        lists = {"in": self.forced_in, "optional": self.released, "out": self.out}
        return {name: decision for decision, names in lists.items() for name in names}

    def deciding(self, decisions: Mapping[str, str]) -> "Wishes":
        """Add the entries of the option `decide`."""
        said = self.decisions | dict(decisions)
        forced_in, released, out = (
            tuple(name for name in said if said[name] == each) for each in ("in", "optional", "out")
        )
        return self._replace(forced_in=forced_in, released=released, out=out)

    def applied_to(self, book: Instance) -> Instance:
        """Apply the wishes to a book that was read with the sales. Orders forced out stay in it."""
        is_free = np.isin(book.ids, self.released + (() if book.counts_cost else self.out))
        mandatory = (book.mandatory | np.isin(book.ids, self.forced_in)) & ~is_free
        book = without_frozen(with_idle(book, self.idle), {*self.released, *self.out})
        return book.varied(mandatory=mandatory)

    def to_solve(self, book: Instance, sequence: Sequence[str] | Plan) -> Instance:
        """Return the book for the solver: without the orders that are out, and with the past and
        this sequence's pins frozen.
        """
        self.require_not_begun(self.out, book)
        if set(self.out).intersection(book.ids):
            book = with_orders_only(book, np.flatnonzero(~np.isin(book.ids, self.out)))
        book = with_begun(book, self.past.begun)
        sequence = as_plan(sequence, book)
        if not set(self.pinned).intersection(sequence.orders):
            return book
        if book.has_tasks:
            return self._with_pinned_tasks(book, sequence)
        machines = {}
        sequences = sequence.by_machine(book)
        for name, machine in book.machines.items():
            possible = set(machine.ids) - set(book.frozen)
            own = [order for order in sequences[name] if order in possible]
            count = max((place for place, k in enumerate(own, 1) if k in self.pinned), default=0)
            machines[name] = machine.replace(frozen=[*machine.frozen, *own[:count]])
        return book.with_machines(machines)

    def _with_pinned_tasks(self, book: Instance, plan: Plan) -> Instance:
        """Freeze each machine's tasks up to its last task of a pinned order."""
        tasks = evaluate(book, plan.within(book)).tasks
        last = {task.machine: k for k, task in enumerate(tasks) if task.id in self.pinned}
        is_kept = [place <= last.get(task.machine, -1) for place, task in enumerate(tasks)]
        return with_frozen_tasks(book, on_their_machines(compress(tasks, is_kept), book))

    def scored(self, book: Instance, sequence: Sequence[str] | Plan) -> Schedule:
        """Evaluate a sequence, in which the orders that are forced out may be missing.

        Without prices they stay mandatory in the schedule's instance, or a cost would read as a
        loss.
        """
        free = book.varied(mandatory=book.mandatory & ~np.isin(book.ids, self.out))
        return replace(evaluate(free, sequence), instance=book)


def index_of(name: str, book: Instance) -> int:
    if name not in book.ids:
        raise InputError(f"there is no order {name!r}")
    return book.ids.index(name)
