"""What solving and bounding return."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from html import escape
from typing import Any, NamedTuple, Protocol

from oasopt.core.aims import aim_of
from oasopt.core.concessions import Concession
from oasopt.core.instance import Instance
from oasopt.core.kpis import kpis
from oasopt.core.layouts import machine_of, sequences_entry
from oasopt.core.measures import Measure, measure_of
from oasopt.core.names import JSON_FORMAT
from oasopt.core.promises import Changes, Plan, Promises, time_entry
from oasopt.core.reasons import Rejection, plain_rejections
from oasopt.core.schedule import Schedule, money_format
from oasopt.core.summary import summary
from oasopt.core.wording import listing, number
from oasopt.core.yardsticks import Yardstick, yardsticks


class Status(StrEnum):
    """What is known. `OPTIMAL` and `INFEASIBLE` are proved.

    No solver returns `INVALID`. It is the status of somebody's own plan that breaks a rule.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    INVALID = "invalid"


def relative_deviation(profit: float | None, upper_bound: float | None) -> float | None:
    """(bound - profit) / |bound|; None where that has no meaning."""
    if profit is None or upper_bound is None:
        return None
    if upper_bound == profit:
        return 0.0
    return (upper_bound - profit) / abs(upper_bound) if upper_bound else None


def relative_gap(profit: float | None, upper_bound: float | None) -> float | None:
    """The deviation; but where every schedule is a cost, the share of it that might be saved."""
    if profit is not None and upper_bound is not None and profit < upper_bound <= 0:
        return (upper_bound - profit) / -profit
    return relative_deviation(profit, upper_bound)


class Progress(NamedTuple):
    """The state of a run. `iteration` counts the method's own steps."""

    seconds: float
    profit: float | None
    upper_bound: float | None
    iteration: int

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)


class WorkerLog(NamedTuple):
    """What one worker did in a run, on all threads together."""

    name: str
    seconds: float
    schedules: int  # that were better than any before
    profit_gained: float
    bound_lowered: float


class Miss(NamedTuple):
    """A deadline that `allow_late` has let an order miss."""

    id: str
    deadline: float
    completion: float


class Clash(NamedTuple):
    """Orders that cannot all fit. `text` has their dates, and what would lift it."""

    orders: tuple[str, ...]
    text: str
    is_lifted_by_lateness: bool


@dataclass(frozen=True)
class Bound:
    """No schedule earns more than `value`, which is -inf if there is no schedule at all.

    `complete` is false when the time limit or Ctrl-C left the value looser than it could be,
    or when the numbers were too far apart for HiGHS. `notes` then says so.
    """

    kind: str
    value: float
    seconds: float
    complete: bool = True
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    starts: tuple[tuple[str, ...], ...] = field(default=(), repr=False, compare=False)
    """Internal: for each model that was solved, the ids that its solution suggests, in sequence."""
    fingerprint: str = field(default="", repr=False, compare=False)
    """Internal: that of the instance which it bounds."""
    is_strengthened: bool = field(default=False, repr=False, compare=False)
    """Internal: whether its model had the order graph's reductions."""

    def to_dict(self) -> dict[str, Any]:
        infeasible = self.value == -math.inf
        return {
            "value": None if infeasible else self.value,
            "seconds": self.seconds,
            "complete": self.complete,
            "infeasible": infeasible,
            "notes": list(self.notes),
        }


