"""An instance in the units of its models: the user's own, but for a far origin of time."""

from typing import NamedTuple, Protocol

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Floats
from oasopt.core.instance import Instance
from oasopt.runtime.problem import Problem, to_problem

_WIDEST_RANGE = 1e6  # of money, and of time; benchmarks/campaign.py finds no fault within it
_CAPPED_RANGE = 1e5
_USUAL_WAIT = 10  # times the longest makespan or the last due date, where there is no deadline
_LONGEST_USUAL_WAIT = 1_000  # times the longest makespan; a larger big-M would fail other solvers
_DURATIONS = ("processing", "setup", "least_setup")
_MOMENTS = ("release", "due", "on_time", "deadline", "earliest", "latest")


class Magnitudes(Protocol):
    """What tells how far a solver's tolerances can be trusted with a model."""

    @property
    def least_amount(self) -> float: ...
    @property
    def largest_amount(self) -> float: ...
    def too_wide(self) -> str | None: ...


class ModelData(NamedTuple):
    """All times count from `origin`."""

    instance: Instance
    problem: Problem
    origin: float
    without_waits: Floats  # each order's last completion in the model, if nothing waits
    deadline: Floats  # the instance's own; the problem's may be cut to the longest makespan
    wait: float = 0.0  # how much later than the longest makespan an order may end

    @property
    def horizon(self) -> Floats:
        """Each order's last completion in the model."""
        if not self.wait:
            return self.without_waits
        return np.minimum(self.deadline, self.problem.horizon + self.wait).clip(0)

    @property
    def usual_wait(self) -> float:
        """Enough to reach each deadline, where nothing is known of the user's constraints."""
        makespan = self.problem.horizon
        dates = self.problem.due[np.isfinite(self.instance.due_date)]
        otherwise = _USUAL_WAIT * dates.max(initial=makespan)
        waits = np.where(np.isinf(self.deadline), otherwise, self.deadline - makespan)
        return float(np.clip(waits.max(), 0.0, _LONGEST_USUAL_WAIT * (makespan or 1.0)))

    def profit_at(self, completions: Floats) -> Floats:
        """Each order's, before the cost of the changeover."""
        problem = self.problem
        is_late = completions > problem.on_time
        penalty = rules.penalty(problem, slice(None), is_late, completions - problem.due)
        return problem.revenue - penalty

    @property
    def longest_tardiness(self) -> Floats:
        return np.maximum(self.without_waits - self.problem.on_time, 0.0) + self.wait

    @property
    def _penalised_time(self) -> Floats:
        lateness = self.longest_tardiness
        return np.where(lateness > 0, np.maximum(lateness, self.horizon.max()), 0.0)

    @property
    def least_amount(self) -> float:
        return self.problem.least_amount

    @property
    def largest_amount(self) -> float:
        return float(
            max(
                self.problem.revenue.max(),
                self.problem.fee.max(),
                self.problem.cost.max(initial=0.0),
                (self.problem.weight * self._penalised_time).max(),
            )
        )

    def too_wide(self) -> str | None:
        """Why HiGHS cannot be trusted with this instance, if so."""
        lengths = self.problem.least_length
        if lengths.any() and self.horizon.max() > _WIDEST_RANGE * np.median(lengths[lengths > 0]):
            return "the horizon is over a million times as long as a typical order"
        if self.largest_amount > _WIDEST_RANGE * self.problem.least_amount:
            return "the largest revenue or penalty is over a million times the smallest"
        return None

    def with_capped_weights(self) -> "ModelData":
        """A relaxation that HiGHS may be trusted with, where only steep penalties stand in the way.

        It has the same optimum if no order is late that had a weight meaning "never late".
        """
        if self.too_wide() is None:
            return self
        with np.errstate(divide="ignore"):
            cap = _CAPPED_RANGE * self.problem.least_amount / self._penalised_time
        weight = np.minimum(self.problem.weight, cap)
        capped = self._replace(problem=self.problem._replace(weight=weight))
        return self if capped.too_wide() else capped


def model_data(instance: Instance, strengthen: bool = False) -> ModelData:
    """With `strengthen`, no order may end after its window."""
    problem = to_problem(instance)
    axis = instance.timeline.axis
    horizon = np.minimum(problem.deadline, problem.horizon)
    horizon = np.minimum(horizon, problem.latest) if strengthen else horizon
    # A near origin stays in the model, whose LP bound is then the one that the thesis reports.
    far = axis.moment(0.0) > 10 * axis.duration(problem.horizon)
    converted = axis.duration if far else axis.moment
    times = {name: axis.duration(getattr(problem, name)) for name in _DURATIONS}
    times |= {name: converted(getattr(problem, name)) for name in _MOMENTS}
    times["on_time"] = np.maximum(times["on_time"], times["due"])  # lateness in working time
    amounts = ("cost", "least_cost", "fee")
    costs = {name: getattr(problem, name) * problem.money_unit for name in amounts}
    # An order without a due date has one beyond the longest makespan, which a wait could pass.
    is_due = np.isfinite(instance.due_date)
    costs["fee"] *= is_due
    problem = problem._replace(
        **times,
        **costs,
        horizon=converted(problem.horizon),
        revenue=rules.worth_of(instance),
        weight=instance.weight * is_due,
        money_unit=1.0,
        tick=0.0,
    )
    origin = axis.moment(0.0) * far
    deadline = converted(instance.timeline.deadline)
    return ModelData(instance, problem, origin, converted(horizon).clip(0), deadline)
