"""`Instance`: the orders and the one machine that can make them, validated and immutable."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.calendar import Calendar
from oasopt.core.changeovers import FamilyTable, changeover_fields
from oasopt.core.cleaning import Cleaning
from oasopt.core.errors import InputError, require_choice
from oasopt.core.features import features_of
from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.fingerprint import fingerprint
from oasopt.core.habits import Habits
from oasopt.core.links import Links, links_of
from oasopt.core.names import STORED_AIMS
from oasopt.core.plant import DERIVED, OF_TASKS, Plant
from oasopt.core.reading import Reading
from oasopt.core.relations import RELATIONS, Groups, checked_relations
from oasopt.core.tasks.rules import SLACK
from oasopt.core.timeline import Timeline, Times, new_timeline
from oasopt.core.validation import (
    checked_field,
    checked_frozen,
    checked_ids,
    number_array,
)
from oasopt.core.wording import listing

_SET_IF_USED = (  # the arguments that `compact_arguments` lists only if they are in use
    *("early_setups", "set_up_for", "frozen", *RELATIONS, "aim", "reading", "habits", "cleaning"),
)


class Instance(Plant["Instance"]):
    """An immutable, validated instance. An argument for an order's field has one entry for each
    order.

    Args:
        processing_time: Time on the machine.
        due_date: After it, the order is late. None or infinity is never.
        revenue: What the order earns on time.
        weight: What it loses for each unit of time late.
        release_date: Its setup cannot begin sooner.
        deadline: It cannot end later. None or infinity is no deadline.
        setups: A matrix with a column for each order and a row for each predecessor, and perhaps a
            first row for the idle machine. Infinity forbids that changeover.
        mandatory: Whether it must be accepted, even at a loss.
        ids: Distinct names; by default they count from 1.
        family: Each order's product family.
        family_setups: In place of `setups`: from-family to to-family to time. The from-family
            "start" is the idle machine.
        calendar: Links times to dates, and has the shifts. With one, dates may be negative.
        name: For tables and files. It is no part of the problem.
        own_setup: Added to any changeover into the order.
        setup_costs: In the form of `setups` or of `family_setups`.
        early_setups: Whether a setup may come before the release.
        set_up_for: The family or order whose row replaces the idle machine's.
        frozen: The ids of the first orders, in sequence.
        reading: How it was read from tables. `read` sets this.
        flat_fee: Charged once if the order is late.
        no_pause: Whether its processing may not span a break.
        precedence: Pairs of ids, each (first, then).
        together: Lists of ids, of each of which all are accepted or none.
        one_of: Lists of ids, of each of which at most one is accepted.
        rejection_cost: What leaving the order out costs.
        lead_time: What the order needs after this machine. It is already off its due date and
            deadline, and outputs add it again for the customer's dates.
        aim: Without revenue, what ranks the plans: "lateness" by the weights, "late-orders" by
            the flat fees, or "makespan". Changeover costs then only break ties. With "penalties",
            weights and fees are money, and those costs count too. With "changeovers", they count,
            and so does each own setup's time. `read` sets this.
        habits: The defaults for promises and for plans' files. `read` sets this.
        tools: The names of the tools that the order holds, as a list or split by commas.
        max_lot: An order that takes longer is cut into the fewest equal lots that do not.
        cleaning: How often the machine must be cleaned.
    """

    ids: tuple[str, ...]
    processing_time: Floats
    due_date: Floats
    revenue: Floats
    weight: Floats
    release_date: Floats
    deadline: Floats
    mandatory: Flags
    family: tuple[str, ...] | None
    setups: Floats | None
    """Row 0 is the idle machine; then one row and column for each of `setup_labels`."""
    setup_labels: tuple[str, ...]
    setups_by_family: bool
    setup_group: Ints
    """Each order's column in `setups`."""
    calendar: Calendar | None
    name: str
    own_setup: Floats | None = None
    setup_costs: Floats | None = None
    """Laid out like `setups`."""
    early_setups: bool = False
    set_up_for: str | None = None
    frozen: tuple[str, ...] = ()
    flat_fee: Floats | None = None
    no_pause: Flags | None = None
    rejection_cost: Floats | None = None
    lead_time: Floats | None = None
    step: tuple[str, ...] | None = None
    """On a shop's machine: the number of the step that each id stands for, as text."""
    wait: Floats | None = None
    """On a shop's machine: the calendar time after each step, before the next may begin."""
    tools: tuple[str, ...] | None = None
    max_lot: Floats | None = None
    cleaning: Cleaning | None = None
    aim: str | None = None
    precedence: Groups = ()
    together: Groups = ()
    one_of: Groups = ()
    reading: Reading | None = None
    """Which column became which field, if it was read from tables. It is no part of the problem."""
    habits: Habits | None = None
    """How the plant promises and replans, if its options say. It is no part of the problem."""

    def __init__(
        self,
        processing_time: ArrayLike,
        due_date: ArrayLike | Iterable[float | None],
        revenue: ArrayLike,
        weight: ArrayLike,
        *,
        release_date: Iterable[float | None] | None = None,
        deadline: Iterable[float | None] | None = None,
        setups: ArrayLike | None = None,
        mandatory: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        family: Iterable[object] | None = None,
        family_setups: Mapping[str, Mapping[str, float]] | None = None,
        calendar: Calendar | None = None,
        name: str = "",
        own_setup: Iterable[float | None] | None = None,
        setup_costs: ArrayLike | Mapping[str, Mapping[str, float]] | None = None,
        early_setups: bool = False,
        set_up_for: str | None = None,
        frozen: Iterable[object] | None = None,
        reading: Reading | None = None,
        flat_fee: Iterable[float | None] | None = None,
        no_pause: ArrayLike | None = None,
        precedence: Iterable[Iterable[object]] | None = None,
        together: Iterable[Iterable[object]] | None = None,
        one_of: Iterable[Iterable[object]] | None = None,
        rejection_cost: Iterable[float | None] | None = None,
        lead_time: Iterable[float | None] | None = None,
        aim: str | None = None,
        habits: Habits | None = None,
        tools: Iterable[Iterable[object] | str | None] | None = None,
        max_lot: Iterable[float | None] | None = None,
        cleaning: Cleaning | None = None,
        **further_fields: Any,
    ) -> None:
        given = locals() | further_fields
        for unknown in further_fields.keys() - {field.name for field in ORDER_FIELDS}:
            raise TypeError(f"Instance() got an unexpected keyword argument {unknown!r}")
        names = checked_ids(ids, len(number_array("processing_time", processing_time, 1)))
        is_dated = calendar is not None or lead_time is not None
        fields: dict[str, Any] = {
            field.name: checked_field(field, given.get(field.name), names, is_dated)
            for field in ORDER_FIELDS
        }
        fields |= {
            "ids": names,
            "calendar": calendar,
            "name": str(name),
            "early_setups": bool(early_setups),
            "frozen": checked_frozen(frozen, names, _over_their_limit(names, fields)),
            "reading": reading,
            "habits": habits,
            "cleaning": cleaning,
        }
        _require_plain_tasks(fields)
        if aim is not None:
            require_choice("aim", aim, STORED_AIMS)
        fields["aim"] = None if fields["revenue"].any() else aim
        fields |= checked_relations(names, given)
        if setups is not None and family_setups is not None:
            raise InputError("give setups or family_setups, not both")
        if isinstance(setups, Mapping) or not isinstance(family_setups, Mapping | None):
            raise InputError(
                "setups is a matrix, and family_setups maps from-family to to-family to a time"
            )
        times = family_setups if setups is None else setups
        present = None if set_up_for is None else str(set_up_for)
        fields |= changeover_fields(times, setup_costs, present, names, fields["family"])
        self.__setstate__(fields)
        if calendar and calendar.has_breaks:
            _ = self.timeline  # a calendar that leaves no working time is refused at once

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.__dict__.items()
            if name not in ("timeline", "links", *DERIVED)
        }

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; use instance.replace(...)")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint() == other.fingerprint()

    def __hash__(self) -> int:
        return hash(self.fingerprint())

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        return f"Instance({title}{self.problem}, {len(self)} orders)"

    @property
    def has_setups(self) -> bool:
        """Whether any changeover, own setup or cleaning takes time."""
        if self.own_setup is not None or self.cleaning is not None:
            return True
        return self.setups is not None and bool(self.setups.any())

    @property
    def has_setup_costs(self) -> bool:
        """Internal: whether any changeover has a cost."""
        return any(each.setup_costs is not None for each in self.machines.values())

    @property
    def machines(self) -> Mapping[str, "Instance"]:
        """Internal: this instance as its only machine, with an empty name. A shop has several."""
        return {"": self}

    def with_machines(self, machines: Mapping[str, "Instance"]) -> Any:
        """Internal: the one machine that is given, since an instance is its own machine."""
        (machine,) = machines.values()
        return machine

    @property
    def work(self) -> float:
        """The total processing time of all the orders, with their own setups."""
        return float(self.processing_time.sum() + self.own_setups.sum())

    @property
    def plant_features(self) -> list[str]:
        """The names of the features beyond OAS-2 that the instance uses."""
        return [feature.name for feature in features_of(self)]

    @property
    def counts_cost(self) -> bool:
        """Whether all orders must be made and none earns, so that the aim is the least cost."""
        return bool(self.mandatory.all() and not self.revenue.any())

    @property
    def charges_setup_costs(self) -> bool:
        """Whether changeover costs come off the profit. Time and money are never added."""
        return self.aim in (None, "penalties", "changeovers")

    @property
    def counts_last_end(self) -> bool:
        """Internal: whether the aim is a makespan with waits, which no sum of changeovers tells."""
        if self.aim != "makespan":
            return False
        may_wait = (self.release_date > 0).any() or self.no_pause is not None or self.has_tasks
        return bool(may_wait or self.setups is None or not self.setups.any())

    @property
    def counts_waiting(self) -> bool:
        """Whether this is one machine whose makespan includes waits, and so is its last end."""
        return self.counts_last_end and not self.names_machines and not self.has_tasks

    @property
    def time_unit(self) -> str | None:
        """The calendar's unit of time, or else that of the table that was read."""
        if self.calendar:
            return self.calendar.unit
        return self.reading.time_unit if self.reading else None

    @property
    def running(self) -> str | None:
        """The first frozen order, if the machine is set up for that very one. It needs no setup."""
        return self.set_up_for if self.frozen[:1] == (self.set_up_for,) else None

    @property
    def own_setups(self) -> Floats:
        """Internal: each order's own setup as it is made. A running order has none."""
        if self.own_setup is None:
            return np.zeros(len(self))
        return np.where(np.array(self.ids, object) == self.running, 0.0, self.own_setup)

    @property
    def frozen_indices(self) -> list[int]:
        return [self.index_of[name] for name in self.frozen]

    @property
    def problem(self) -> str:
        """ "OAS-1" without releases, deadlines, setups and plant features, else "OAS-2"."""
        windows = (self.release_date > 0).any() or np.isfinite(self.deadline).any()
        return "OAS-2" if windows or self.has_setups or self.plant_features else "OAS-1"

    @cached_property
    def timeline(self) -> Timeline:
        """Internal: the times as they are computed with."""
        setup = np.zeros((2, 1)) if self.setups is None else self.setups
        if self.setups is not None and self.set_up_for is not None:
            setup = self.from_present(setup)
        own = self.own_setups
        times = Times(
            self.release_date, self.processing_time, own, setup, self.due_date, self.deadline
        )
        return new_timeline(times, self.early_setups, self.calendar, self.no_pause)

    @cached_property
    def links(self) -> Links:
        """Internal: precedence and groups, by index."""
        return links_of(self)

    def from_present(self, matrix: Floats) -> Floats:
        """Internal: a copy of `setups` or `setup_costs`, whose row 0 is the present setup's."""
        copy = matrix[[self._row(None), *range(1, len(matrix))]]
        if self.running is not None:
            copy[0] = 0.0
        return copy

    def _row(self, before: int | None) -> int:
        """Return the row of `setups` for changeovers after this order, or at the start if None."""
        if before is None and self.set_up_for is not None:
            if self.set_up_for in self.setup_labels:
                return self.setup_labels.index(self.set_up_for) + 1
            before = self.ids.index(self.set_up_for)
        return 0 if before is None else self.setup_group.item(before) + 1

    def column(self, header: str) -> np.ndarray:
        """A column of the file that is no part of the problem, with an entry for each order.

        Args:
            header: As the table has it; or "power", for a file of the variant with tariffs.
        """
        columns = self.reading.own_columns if self.reading else {}
        if header not in columns:
            known = listing(list(columns)) or "none"
            raise InputError(f"the instance has no column {header!r}; it has {known}")
        return np.array([columns[header].get(order) for order in self.ids])

    @property
    def left_out(self) -> tuple[str, ...]:
        """Internal: the file's ignored columns that would make it another problem, as power
        does.
        """
        return self.reading.left_out if self.reading else ()

    def setup_time(self, before: int | None, order: int) -> float:
        """The setup into an order, with its own.

        Args:
            before: The index of the order before it, or None for the start.
            order: Its index.
        """
        if before is None and self.ids[order] == self.running:
            return 0.0
        own = 0.0 if self.own_setup is None else self.own_setup.item(order)
        if self.setups is None:
            return own
        return own + self.setups.item(self._row(before), self.setup_group[order])

    def setup_cost(self, before: int | None, order: int) -> float:
        """The cost of the changeover into an order.

        Args:
            before: The index of the order before it, or None for the start.
            order: Its index.
        """
        costs = self.setup_costs
        if costs is None or (before is None and self.ids[order] == self.running):
            return 0.0
        return costs.item(self._row(before), self.setup_group[order])

    def setups_by_order(self) -> Floats:
        """`setup_time` as an (n + 1) x n matrix, built on request."""
        matrix = np.zeros((len(self) + 1, len(self)))
        if self.setups is not None:
            rows = np.append(0, self.setup_group + 1)
            matrix = self.from_present(self.setups)[np.ix_(rows, self.setup_group)]
        return matrix if self.own_setup is None else matrix + self.own_setups

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this instance."""
        return {
            name: dict(value) if isinstance(value, FamilyTable) else value
            for name, value in self.compact_arguments().items()
        }

    def compact_arguments(self) -> dict[str, Any]:
        """Internal: as `arguments`, but with changeovers by family as a `FamilyTable`."""
        arguments: dict[str, Any] = {"ids": self.ids, "calendar": self.calendar, "name": self.name}
        for field in ORDER_FIELDS:
            values = getattr(self, field.name)
            if field.since == 1 or values is not None:
                arguments[field.name] = values
        if self.setups is not None:
            name = "family_setups" if self.setups_by_family else "setups"
            arguments[name] = self.as_given(self.setups)
        if self.setup_costs is not None:
            arguments["setup_costs"] = self.as_given(self.setup_costs)
        return arguments | {name: value for name in _SET_IF_USED if (value := getattr(self, name))}

    def as_given(self, matrix: Floats) -> Any:
        """Internal: a matrix like `setups`, in the form that the constructor takes."""
        return FamilyTable(self.setup_labels, matrix) if self.setups_by_family else matrix

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some constructor arguments changed.

        Args:
            **changes: Those arguments.
        """
        return Instance(**(self.compact_arguments() | changes))

    def varied(self, **attributes: Any) -> "Instance":
        """Internal: a quick copy with these attributes, which are not checked. It keeps `links`."""
        kept = self.__dict__.copy()
        if attributes.keys() - {"reading", "habits", "mandatory", "rejection_cost"}:
            for name in ("timeline", *OF_TASKS):
                kept.pop(name, None)
        copy = object.__new__(Instance)
        copy.__setstate__(kept | attributes)
        return copy

    def fingerprint(self) -> str:
        """A hash of everything but the name and the reading."""
        return fingerprint(self)


def _over_their_limit(ids: tuple[str, ...], fields: dict[str, Any]) -> set[str]:
    """Return the ids whose processing time on this machine exceeds their `max_lot`."""
    limits = np.inf if fields["max_lot"] is None else fields["max_lot"]
    return set(compress(ids, fields["processing_time"] > limits * SLACK))


def _require_plain_tasks(fields: dict[str, Any]) -> None:
    """Make the checks on tasks that need no other machine. `Routes` makes the rest."""
    if not isinstance(fields["cleaning"], Cleaning | None):
        raise InputError("cleaning must be a Cleaning, as in Cleaning(every=72, takes=4)")
    ids = fields["ids"]
    for row in np.flatnonzero(fields["max_lot"] == 0):
        raise InputError(f"max_lot of order {ids[row]!r}: it must be above zero")
    owners = fields["step_of"] or [""] * len(ids)
    for row in () if fields["wait"] is None else np.flatnonzero(fields["wait"]):
        if not owners[row]:
            raise InputError(f"nothing follows {ids[row]!r}, so give its wait as a lead time")


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"expected an Instance, not a {kind}; oasopt.read(...) makes one")
