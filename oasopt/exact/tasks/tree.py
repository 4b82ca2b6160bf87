"""The worker that proves a small plant with tasks, by trying every list that may be better."""

import math

import numpy as np

from oasopt.bounds.tasks.prices import TaskPrices
from oasopt.core.plan import Plan, frozen_start
from oasopt.core.tasks.lists import TaskList
from oasopt.exact.tasks.lists import EXHAUSTED, FOUND, NODE, STATE, Stack, search_lists
from oasopt.exact.tasks.outlook import NO_PROSPECTS, prospects_of
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices
from oasopt.runtime.task_problem import NONE, TaskProblem
from oasopt.runtime.workers import Worker

SMALL_UP_TO = 8  # tasks; so few are proved before the search would have started
MOST_TASKS = 40  # beside a search, since the proof of more is too unlikely to be worth its time
_MODES_PER_SLICE = 200_000
_SECONDS_PER_MODE = 2e-8  # at each node
_CLAIM = (0.5, 0.03)  # the worker's least claim on the time: for a small plant, and the largest


class ListTree(Worker):
    """The worker that runs the depth-first search over lists of tasks.

    It prunes with the prices of time as soon as their worker has ended.
    """

    name = "tree"

    def __init__(self, incumbent: Incumbent, prices: TaskPrices, waits_for: float) -> None:
        self._incumbent = incumbent
        self._prices = prices
        self.waits_for = waits_for

    @property
    def least_claim(self) -> float:
        tasks = len(self._incumbent.tasks.arrays.tasks)
        return float(np.interp(tasks, (MOST_TASKS / 2, MOST_TASKS), _CLAIM))

    def work(self) -> Slices:
        """Search the lists in slices, and offer each better plan. A search that ends is a proof."""
        incumbent = self._incumbent
        problem = incumbent.tasks
        plant, stack, prospects = problem.arrays, _new_stack(problem), NO_PROSPECTS
        state = stack.state[0]
        nodes = _MODES_PER_SLICE // len(plant.modes) + 1
        incumbent.offer_plan(Plan())
        disputed = -math.inf  # the best profit that the evaluator has not confirmed
        outcome = None
        while outcome != EXHAUSTED:
            if prospects is NO_PROSPECTS:
                prospects = prospects_of(self._prices)
            outcome = search_lists(plant, stack, prospects, float(incumbent.target), nodes)
            if outcome == FOUND:
                incumbent.offer_plan(problem.plan_of(stack.nodes["mode"][: state["depth"]]))
                disputed = max(disputed, float(state["found"]))
            yield _SECONDS_PER_MODE * _MODES_PER_SLICE / (10 if outcome == FOUND else 1)
        incumbent.tighten(disputed if disputed >= incumbent.target else -math.inf, "branching")


def _new_stack(problem: TaskProblem) -> Stack:
    """Allocate the search's stack, with room for every task, at the empty list."""
    plant = problem.arrays
    machines, depths = plant.machines, len(plant.tasks) + 2
    state = np.zeros(1, STATE)
    has_copies = (np.diff(plant.first_copy) > 1).any()
    state["is_sorted"] = not (has_copies and machines["sets_up_early"].any())
    # A task that takes no time can begin together with one that must follow it.
    state["breaks_ties"] = plant.modes["processing"].min() > 1e-12 * problem.times.horizon
    nodes = np.zeros(depths, NODE)
    nodes["mode"] = NONE
    first = TaskList(frozen_start(problem.plant).tasks, problem.plant).modes()
    return Stack(
        state=state,
        nodes=nodes,
        lines=np.tile(plant.idle_lines, (depths, 1)),
        copies=np.zeros((depths, plant.first_copy[-1])),
        running=np.array(first[: len(problem.plant.first_tasks)], np.int64),
        next_task=plant.orders["first_task"].astype(np.int64),
        rested_at=np.zeros(len(plant.tasks)),
        machine_of=np.zeros(len(plant.tasks), np.int64),
    )
