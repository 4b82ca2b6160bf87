"""What solving and bounding return."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from oasopt.core.concessions import Concession
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.rejections import Rejection
from oasopt.core.schedule import Schedule


class Status(StrEnum):
    """What is known about a result. `OPTIMAL` and `INFEASIBLE` are proved.

    None of our methods returns `INVALID`. It is the status of a user's plan that breaks a rule.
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
    """Return (bound - profit) / |bound|, or None where that has no meaning.

    If the bound is 0 or less, every schedule is a cost. The gap is then the share of that cost that
    might be saved.
    """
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
    schedules: int  # how many it found that were better than any before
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
    """An upper bound: no schedule earns more than `value`, which is -inf if there is none.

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
    """Internal: the fingerprint of the instance that it bounds."""
    is_strengthened: bool = field(default=False, repr=False, compare=False)
    """Internal: whether its model had the order graph's reductions."""
    has_own_objective: bool = field(default=False, repr=False, compare=False)
    """Whether it bounds a user's objective, and not the profit."""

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

    def solve_with(self, order: str, clock: Any) -> "Outcome":
        """Solve the model again under a run's clock, with this order accepted."""


@dataclass(frozen=True, repr=False)
class Outcome:
    """What a run has found and proved. Users get it as a `Result`, which adds figures and words."""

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
    """For `auto`, `search` and `dp`: what each worker that had a turn has spent and found."""
    clashes: tuple[Clash, ...] = ()
    """If infeasible: each separate set of orders that cannot all fit."""
    missed: tuple[Miss, ...] = ()
    """With `allow_late`: the deadlines that were missed. `instance` has them put off."""
    promise_cost: float | None = None
    """With `keep_promises`: how much more the best plan that was found without them earns."""
    quoted: dict[str, float] = field(default_factory=dict)
    """Internal: promises that a quote has made."""
    scored_by: Bound | None = field(default=None, compare=False)
    """Internal: the bound that was chosen to score a heuristic against."""
    concession: Concession | None = field(default=None, compare=False)
    """Internal: if promises had to break or deadlines were missed, which plans the bound is for."""
    has_own_objective: bool = False
    """Whether it is of a model whose objective the user has changed."""
    objective: float | None = None
    """The value of the user's own objective. `status`, `upper_bound` and `gap` then refer to it."""

    def __post_init__(self) -> None:
        if self.violations:
            object.__setattr__(self, "status", Status.INVALID)
        elif self.status is Status.INVALID:  # a copy with another schedule
            object.__setattr__(self, "status", Status.FEASIBLE)

    @property
    def violations(self) -> tuple[str, ...]:
        """The rules that its plan breaks. A solver's plan breaks none."""
        return () if self.schedule is None else self.schedule.violations

    @property
    def profit(self) -> float | None:
        return None if self.schedule is None else self.schedule.profit

    @property
    def maximised(self) -> float | None:
        """Internal: the amount that the bound refers to."""
        return self.objective if self.has_own_objective else self.profit

    @property
    def gap(self) -> float | None:
        return relative_gap(self.maximised, self.upper_bound)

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

    def deviation(self, bound: Bound | float | None = None) -> float | None:
        """Return 100 * (bound - profit) / |bound|, the deviation of the thesis's (5.1).

        Args:
            bound: What it is measured from; by default, this result's own bound.
        """
        if isinstance(bound, Bound) and not bound.has_own_objective:
            self.require_plain_objective("a deviation from a bound on the profit")
        elif isinstance(bound, Bound) and not self.has_own_objective:
            raise InputError("that bound is on an objective of your own, and this result is not")
        value = bound.value if isinstance(bound, Bound) else bound
        gap = relative_deviation(self.maximised, self.upper_bound if value is None else value)
        return None if gap is None else 100 * gap

    def require_plain_objective(self, what: str) -> None:
        """Internal: refuse, by name, what is true only of the profit."""
        if self.has_own_objective:
            raise InputError(f"{what} is not possible for a result with an objective of your own")
