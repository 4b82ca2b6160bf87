"""Schedules as solutions of Oğuz's model and back, and the ranges that those solutions lie in."""

from itertools import pairwise
from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.plan import Plan, Task
from oasopt.core.schedule import Schedule
from oasopt.models.building import add_spans
from oasopt.models.data import ModelData
from oasopt.models.machine_data import MachineData
from oasopt.models.matrix import Values
from oasopt.models.oguz.machine import FIRST, LAST


def set_spans(model: Any, data: ModelData) -> None:
    """Record the range of each completion, tardiness and order's profit."""
    machines = data.machines
    orders = data.instance.ids
    ends = data.greatest(k.horizon for k in machines)
    add_spans(model, "elapsed" if data.origin else "completion", orders, 0.0, ends)
    add_spans(model, "tardiness", orders, 0.0, data.greatest(k.longest_tardiness for k in machines))
    loss = data.greatest(
        k.problem.weight * k.longest_tardiness - k.problem.revenue for k in machines
    )
    revenue = data.greatest(k.problem.revenue for k in machines)
    # Scaling drops a variable whose range is 0, but a user's additions may push this one down.
    least_loss = 0.0 if model.component("longest_wait") is None else data.least_amount
    add_spans(model, "order_profit", orders, -np.maximum(least_loss, loss), revenue)
    for k in machines if data.instance.names_machines else ():
        add_spans(model, "tardiness_on", map(k.index_for, k.instance.ids), 0.0, k.longest_tardiness)
    if data.is_makespan:
        model.oas_spans["makespan", None] = (0.0, data.last_completion)


def last_completions(model: Any, data: ModelData) -> list[Floats]:
    return [machine.horizon for machine in data.machines]


def read_completions(values: Values, data: ModelData) -> dict[str, float]:
    name = "elapsed" if data.origin else "completion"
    return {j: data.origin + values[name, j] for j in data.instance.ids}


def nonzero_values(model: Any, schedule: Schedule) -> Values:
    """The solution that stands for this schedule."""
    values: Values = {}
    for machine in model.oas_data.machines:
        parts = [schedule.parts[name] for name in machine.names]
        for part in parts:
            arcs = pairwise((FIRST, *(order.id for order in part.orders), LAST))
            values |= {("follows", machine.index_for(*arc)): 1.0 for arc in arcs}
            values |= _values_of_orders(machine, part, model.oas_origin)
        values["follows", machine.index_for(FIRST, LAST)] = sum(not len(part) for part in parts)
    return values


def _values_of_orders(machine: MachineData, part: Schedule, origin: float) -> Values:
    """Return the values for one machine's orders, also of variables that this model may lack."""
    values: Values = {}
    problem = machine.problem
    for rank, (index, order) in enumerate(zip(part.indices, part.orders, strict=True)):
        of_order = {
            "accept": 1.0,
            "completion": order.completion,
            "elapsed": order.completion - origin,
            "tardiness": order.tardiness,
            "order_profit": problem.revenue[index] - problem.weight[index] * order.tardiness,
            "rank": rank,
        }
        on_machine = {"on": 1.0, "tardiness_on": order.tardiness, "is_late": order.tardiness > 0}
        values |= {(name, order.id): float(x) for name, x in of_order.items()}
        values |= {(name, machine.index_for(order.id)): float(x) for name, x in on_machine.items()}
    return values


def read_plan(values: Values, data: ModelData) -> Plan:
    """Return the solution's plan. Each path from the start goes on one of the like machines."""
    used = [index for (name, index), x in values.items() if name == "follows" and x > 0.5]
    tasks = []
    for machine in data.machines:
        arcs = [index[:2] for index in used if index == machine.index_for(*index[:2])]
        successor = dict(arcs)
        firsts = [j for i, j in arcs if i == FIRST and j != LAST]
        for name, order in zip(machine.names, firsts, strict=False):
            while order != LAST:
                tasks.append(Task(order, name))
                order = successor.pop(order, LAST)
    return Plan(tuple(tasks))
