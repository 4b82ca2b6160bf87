"""Orders, steps and machines as small values, from which `Shop.of` makes a shop."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.calendar import Calendar
from oasopt.core.cleaning import Cleaning
from oasopt.core.errors import InputError, require_between
from oasopt.core.fields import NET_OF_LEAD_TIME
from oasopt.core.instance import Instance
from oasopt.core.tasks.routes import step_id


@dataclass(frozen=True)
class Step:
    """One step of an order. It is made on one of its machines, or in lots on several.

    Args:
        times: By machine, how long the whole step takes there.
        family: What its changeovers go by.
        tools: The tools that each of its tasks holds, from its changeover to its end.
        wait: The calendar time before the next step may begin. After the last, it is a lead time.
        own_setup: Added to any changeover into it.
        no_pause: Whether its processing may not span a break.
        max_lot: If it takes longer on its quickest machine, it is cut into the fewest equal lots
            that do not.
        number: What plans call it. By default, an order's steps count from 1.
    """

    times: Mapping[str, float]
    _: KW_ONLY
    family: str | None = None
    tools: Iterable[str] | str = ()
    wait: float = 0.0
    own_setup: float = 0.0
    no_pause: bool = False
    max_lot: float | None = None
    number: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.times, Mapping):
            raise InputError("a step's times map each machine's name to a time, as in {'L1': 3}")
        times = {str(machine): time for machine, time in self.times.items()}
        object.__setattr__(self, "times", MappingProxyType(times))
        object.__setattr__(self, "tools", tuple(map(str, as_list(self.tools))))
        require_between("a step's wait", self.wait, 0)

    def __hash__(self) -> int:
        return hash((frozenset(self.times.items()), self.family, self.tools))

    def __reduce__(self) -> tuple[Any, ...]:
        return _step_from, (vars(self) | {"times": dict(self.times)},)


def _step_from(fields: dict[str, Any]) -> Step:
    return Step(**fields)


@dataclass(frozen=True)
class Order:
    """An order, which is accepted with all its steps or not at all.

    Args:
        id: Its name.
        steps: In the sequence in which they are made.
        due_date: After it, the order is late. None is never.
        revenue: What it earns on time.
        weight: What it loses for each unit of time late.
        release_date: None of its steps can begin sooner.
        deadline: It cannot end later.
        mandatory: Whether it must be accepted, even at a loss.
        flat_fee: Charged once if it is late.
        rejection_cost: What leaving it out costs.
    """

    id: str
    steps: Iterable[Step] | Step
    _: KW_ONLY
    due_date: float | None = None
    revenue: float = 0.0
    weight: float = 0.0
    release_date: float = 0.0
    deadline: float | None = None
    mandatory: bool = False
    flat_fee: float = 0.0
    rejection_cost: float = 0.0

    def __post_init__(self) -> None:
        steps = tuple(as_list(self.steps))
        object.__setattr__(self, "id", str(self.id))
        object.__setattr__(self, "steps", steps)
        if not steps or not all(isinstance(step, Step) for step in steps):
            raise InputError(f"order {self.id!r} needs a list of one Step or more")


@dataclass(frozen=True, kw_only=True)
class Machine:
    """What is true of a machine, whichever orders it makes.

    Args:
        setups: From-family to to-family to time. The from-family "start" is the idle machine.
        setup_costs: In the form of `setups`.
        calendar: Links times to dates, and has the shifts.
        cleaning: How often it must be cleaned.
        early_setups: Whether a changeover may come before the release and the earlier steps.
        set_up_for: The family whose row replaces the idle machine's.
    """

    setups: Mapping[str, Mapping[str, float]] | None = None
    setup_costs: Mapping[str, Mapping[str, float]] | None = None
    calendar: Calendar | None = None
    cleaning: Cleaning | None = None
    early_setups: bool = False
    set_up_for: str | None = None


def machines_for(orders: list[Order], machines: Any) -> dict[str, Instance]:
    """By name, each machine with the steps that it can make. One that can make none is left out."""
    rows: dict[str, list[dict[str, Any]]] = {}
    for order in orders:
        for step, row in _rows_of(order):
            if not step.times:
                raise InputError(f"{row['ids']!r} has no machine")
            for name, time in step.times.items():
                rows.setdefault(name, []).append(row | {"processing_time": time})
    if not isinstance(machines, Mapping):
        machines = dict.fromkeys(rows, machines or Machine())
    if not all(isinstance(machine, Machine) for machine in machines.values()):
        raise InputError("machines is one Machine for all, or a mapping from each name to one")
    for name in (name for name in rows if name not in machines):
        raise InputError(
            f"{rows[name][0]['ids']!r} names {name!r}, which is not among the machines"
        )
    return {
        name: _instance(name, own, rows[name]) for name, own in machines.items() if name in rows
    }


def _rows_of(order: Order) -> list[tuple[Step, dict[str, Any]]]:
    """Each step, with its values for the fields of an `Instance`."""
    steps: list[Step] = as_list(order.steps)
    has_several = len(steps) > 1
    counted = (place if has_several else None for place in range(1, len(steps) + 1))
    numbers = [
        k if step.number is None else step.number for step, k in zip(steps, counted, strict=True)
    ]
    if has_several and not (np.diff(np.array(numbers, float)) > 0).all():
        raise InputError(f"the numbers of the steps of {order.id!r} must rise")
    own = {name: value for name, value in vars(order).items() if name not in ("id", "steps")}
    own["lead_time"] = lead_time = steps[-1].wait
    own |= {name: own[name] - lead_time for name in NET_OF_LEAD_TIME if own[name] is not None}
    rows = []
    for place, (step, number) in enumerate(zip(steps, numbers, strict=True), 1):
        row = {name: value for name, value in vars(step).items() if name not in ("times", "number")}
        row |= {"step": number, "step_of": order.id * has_several, "family": step.family or ""}
        row["ids"] = step_id(order.id, number) if has_several else order.id
        row["wait"] = step.wait if place < len(steps) else 0.0
        rows.append((step, own | row))
    return rows


def _instance(name: str, machine: Machine, rows: list[dict[str, Any]]) -> Instance:
    """Build one machine's instance, from a row of fields for each step that it can make."""
    arguments: dict[str, Any] = {field: [row[field] for row in rows] for field in rows[0]}
    arguments["family"] = arguments["family"] if any(arguments["family"]) else None
    arguments |= vars(machine) | {"setups": None, "family_setups": machine.setups}
    try:
        return Instance(**arguments)
    except InputError as error:
        raise error.about(f"for {name}") from None
