"""Several machines that share one book."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn, cast

import numpy as np

from oasopt.core.aims import with_aim
from oasopt.core.arguments import as_list
from oasopt.core.arrays import Floats, Ints
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, TooLargeError, require_count
from oasopt.core.fields import MONEY_FIELDS, ORDER_FIELDS, FieldKind, OrderField
from oasopt.core.instance import Instance
from oasopt.core.orders import Machine, Order, machines_for
from oasopt.core.plant import changed_machines
from oasopt.core.relations import RELATIONS, checked_relations, merged
from oasopt.core.tasks.rules import SLACK, STEPS, lot_counts, tools_in
from oasopt.core.validation import checked_ids
from oasopt.core.wording import counted, listing

MAX_MACHINES = 100
MOST_SETUPS = 18_000_000  # the most entries in the setup matrices of all distinct machines
_OF_THE_SHOP = ("name", "ids", "copies", *RELATIONS)
_NO_PART_OF_THE_PROBLEM = ("reading", "habits")
# Attributes that a copy gets without the constructor.
_CARRIED = (*_NO_PART_OF_THE_PROBLEM, "begun")
# The fields in which a shop has its machines' least value.
_LEAST_OF = ("processing_time", "release_date", "max_lot")
_ON_MACHINES_ONLY = ("step_of", "step", "wait")


class Shop(Instance):
    """Several machines that share one book. Each order is made whole on at most one of them.

    A shop has the orders' fields too. Where machines differ, those are the shortest time, the
    earliest release, and else the greatest value. `Shop.of` makes one whose orders have steps.

    Args:
        machines: By name, an instance with the orders that this machine can make, matched by id. An
            order is mandatory if any of them says so. Their rules on orders hold for the shop.
        name: For tables and files. It is no part of the problem.
        ids: The order in which to list the orders; by default, as they first appear.
        precedence: Further pairs of ids, each (first, then). Both go on one machine.
        together: Further lists of ids, of each of which all are accepted or none.
        one_of: Further lists of ids, of each of which at most one is accepted.
        copies: By tool, how many there are. Any other tool has one copy.
    """

    _machines: dict[str, Instance]

    def __init__(
        self,
        machines: Mapping[str, Instance],
        *,
        name: str = "",
        ids: Iterable[object] | None = None,
        precedence: Iterable[Iterable[object]] | None = None,
        together: Iterable[Iterable[object]] | None = None,
        one_of: Iterable[Iterable[object]] | None = None,
        copies: Mapping[str, int] | None = None,
    ) -> None:
        given = _without_idle_limits(_checked_machines(machines))
        names = _checked_order(ids, given)
        index = {order: k for k, order in enumerate(names)}
        orders_on = {key: np.array([index[k] for k in m.order_ids]) for key, m in given.items()}
        fields: dict[str, Any] = {
            field.name: _over_machines(field, given, orders_on, len(names))
            for field in ORDER_FIELDS
            if field.name not in _ON_MACHINES_ONLY
        }
        if any(each.step_of is not None for each in given.values()):
            fields["processing_time"] = _work_of_all_steps(given, index)
        own = dict(zip(RELATIONS, (precedence, together, one_of), strict=True))
        stated = checked_relations(names, own)
        for relation in RELATIONS:
            lists = (getattr(each, relation) for each in given.values())
            own[relation] = set(stated[relation]).union(*lists)
        fields |= checked_relations(names, own)
        fields |= {
            "ids": names,
            "name": str(name),
            "calendar": _common_calendar(given),
            "aim": _common_aim(given, fields),
            "frozen": _all_frozen(given),
            "setups": None,
            "setups_by_family": False,
            "copies": _checked_copies(copies, given),
        }
        for key in _NO_PART_OF_THE_PROBLEM:
            fields[key] = next(filter(None, (getattr(each, key) for each in given.values())), None)
        self.__setstate__(fields | {"_machines": given})
        self.__setstate__({"_machines": changed_machines(given, self._as_member)})
        self._require_common_machines()
        if self.has_tasks:
            _ = self.routes  # tasks that cannot be made are refused at once

    @staticmethod
    def of(
        orders: Iterable[Order],
        machines: Mapping[str, Machine] | Machine | None = None,
        *,
        aim: str | None = None,
        **others: Any,
    ) -> "Shop":
        """A shop whose orders have steps.

        Args:
            orders: Each with its steps, which name their machines.
            machines: By name, each machine's changeovers, calendar and cleaning; or one `Machine`
                for all. By default they have none.
            aim: For orders without revenue, all of which are then made: "lateness", "late-orders",
                "changeovers" or "makespan".
            **others: `name`, `copies`, `precedence`, `together` and `one_of`, as for a `Shop`.
        """
        listed = as_list(orders)
        if not all(isinstance(order, Order) for order in listed):
            raise InputError("orders must be a list of Order")
        ids = checked_ids([order.id for order in listed], len(listed))
        shop = Shop(machines_for(listed, machines), ids=ids, **others)
        return shop if aim is None else cast(Shop, with_aim(shop, aim))

    def _as_member(self, name: str, machine: Instance) -> Instance:
        """Give a machine the shop's mandatory orders, rejection costs and aim.

        Its precedence and groups are removed, since only the shop holds those.
        """
        orders = self.orders_on[name]
        changes: dict[str, Any] = {"mandatory": self.mandatory[orders]}
        if self.rejection_cost is not None:
            changes["rejection_cost"] = self.rejection_cost[orders]
        if machine.aim != self.aim:
            changes["aim"] = self.aim
        if any(getattr(machine, relation) for relation in RELATIONS):
            machine = machine.replace(**dict.fromkeys(RELATIONS))
        return machine.varied(**changes)

    def _require_common_machines(self) -> None:
        """Refuse orders that precedence links, if no one machine can make them all."""
        for chain in merged([[self.index_of[name] for name in pair] for pair in self.precedence]):
            if not self.can_make[:, chain].all(axis=1).any():
                ids = [self.ids[order] for order in chain]
                texts = [f"{name} ({listing(self.machines_for(name))})" for name in ids]
                raise InputError(
                    "orders that precedence links go on one machine, and these share none: "
                    f"{listing(texts)}; if they are one order's steps, give them one id and a "
                    "column 'step'"
                )

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        return f"Shop({title}{counted(len(self.machines), 'machine')}, {len(self)} orders)"

    @property
    def machines(self) -> Mapping[str, Instance]:
        """Each machine's instance, by name. Precedence and groups are held by the shop alone."""
        return dict(self._machines)

    @property
    def has_setups(self) -> bool:
        """Whether any changeover, own setup or cleaning takes time."""
        return any(each.has_setups for each in self._machines.values())

    @property
    def counts_last_end(self) -> bool:
        """Internal: a shop's makespan is always its last completion."""
        return self.aim == "makespan"

    def _needs_one_machine(self, *_: object) -> NoReturn:
        """Internal: raise an InputError, in place of a member that only one machine has."""
        raise InputError(
            f"this is for one machine, and the shop has {listing(list(self._machines))}; "
            "--where takes one of a table"
        )

    timeline = property(_needs_one_machine)  # type: ignore[assignment]
    setup_time = setup_cost = setups_by_order = compact_arguments = _needs_one_machine  # type: ignore[assignment]

    def with_machines(self, machines: Mapping[str, Instance], **changes: Any) -> "Shop":
        """Internal: the shop with these machines. Orders that are new to it are listed last."""
        orders = dict.fromkeys(order for each in machines.values() for order in each.order_ids)
        is_kept = orders.__contains__
        ids = list(dict.fromkeys([*filter(is_kept, self.ids), *orders]))
        own: dict[str, Any] = {"name": self.name, "ids": ids}
        tools = _tools_on(machines)
        own["copies"] = {tool: count for tool, count in self.copies.items() if tool in tools}
        for relation in RELATIONS:
            lists = (list(filter(is_kept, each)) for each in getattr(self, relation))
            own[relation] = [each for each in lists if len(each) > 1]
        shop = Shop(machines, **own | changes)
        shop.__setstate__({key: getattr(self, key) for key in _CARRIED})
        return shop

    def replace(self, **changes: Any) -> "Shop":
        """A copy with some arguments changed: the shop's, or an instance's on every machine.

        Args:
            **changes: An order's field has a value for each order of the shop. A deadline that is
                no later than the shop's leaves a machine's earlier one as it is.
        """
        return self._changed(changes, Instance.replace)

    def varied(self, **attributes: Any) -> "Shop":
        """Internal: as `replace`, with attributes that are known to be valid."""
        return self._changed(attributes, Instance.varied)

    def _changed(self, changes: dict[str, Any], apply: Callable[..., Instance]) -> "Shop":
        """Copy the shop with these changes, using `apply` for those that go to each machine."""
        own = {key: changes.pop(key) for key in _OF_THE_SHOP if key in changes}
        aside = {key: changes.pop(key) for key in _CARRIED if key in changes}
        machines = changes.pop("machines", self._machines)

        def changed(name: str, machine: Instance) -> Instance:
            return apply(machine, **{k: self._part(name, k, v) for k, v in changes.items()})

        shop = self.with_machines(
            changed_machines(machines, changed) if changes else machines, **own
        )
        shop.__setstate__(aside)
        return shop

    def _part(self, machine: str, argument: str, value: Any) -> Any:
        """Return a machine's part of an argument that is given for the whole shop."""
        if value is None or argument not in (field.name for field in ORDER_FIELDS):
            return value
        if argument in _ON_MACHINES_ONLY or (argument == "processing_time" and self._has_steps):
            raise InputError(f"{argument} differs by step, so change it on the shop's machines")
        values = np.fromiter(value, object) if argument == "tools" else np.asarray(value)
        if len(values) != len(self):
            raise InputError(f"{argument} has {len(values)} entries for {len(self)} orders")
        orders = self.orders_on[machine]
        if argument != "deadline":
            return values[orders]
        wanted = np.nan_to_num(values[orders].astype(float), nan=np.inf, posinf=np.inf)
        kept = np.minimum(wanted, self._machines[machine].deadline)
        return np.where(wanted > self.deadline[orders], wanted, kept)

    @property
    def _has_steps(self) -> bool:
        return STEPS in self.task_rules

    def fingerprint(self) -> str:
        """A hash of everything but the name and the reading."""
        machines = {name: each.fingerprint() for name, each in self._machines.items()}
        parts = [machines, self.ids, *(getattr(self, relation) for relation in RELATIONS)]
        parts += [each for each in (self.copies, self.begun) if each]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def require_few_machines(count: int) -> None:
    if count > MAX_MACHINES:
        raise TooLargeError(f"{count:,} machines are over the limit of {MAX_MACHINES}")


