"""One machine in the units of the models: the user's own, but for a far origin of time."""

from typing import Any, NamedTuple

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Floats
from oasopt.core.instance import Instance
from oasopt.runtime.problem import Problem

# The widest ratio of amounts, or of times, that HiGHS is trusted with; benchmarks/campaign.py finds
# no fault within it.
WIDEST_RANGE = 1e6
_USUAL_WAIT = 10  # times the longest makespan or the last due date, where there is no deadline
_LONGEST_USUAL_WAIT = 1_000  # times the longest makespan; a larger big-M would fail other solvers
_DURATIONS = ("processing", "setup", "least_setup")
_MOMENTS = ("release", "due", "on_time", "deadline", "earliest", "latest")
_AMOUNTS = ("cost", "least_cost", "fee")


class MachineData(NamedTuple):
    """A machine, or like machines that share their variables. Times count from the origin."""

    names: tuple[str, ...]
    instance: Instance
    on_timeline: Problem  # as the solvers have it
    problem: Problem  # in the model's units
    without_waits: Floats  # each order's last completion in the model, if nothing waits
    deadline: Floats  # the instance's own; the problem's may be cut to the longest makespan
    wait: float = 0.0  # how much later than the longest makespan an order may end

    @property
    def name(self) -> str:
        """The name that its variables bear. It is empty for an instance's only machine."""
        return self.names[0]

    def index_for(self, *key: Any) -> Any:
        """The index of one of its variables: the key, then the machine's name if it has one."""
        index = (*key, self.name) if self.name else key
        return index if len(index) > 1 else index[0]

    def by_id(self, values: Floats) -> dict[Any, float]:
        return dict(zip(self.instance.ids, values.tolist(), strict=True))

    @property
    def horizon(self) -> Floats:
        """Each order's last completion in the model."""
        if not self.wait:
            return self.without_waits
        return np.minimum(self.deadline, self.problem.horizon + self.wait).clip(0)

    @property
    def usual_wait(self) -> float:
        """A wait that reaches each deadline, for when nothing is known of the user's rows."""
        makespan = self.problem.horizon
        dates = self.problem.due[np.isfinite(self.instance.due_date)]
        otherwise = _USUAL_WAIT * dates.max(initial=makespan or 1.0)
        waits = np.where(np.isinf(self.deadline), otherwise, self.deadline - makespan)
        return float(np.clip(waits.max(), 0.0, _LONGEST_USUAL_WAIT * (makespan or 1.0)))

    @property
    def longest_length(self) -> Floats:
        """Each order's time with its longest setup."""
        timed = self.on_timeline
        lengths = timed.processing + timed.allowed_setups.max(axis=0)[timed.group[:-1]]
        return self.instance.timeline.axis.duration(lengths)

    def profit_at(self, completions: Floats) -> Floats:
        """Each order's profit at these completions, before the cost of the changeover."""
        problem = self.problem
        is_late = completions > problem.on_time
        penalty = rules.penalty(problem, slice(None), is_late, completions - problem.due)
        return problem.revenue - penalty

    @property
    def longest_tardiness(self) -> Floats:
        return np.maximum(self.without_waits - self.problem.on_time, 0.0) + self.wait

    @property
    def _penalised_time(self) -> Floats:
        """For each order, the time over which its weight counts in size; 0 if never late."""
        lateness = self.longest_tardiness
        return np.where(lateness > 0, np.maximum(lateness, self.horizon.max()), 0.0)

    @property
    def largest_amount(self) -> float:
        """The largest revenue, fee, changeover cost or late penalty that the model can have."""
        return float(
            max(
                self.problem.revenue.max(),
                self.problem.fee.max(),
                self.problem.cost.max(initial=0.0),
                (self.problem.weight * self._penalised_time).max(),
            )
        )

    def is_dwarfed_by(self, horizon: float) -> bool:
        """Whether a solver's tolerance on so long a time could hide a typical order."""
        lengths = self.problem.least_length
        return bool(lengths.any() and horizon > WIDEST_RANGE * np.median(lengths[lengths > 0]))

    def with_penalties_up_to(self, amount: float) -> "MachineData":
        """Return the data with each weight lowered until no penalty exceeds `amount`."""
        with np.errstate(divide="ignore"):
            weight = np.minimum(self.problem.weight, amount / self._penalised_time)
        return self._replace(problem=self.problem._replace(weight=weight))


def machine_data(
    names: tuple[str, ...], instance: Instance, timed: Problem, origin: float, strengthen: bool
) -> MachineData:
    """Convert a machine to the models' units.

    `timed` is the machine as the solvers have it. With `strengthen`, no order may end after its
    window.
    """
    axis = instance.timeline.axis
    if origin:
        axis = axis._replace(origin=(axis.moment(0.0) - origin) * axis.scale)
    horizon = np.minimum(timed.deadline, timed.horizon)
    horizon = np.minimum(horizon, timed.latest) if strengthen else horizon
    times = {name: axis.duration(getattr(timed, name)) for name in _DURATIONS}
    times |= {name: axis.moment(getattr(timed, name)) for name in _MOMENTS}
    times["on_time"] = np.maximum(times["on_time"], times["due"])  # lateness in working time
    costs = {name: getattr(timed, name) * timed.money_unit for name in _AMOUNTS}
    # An order without a due date has one beyond the longest makespan, which a wait could pass.
    is_due = np.isfinite(instance.due_date)
    costs["fee"] *= is_due
    problem = timed._replace(
        **times,
        **costs,
        horizon=axis.moment(timed.horizon),
        revenue=rules.worth_of(instance),
        weight=instance.weight * is_due,
        money_unit=1.0,
        tick=0.0,
    )
    deadline = axis.moment(instance.timeline.deadline)
    return MachineData(names, instance, timed, problem, axis.moment(horizon).clip(0), deadline)