class SolvedModel(Protocol):
    """A model as it stood when it was solved."""

    def is_modified(self) -> bool:
        """Whether the user had changed what `build_model` made."""

    def solve_with(self, order: str, clock: Any) -> "Result":
        """Solve it again under a run's clock, with this order accepted."""


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found and the best bound proved. `bound_kind` says which bound."""

    instance: Instance
    status: Status
    schedule: Schedule | None
    upper_bound: float | None
    bound_kind: str
    method: str
    seconds: float
    iterations: int = 0
    trace: tuple[Progress, ...] = ()
    interrupted: bool = False
    conflict: tuple[str, ...] = ()
    """If infeasible: mandatory orders that cannot all be taken."""
    parameters: dict[str, Any] = field(default_factory=dict)
    scoring_seconds: float = 0.0
    """The part of `seconds` spent on the bound that a heuristic is scored against."""
    explanations: tuple[Rejection, ...] | None = None
    notes: tuple[str, ...] = ()
    """Why a method claims less than it might, or why there is no schedule."""
    model: "SolvedModel | None" = field(default=None, compare=False)
    """Internal: the user's model, if this came from one."""
    obstacles: tuple[str, ...] = ()
    """If infeasible: rules of the plant, without any one of which the conflict would fit."""
    previous: Plan | None = field(default=None, compare=False)
    """Internal: the plan that it started from."""
    bound_by: Instance | None = field(default=None, compare=False)
    """Internal: if promises were to be kept, the instance in which none is later than here."""
    is_steady: bool = False
    """Internal: whether the schedule was chosen for its few changes."""
    workers: tuple[WorkerLog, ...] = field(default=(), compare=False)
    """Of `auto`, `search` and `dp`: what each worker that had a turn has spent and found."""
    clashes: tuple[Clash, ...] = ()
    """If infeasible: each separate one."""
    missed: tuple[Miss, ...] = ()
    """With `allow_late`. `instance` then has those deadlines put off."""
    promise_cost: float | None = None
    """With `keep_promises`: how much more the best plan that was found without them earns."""
    quoted: dict[str, float] = field(default_factory=dict)
    """Internal: promises that a quote has made."""
    scored_by: Bound | None = field(default=None, compare=False)
    """Internal: the bound that was chosen to score a heuristic against."""
    concession: Concession | None = field(default=None, compare=False)
    """Internal: if promises had to break or deadlines were missed, which plans the bound is for."""

    def __post_init__(self) -> None:
        if self.violations:
            object.__setattr__(self, "status", Status.INVALID)
        elif self.status is Status.INVALID:  # a copy with another schedule
            object.__setattr__(self, "status", Status.FEASIBLE)

    @property
    def violations(self) -> tuple[str, ...]:
        """The rules that its plan breaks. A solver's plan breaks none."""
        return () if self.schedule is None else self.schedule.violations

    @cached_property
    def changes(self) -> Changes | None:
        """Against the `initial` plan, if there was one."""
        if self.previous is None or self.schedule is None:
            return None
        return Promises(self.previous, self.instance).changes(self.schedule)

    @cached_property
    def promised(self) -> dict[str, float]:
        """By id, the time that each accepted order is promised for. Replanning carries it on."""
        if self.schedule is None:
            return {}
        promises = Promises(self.previous or Plan(()), self.instance)
        return promises.carried_to(self.schedule) | self.quoted

    @property
    def plan(self) -> Plan:
        """Internal: as the next one starts from it."""
        return Plan(()) if self.schedule is None else Plan.of(self.schedule, self.promised)

    @property
    def profit(self) -> float | None:
        return None if self.schedule is None else self.schedule.profit

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)

    @property
    def sequence(self) -> tuple[str, ...]:
        return () if self.schedule is None else self.schedule.sequence

    @property
    def sequences(self) -> dict[str, tuple[str, ...]]:
        """For a shop, the ids by machine. Empty for one machine."""
        return {} if self.schedule is None else self.schedule.sequences

    @property
    def rejected(self) -> tuple[str, ...]:
        return () if self.schedule is None else self.schedule.rejected

    @cached_property
    def rejections(self) -> tuple[Rejection, ...]:
        """A reason for each rejected order; `oasopt.explain` adds the costs."""
        if self.schedule is None:
            return ()
        return self.explanations or plain_rejections(self.schedule)

    def deviation(self, bound: Bound | float | None = None) -> float | None:
        """The percentage of the thesis's (5.1).

        Args:
            bound: What it is measured from; by default, this result's own bound.
        """
        value = bound.value if isinstance(bound, Bound) else bound
        gap = relative_deviation(self.profit, self.upper_bound if value is None else value)
        return None if gap is None else 100 * gap

    def summary(self) -> list[str]:
        """The outcome in plain sentences."""
        return summary(self)

    def log(self) -> list[str]:
        """`workers` as the lines of a table."""
        if not self.workers:
            return [f"No worker of the method {self.method} had a turn."]
        rows = [("Worker", "Seconds", "Better schedules", "Profit gained", "Taken off the bound")]
        rows += [
            (name, f"{seconds:.2f}", f"{schedules:,}", number(gained), number(lowered))
            for name, seconds, schedules, gained, lowered in self.workers
        ]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return [
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows
        ]

    @cached_property
    def yardsticks(self) -> list[Yardstick]:
        """Internal: this plan, beside due-date order and the old plan."""
        return [] if self.schedule is None else yardsticks(self.schedule, self.previous)

    @cached_property
    def measure(self) -> Measure:
        """Internal: what its profit stands for."""
        return measure_of(self.instance, self.schedule)

    @cached_property
    def money(self) -> Callable[[float], str]:
        """Internal: shows an amount, with cents on all of this result's or on none."""
        return money_format(self.schedule)

    def to_dict(self) -> dict[str, Any]:
        """The object that `oasopt solve --json` prints."""
        rows = [] if self.schedule is None else [row._asdict() for row in self.schedule.orders]
        instance = self.instance
        indices = () if self.schedule is None else self.schedule.indices
        machines = machine_of(self.sequence)
        for row, order in zip(rows, indices, strict=True):
            row |= {"machine": machines[row["id"]]} if machines else {}
            row |= time_entry("due", instance.due_date.item(order), instance)
            row |= time_entry("promised", self.promised[row["id"]], instance)
            if instance.lead_time is not None:
                lead_time = instance.lead_time.item(order)
                row |= time_entry("delivery", row["completion"] + lead_time, instance)
                row |= time_entry(
                    "customer_due", instance.due_date.item(order) + lead_time, instance
                )
        if calendar := instance.calendar:
            for row in rows:
                for key in ("setup_start", "start", "completion"):
                    row[f"{key}_date"] = calendar.to_date(row[key]).isoformat()
        return {
            "format": JSON_FORMAT,
            "status": self.status.value,
            "violations": list(self.violations),
            "profit": self.profit,
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "sequence": list(self.sequence),
            **sequences_entry(self.sequence, instance),
            "rejected": list(self.rejected),
            "method": self.method,
            "bound_kind": self.bound_kind,
            "deviation_percent": self.deviation(),
            "iterations": self.iterations,
            "interrupted": self.interrupted,
            "conflict": list(self.conflict),
            "schedule": rows,
            "rejections": [
                why._asdict()
                | {"cost_range": why.cost_range, "sequence": why.sequence}
                | (sequences_entry(why.sequence, instance) if why.sequence else {})
                for why in self.rejections
            ],
            "notes": list(self.notes),
            "kpis": None if self.schedule is None else kpis(self.schedule)._asdict(),
            "changes": self.changes and self.changes.to_dict(self.instance),
            "keep_promises": self.bound_by is not None,
            "reading": self.instance.reading and self.instance.reading.to_dict(),
            "workers": [worker._asdict() for worker in self.workers],
            "aim": aim_of(instance),
            "promise_cost": self.promise_cost,
            "comparison": [each._asdict() for each in self.yardsticks],
            "clashes": [{"orders": list(each.orders), "text": each.text} for each in self.clashes],
            "missed": [
                {"id": name}
                | time_entry("deadline", deadline, instance)
                | time_entry("completion", completion, instance)
                for name, deadline, completion in self.missed
            ],
        }

    def __repr__(self) -> str:
        lines = self.summary()
        if self.schedule is not None:
            marks = (
                [f"{name} ({mark})" for name, mark in self.changes.marks().items()]
                if self.changes
                else []
            )
            lines += [f"Changed: {listing(marks, 100)}"] * bool(marks)
            for name, ids in (self.sequences or {"Sequence": self.sequence}).items():
                lines.append(f"{name}: {listing(ids, 100) or 'none'}")
            lines.append(f"Rejected: {listing(self.rejected, 100) or 'none'}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        text = f"<p>{'<br>'.join(escape(line) for line in self.summary())}</p>"
        if self.schedule is None:
            return text
        table = self.schedule.to_frame().to_html(index=False, max_rows=20, float_format=number)
        return f"{text}{table}<p>Rejected: {escape(listing(self.rejected, 100) or 'none')}</p>"