def require_few_setups(machines: Iterable[Instance]) -> None:
    """Refuse more than `MOST_SETUPS` setups in all. Machines that are one object count once."""
    distinct = {id(each): each.setups for each in machines}.values()
    if sum(each.size for each in distinct if each is not None) > MOST_SETUPS:
        raise TooLargeError(
            f"the machines that differ have over {MOST_SETUPS:,} setups in all; use fewer families"
        )


def _checked_machines(machines: Any) -> dict[str, Instance]:
    """Check a shop's machines and their names, and return them by name."""
    if not isinstance(machines, Mapping) or not machines:
        raise InputError("a shop needs a mapping from each machine's name to its Instance")
    require_few_machines(len(machines))
    for name, machine in machines.items():
        if not isinstance(machine, Instance) or isinstance(machine, Shop):
            raise InputError(
                f"machine {name!r} must be an Instance, not a {type(machine).__name__}"
            )
    named = {str(name): machine for name, machine in machines.items()}
    if len(named) < len(machines) or not all(name.strip() for name in named):
        raise InputError("each machine needs a name of its own")
    require_few_setups(named.values())
    return named


def _without_idle_limits(machines: dict[str, Instance]) -> dict[str, Instance]:
    """Remove the limits on lots from the steps that are not cut.

    A step is not cut if its quickest machine keeps to the limit. A slower machine must then lose
    that limit, or it would cut the step when it is looked at alone.
    """
    counts = lot_counts(machines.values())

    def changed(_: str, machine: Instance) -> Instance:
        if machine.max_lot is None:
            return machine
        is_whole = np.array([counts[name] == 1 for name in machine.ids])
        is_idle = is_whole & (machine.processing_time > machine.max_lot * SLACK)
        limits = np.where(is_idle, np.inf, machine.max_lot)
        return machine.replace(max_lot=limits) if is_idle.any() else machine

    return changed_machines(machines, changed)


