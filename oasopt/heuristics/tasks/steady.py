"""Among lists of tasks that earn nearly the most, the search for the one with the fewest changes.

An order counts as changed from the first move that touches it, until a move puts it back. The
unchanged orders so always keep their old machines and their old sequence.
"""

import numpy as np

from oasopt.core.plan import Plan
from oasopt.core.tasks.lists import TaskList
from oasopt.heuristics.rebuilding.steady import Front
from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.annealer import Annealer
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.slices import Slices
from oasopt.runtime.task_problem import NONE


def steadying_tasks(front: Front, seed: int, thread: int) -> Slices:
    """Cycles of annealing, with a price on changes that keeps the profit at about enough.

    It ends when nothing has to change, or when it has long found no steadier plan.
    """
    incumbent = front.incumbent
    annealer = Annealer(incumbent, new_stream(seed, thread), front.offer)
    random = np.random.default_rng([seed, thread])
    state = annealer.state
    _remember_old_plan(annealer, front)
    state["counts_changes"], state["time_price"] = True, 0.0
    price = typical = annealer.task_value
    patience = longest = tuning.STEADY_PATIENCE * annealer.problem.size
    while (fewest := front.fewest) and patience > 0:
        steadiest = front.by_changes[fewest]
        is_from_old = patience == longest or random.random() < tuning.FROM_OLD_PLAN
        _start(annealer, front, front.promises.plan if is_from_old else steadiest.plan)
        for heat in np.geomspace(*tuning.STEADY_HEAT, tuning.STEADY_SLICES):
            state["enough"] = -front.enough
            state["least"] = max(state["least_loss"], state["enough"])
            state["change_price"], state["temperature"] = price, heat * price
            yield annealer.work(min(tuning.STEADY_EFFORT * annealer.size, tuning.EFFORT_PER_SLICE))
            is_poor = annealer.loss > state["enough"] or not annealer.is_feasible
            price *= tuning.PRICE_STEP ** (-1 if is_poor else 1)
            price = min(max(price, 1e-6 * typical), 1e3 * typical)
        annealer.hand_over()
        patience = longest - 1 if front.fewest < fewest else patience - 1


def _remember_old_plan(annealer: Annealer, front: Front) -> None:
    """Note each task's old mode and neighbours. An order that the plan lacks a task of has none."""
    problem, slots = annealer.problem, annealer.working.slots
    plant = problem.arrays
    modes = np.array(TaskList(front.promises.plan.tasks, problem.plant).modes(), np.int64)
    orders = plant.steps["order"][plant.modes["step"][modes]]
    needed = plant.orders["end_task"] - plant.orders["first_task"]
    modes = modes[(np.bincount(orders, minlength=problem.size) == needed)[orders]]
    tasks = annealer.tasks_of(modes)
    slots["old_mode"][tasks] = modes
    slots["old_before"] = slots["old_after"] = NONE
    for machine in range(len(plant.machines)):
        own = tasks[plant.modes["machine"][modes] == machine]
        slots["old_before"][own[1:]], slots["old_after"][own[:-1]] = own[:-1], own[1:]
    annealer.working.entries["was_planned"][front.promises.orders] = True


def _start(annealer: Annealer, front: Front, plan: Plan) -> None:
    """Start the annealer from a plan, and mark the orders in which it differs from the old one."""
    changed = front.changed_by(annealer.start_from(plan))
    annealer.working.entries["is_changed"] = np.isin(annealer.problem.plant.ids, list(changed))
    annealer.state["changes"] = len(changed)
    annealer.forget_best()
