"""The time-indexed MILP of a shop without changeovers.

Like machines share their variables, which bear the first one's name, and so have no symmetry.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule
from oasopt.models import time_indexed
from oasopt.models.building import add_groups, add_mandatory, add_rows, new_model, require_room
from oasopt.models.data import model_data
from oasopt.models.matrix import Values
from oasopt.runtime.clock import Clock
from oasopt.runtime.shop_problem import Kind, ShopProblem


def lacks(shop: Instance) -> list[str]:
    """What the shop has, and this model cannot state."""
    own = (name for each in (shop, *shop.machines.values()) for name in time_indexed.lacks(each))
    return list(dict.fromkeys(own))


def require_time_indexed(shop: Instance, formulation: str | None) -> None:
    if formulation and formulation != TIME_INDEXED:
        raise InputError(f"several machines have only the {TIME_INDEXED} model, not {formulation}")
    if lacking := lacks(shop):
        advice = "use the method auto, or the bound lagrangian"
        raise InputError(f"a shop's {TIME_INDEXED} model has no {', '.join(lacking)}; {advice}")


class ShopModel:
    """It also says how far HiGHS can be trusted with it, as `ModelData` does."""

    def __init__(
        self, shop: Instance, strengthen: bool = True, valid_inequalities: bool = True
    ) -> None:
        """With `strengthen`, an order may end only where an optimal schedule needs it to."""
        self.shop = shop
        self._has_inequalities = valid_inequalities
        self._problem = problem = ShopProblem(shop, at_any_loss=not strengthen)
        self._names = [list(shop.machines)[kind.machines[0]] for kind in problem.kinds]
        self._grids = [time_indexed.grid_of(kind.problem) for kind in problem.kinds]
        require_room(sum(grid.cells for grid in self._grids), TIME_INDEXED)
        machines = (shop.machines[name] for name in self._names)
        self._data = [model_data(each.varied(aim=None)) for each in machines]
        self.least_amount = min(each.least_amount for each in self._data)
        self.largest_amount = max(each.largest_amount for each in self._data)
        self._last_end = -problem.lowest_optimum() * problem.money_unit
        if problem.is_makespan:
            self.least_amount, self.largest_amount = problem.money_unit, self._last_end
        self.is_exact = all(grid.is_exact for grid in self._grids)

    def too_wide(self) -> str | None:
        if self.largest_amount > 1e6 * self.least_amount:
            return "the largest amount is over a million times the smallest"
        return next(filter(None, (each.too_wide() for each in self._data)), None)

    def build(self, clock: Clock) -> Any:
        shop = self.shop
        m = new_model("TimeIndexedShop")
        m.oas_shop = self
        m.orders = pyo.Set(initialize=shop.ids)
        m.accept = pyo.Var(m.orders, domain=pyo.Binary)
        m.occupies = pyo.Var(
            pyo.Any, domain=pyo.Binary, dense=False, doc="order, machine, from, to tick"
        )
        choices: dict[str, list[tuple[Any, float, float]]] = {name: [] for name in shop.ids}
        with PauseGC():
            for number, own in enumerate(
                zip(self._problem.kinds, self._names, self._grids, strict=True)
            ):
                rows = self._add_choices(m, *own, choices, clock)
                add_rows(
                    m, f"capacity_{number}", "one order at a time on each machine", rows, clock
                )
            rows = [
                m.accept[j] == sum(choice for choice, _, _ in own) for j, own in choices.items()
            ]
            add_rows(m, "one_end", "an accepted order ends once", rows, clock)
            profit = pyo.quicksum(
                gain * choice for own in choices.values() for choice, gain, _ in own
            )
            if self._problem.is_makespan:
                m.makespan = pyo.Var(bounds=(0, self._last_end))
                rows = [m.makespan >= sum(end * x for x, _, end in own) for own in choices.values()]
                add_rows(m, "last_end", "no order ends after the makespan", rows, clock)
                if self._has_inequalities:
                    add_rows(
                        m, "workload", "the work fits before the makespan", self._loads(m), clock
                    )
                profit = -m.makespan
            m.profit = pyo.Objective(expr=profit - self._problem.forfeit, sense=pyo.maximize)
        add_mandatory(m, shop, clock)
        add_groups(m, shop, clock)
        return m

    def _add_choices(
        self,
        m: Any,
        kind: Kind,
        machine: str,
        grid: time_indexed.Grid,
        choices: dict[str, list[tuple[Any, float, float]]],
        clock: Clock,
    ) -> list[Any]:
        """Each with its profit and its completion. Returns the rows of capacity."""
        problem = kind.problem
        running = defaultdict(list)
        for order in range(problem.size):
            clock.check()
            name, length = self.shop.ids[kind.orders[order]], int(grid.length[order])
            ends = np.arange(grid.first[order], grid.last[order] + 1)
            soonest = np.maximum(ends * grid.unit, problem.earliest[order])
            profits = problem.profit_at(soonest, order) * problem.money_unit
            for end, profit, moment in zip(
                ends.tolist(), profits.tolist(), kind.moment(soonest).tolist(), strict=True
            ):
                choices[name].append(
                    (choice := m.occupies[name, machine, end - length, end], profit, moment)
                )
                for tick in range(end - length, end):
                    running[tick].append(choice)
        count = len(kind.machines)
        return [sum(each) <= count for each in running.values() if len(each) > count]

    def _loads(self, m: Any) -> list[Any]:
        """For each kind of machine: on average, its machines work no longer than the makespan."""
        rows = []
        for kind, name, grid in zip(self._problem.kinds, self._names, self._grids, strict=True):
            own = [(key[3] - key[2]) * x for key, x in m.occupies.items() if key[1] == name]
            tick = float(kind.axis.duration(grid.unit))
            rows += [len(kind.machines) * m.makespan >= tick * sum(own)] if own else []
        return rows

    def values_of(self, m: Any, schedule: Schedule) -> Values:
        """A schedule as values of the variables, for a warm start."""
        values: Values = {("occupies", index): 0.0 for index in m.occupies}
        values |= {("accept", k): float(k in schedule.plan.machine_of) for k in self.shop.ids}
        parts = list(schedule.parts.values())
        for kind, name, grid in zip(self._problem.kinds, self._names, self._grids, strict=True):
            for part in (parts[machine] for machine in kind.machines):
                for order, row in zip(part.indices, part.orders, strict=True):
                    end = int(kind.time_by(row.completion) // grid.unit)
                    values["occupies", (row.id, name, end - int(grid.length[order]), end)] = 1.0
        return values

    def plan_in(self, values: Values) -> Plan:
        """Among like machines, each order goes on the one that is free first."""
        chosen = [index for (name, index), x in values.items() if name == "occupies" and x > 0.5]
        like = dict(zip(self._names, (kind.machines for kind in self._problem.kinds), strict=True))
        sequences: list[list[int]] = [[] for _ in range(self._problem.machines)]
        free_at = [-np.inf] * len(sequences)
        for order, name, _, end in sorted(chosen, key=lambda index: index[2:]):
            machine = min(like[name], key=free_at.__getitem__)
            sequences[machine].append(self.shop.index_of[order])
            free_at[machine] = end
        return Plan.of_indices(self.shop, *sequences)