def _checked_order(ids: Iterable[object] | None, machines: dict[str, Instance]) -> tuple[str, ...]:
    """Return the shop's ids in the order in which it lists them, checked against the machines."""
    found = dict.fromkeys(order for each in machines.values() for order in each.order_ids)
    listed = list(found if ids is None else ids)
    names = checked_ids(listed, len(listed))
    if odd := sorted(found.keys() ^ set(names)):
        raise InputError(f"ids must list just the machines' orders, and differ in {listing(odd)}")
    return names


def _over_machines(
    field: OrderField, machines: dict[str, Instance], orders_on: dict[str, Ints], count: int
) -> Any:
    """Combine a field's values on the machines into one value for each order of the shop.

    A label is the first machine's. A number is the greatest, or for `_LEAST_OF` the least.
    """
    columns = {name: getattr(each, field.name) for name, each in machines.items()}
    columns = {name: values for name, values in columns.items() if values is not None}
    if not columns:
        return None
    if field.kind is FieldKind.LABEL:
        labels = np.full(count, "", object)
        for name, values in reversed(columns.items()):
            labels[orders_on[name]] = values
        return tuple(labels)
    combined = np.full(count, np.nan)
    combine = np.fmin if field.name in _LEAST_OF else np.fmax
    for name, values in columns.items():
        combine.at(combined, orders_on[name], values)
    combined[np.isnan(combined)] = field.empty
    return combined > 0 if field.kind is FieldKind.FLAG else combined


