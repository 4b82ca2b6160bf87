"""What solving and bounding return."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from html import escape
from typing import Any, NamedTuple, Protocol

from oasopt.core.aims import cost_words, time_cost_of
from oasopt.core.instance import Instance
from oasopt.core.kpis import kpis
from oasopt.core.names import JSON_FORMAT
from oasopt.core.promises import Changes, Plan, Promises
from oasopt.core.reasons import Rejection, plain_rejections
from oasopt.core.schedule import Schedule, money_format
from oasopt.core.wording import counted, listing, number, percent


class Status(StrEnum):
    """What is known. `OPTIMAL` and `INFEASIBLE` are proved."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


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
    """Internal: if promises were to be kept, the instance that states them. The bound and the
    status are then that one's."""
    is_steady: bool = False
    """Internal: whether the schedule was chosen for its few changes."""
    workers: tuple[WorkerLog, ...] = field(default=(), compare=False)
    """Of `auto`, `search` and `dp`: what each worker that had a turn has spent and found."""

    @cached_property
    def changes(self) -> Changes | None:
        """Against the `initial` plan, if there was one."""
        if self.previous is None or self.schedule is None:
            return None
        return Promises(self.previous, self.instance).changes(self.schedule)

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
        ending = "Interrupted after" if self.interrupted else "Took"
        timing = " ".join(
            [*self.notes, f"{ending} {self.seconds:.2f} s with method {self.method}."]
        )
        if self.status is Status.INFEASIBLE:
            return [self._conflict_sentence(), timing]
        if self.schedule is None:
            return ["No schedule was found, but one may exist.", f"{self._bound_clause()}.", timing]
        changes = self.changes.summary(self.instance) if self.changes else []
        outcome = _outcome_sentence(self.schedule)
        return [outcome, self._gap_sentence(self.schedule), *changes, timing]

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

    def _conflict_sentence(self) -> str:
        names = f": {listing(self.conflict, 50)}" if self.conflict else ""
        kind = "Frozen" if self.conflict and self.conflict == self.instance.frozen else "Mandatory"
        return f"No schedule exists (infeasible). {kind} orders cannot all fit{names}."

    def _bound_clause(self) -> str:
        assert self.upper_bound is not None
        limit = f"earn more than {self.money(self.upper_bound)}"
        if self.instance.counts_cost:
            limit = f"cost less than {self.money(-self.upper_bound)}"
        # The kind matters where a method is scored against it; `bound_kind` always has it.
        kind = f" ({self.bound_kind} bound)" * (self.method != "auto")
        return f"No schedule{self._scope} can {limit}{kind}"

    @property
    def _scope(self) -> str:
        if self.bound_by is None:
            return ""
        return f" that keeps the {'other ' * bool(self.changes and self.changes.calls)}promises"

    @cached_property
    def money(self) -> Callable[[float], str]:
        """Internal: shows an amount, with cents on all of this result's or on none."""
        return money_format(self.schedule)

    def _gap_sentence(self, schedule: Schedule) -> str:
        assert self.upper_bound is not None
        if self.status is Status.OPTIMAL:
            among = " among the plans that keep promises" * (self.bound_by is not None)
            return f"This is proved optimal{among}. {self._bound_clause()}, so the gap is 0%."
        room = self.money(self.upper_bound - schedule.profit)
        share = "" if self.gap is None else f", or {percent(self.gap)}"
        sentence = f"{self._bound_clause()}, so the gap is at most {room}{share}"
        if time_cost := time_cost_of(self.instance):
            saving = time_cost.text(self.upper_bound - schedule.profit)
            return f"{sentence}: at most {saving} could still be saved."
        return f"{sentence}."

    def to_dict(self) -> dict[str, Any]:
        """The object that `oasopt solve --json` prints."""
        rows = [] if self.schedule is None else [row._asdict() for row in self.schedule.orders]
        if calendar := self.instance.calendar:
            for row in rows:
                for key in ("setup_start", "start", "completion"):
                    row[f"{key}_date"] = calendar.to_date(row[key]).isoformat()
        return {
            "format": JSON_FORMAT,
            "status": self.status.value,
            "profit": self.profit,
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "sequence": list(self.sequence),
            "rejected": list(self.rejected),
            "method": self.method,
            "bound_kind": self.bound_kind,
            "deviation_percent": self.deviation(),
            "iterations": self.iterations,
            "interrupted": self.interrupted,
            "conflict": list(self.conflict),
            "schedule": rows,
            "rejections": [
                why._asdict() | {"cost_range": why.cost_range, "sequence": why.sequence}
                for why in self.rejections
            ],
            "notes": list(self.notes),
            "kpis": None if self.schedule is None else kpis(self.schedule)._asdict(),
            "changes": self.changes and self.changes.to_dict(self.instance),
            "keep_promises": self.bound_by is not None,
            "reading": self.instance.reading and self.instance.reading.to_dict(),
            "workers": [worker._asdict() for worker in self.workers],
        }

    def __repr__(self) -> str:
        lines = self.summary()
        if self.schedule is not None:
            lines.append(f"Sequence: {listing(self.sequence, 100) or 'none'}")
            lines.append(f"Rejected: {listing(self.rejected, 100) or 'none'}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        text = f"<p>{'<br>'.join(escape(line) for line in self.summary())}</p>"
        if self.schedule is None:
            return text
        table = self.schedule.to_frame().to_html(index=False, max_rows=20, float_format=number)
        return f"{text}{table}<p>Rejected: {escape(listing(self.rejected, 100) or 'none')}</p>"


def _outcome_sentence(schedule: Schedule) -> str:
    instance = schedule.instance
    orders = counted(len(instance), "order")
    money = money_format(schedule)
    if not instance.counts_cost:
        return f"Profit {money(schedule.profit)}, with {len(schedule):,} of {orders} accepted."
    late = kpis(schedule).late_orders
    cost = f"Cost {money(-schedule.profit)} in {cost_words(instance)}"
    sentence = f"{cost}, with {late:,} of {orders} late."
    if (time_cost := time_cost_of(instance)) and time_cost.unit and schedule.profit:
        return f"{sentence} That is {time_cost.text(-schedule.profit)}."
    return sentence
