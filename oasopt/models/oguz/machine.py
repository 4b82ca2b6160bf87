"""What Oğuz's model has of one machine: its numbers and its variables, by order id."""

from typing import Any

import numpy as np

from oasopt.core.windows import direct_arcs
from oasopt.models.building import watched
from oasopt.models.machine_data import MachineData
from oasopt.runtime.clock import Clock

FIRST = 0  # the dummy order 0; real orders go by their ids
LAST = -1  # the dummy order n + 1
Arc = tuple[Any, Any]


class MachineTerms:
    """One machine's numbers and variables, by order id or by arc.

    It may stand for several like machines, each of which has a path from `FIRST` to `LAST`.
    """

    def __init__(self, data: MachineData, strengthen: bool, wait: Any, clock: Clock) -> None:
        """`wait` is the model's parameter `longest_wait`, or None if nothing may wait."""
        self.data = data
        self.count = len(data.names)
        self.ids = data.instance.ids
        problem = data.problem
        self.release = data.by_id(problem.release)
        self.processing = data.by_id(problem.processing)
        self.due = data.by_id(problem.on_time)
        self.revenue = data.by_id(problem.revenue)
        self.weight = data.by_id(problem.weight)
        self.fees = {j: fee for j, fee in data.by_id(problem.fee).items() if fee}
        self.setup, self.cost = _changeovers(data, strengthen, clock)
        self.arcs: list[Arc] = [*self.setup, *((order, LAST) for order in (FIRST, *self.ids))]

        self.without_waits = data.by_id(data.without_waits)
        self.makespan = max(self.without_waits.values())
        has_room = () if wait is None else np.flatnonzero(data.deadline > problem.horizon)
        self.waits = {self.ids[order]: wait for order in has_room}
        """How much later an order may end, if the user's additions make the machine wait."""
        self.horizon = self.makespan + (wait if self.waits else 0.0)
        self.deadline: dict[Any, Any] = {
            j: self.without_waits[j] + self.waits.get(j, 0.0) for j in self.ids
        }
        self.deadline[FIRST] = 0.0

    def take_variables(self, model: Any) -> None:
        """Look up this machine's variables in the model.

        A machine without a name is the only one, so its variables are the orders' own.
        """
        index_for = self.data.index_for
        on = model.on if self.data.name else model.accept
        tardiness = model.tardiness_on if self.data.name else model.tardiness
        self.on = {j: on[index_for(j)] for j in self.ids}
        self.tardiness = {j: tardiness[index_for(j)] for j in self.ids}
        self.follows = {arc: model.follows[index_for(*arc)] for arc in self.arcs}

    def most_late(self, order: str) -> Any:
        """The order's greatest tardiness in the model."""
        return max(0, self.without_waits[order] - self.due[order]) + self.waits.get(order, 0.0)

    def length(self, arc: Arc) -> float:
        """The time from the end of one order to the end of the next, unless that one waits."""
        return self.setup[arc] + self.processing[arc[1]]


def _changeovers(
    data: MachineData, strengthen: bool, clock: Clock
) -> tuple[dict[Arc, float], dict[Arc, float]]:
    """The time of each changeover that the model has, and the cost of each that has one."""
    timed = data.on_timeline
    if strengthen:
        usable = direct_arcs(timed)
    else:  # a forbidden changeover takes longer than the horizon
        usable = timed.setup_matrix() <= timed.horizon * (1 + 1e-9)
        np.fill_diagonal(usable, False)
    names = (*data.instance.ids, FIRST)
    setups = data.problem.setup_matrix()
    costs = data.problem.cost_matrix()
    pairs = watched(np.argwhere(usable).tolist(), clock)
    dear = np.argwhere(usable & (costs > 0)).tolist()
    return (
        {(names[i], names[j]): setups.item(i, j) for i, j in pairs},
        {(names[i], names[j]): costs.item(i, j) for i, j in dear},
    )