def _work_of_all_steps(machines: dict[str, Instance], index: dict[str, int]) -> Floats:
    """By order, the sum of its steps' times, each on its quickest machine."""
    quickest: dict[tuple[str, str], float] = {}
    for machine in machines.values():
        steps = zip(machine.order_ids, machine.ids, strict=True)
        for step, time in zip(steps, machine.processing_time.tolist(), strict=True):
            quickest[step] = min(time, quickest.get(step, time))
    orders = [index[order] for order, _ in quickest]
    return np.bincount(orders, list(quickest.values())).astype(float)


def _tools_on(machines: Mapping[str, Instance]) -> set[str]:
    texts = {text for machine in machines.values() for text in machine.tools or ()}
    return {tool for text in texts for tool in tools_in(text)}


def _checked_copies(copies: Any, machines: dict[str, Instance]) -> dict[str, int]:
    """Check the numbers of copies, and return them by tool, without the tools that have one."""
    if not isinstance(copies, Mapping | None):
        raise InputError("copies must map each tool's name to a number")
    for tool, count in (copies or {}).items():
        require_count(f"the number of copies of the tool {tool!r}", count)
    if copies and (unknown := sorted(set(map(str, copies)) - _tools_on(machines))):
        raise InputError(f"copies names {listing(unknown)}, which no order needs")
    return dict(sorted((str(k), int(count)) for k, count in (copies or {}).items() if count > 1))


def _common_calendar(machines: dict[str, Instance]) -> Calendar | None:
    """Return the machines' calendar if all have the same, and else only its start and unit."""
    calendars = {each.calendar for each in machines.values()}
    if len(calendars) > 1:
        calendars = {each and Calendar(each.start, each.unit) for each in calendars}
    if len(calendars) > 1:
        raise InputError("the machines' calendars must all have the same start and unit")
    return calendars.pop()


def _common_aim(machines: dict[str, Instance], fields: dict[str, Any]) -> str | None:
    """Return the aim on which the machines agree, or None if they have none or orders earn."""
    aims = sorted({each.aim for each in machines.values() if each.aim})
    if not aims or fields["revenue"].any():
        return None
    if len(aims) > 1:
        raise InputError(f"the machines have different aims: {listing(aims)}")
    if aims == ["makespan"] and any(np.any(fields[field.name]) for field in MONEY_FIELDS):
        raise InputError("a shop's makespan cannot be added to weights, fees or rejection costs")
    return aims[0]


def _all_frozen(machines: dict[str, Instance]) -> tuple[str, ...]:
    """The orders that have a frozen task. Only lots can be frozen on two machines."""
    place: dict[str, str] = {}
    orders: dict[str, None] = {}
    lots = lot_counts(machines.values())
    for name, machine in machines.items():
        for order in machine.frozen:
            if place.setdefault(order, name) != name and lots.get(order, 1) == 1:
                raise InputError(f"the order {order!r} is frozen on both {place[order]} and {name}")
        owners = machine.order_ids
        orders |= dict.fromkeys(owners[row] for row in machine.frozen_indices)
    return tuple(orders)
