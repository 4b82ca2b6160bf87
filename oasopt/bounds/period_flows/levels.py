"""Networks of more and more periods, each worked on until it stalls."""

import math
from collections.abc import Iterator

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.period_flows.network import FlowNetwork, new_network
from oasopt.bounds.period_flows.periods import new_grid
from oasopt.bounds.period_flows.relaxation import PeriodFlows
from oasopt.bounds.period_flows.start import first_state
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Ints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


def suits_period_flows(problem: Problem) -> bool:
    """Whether a changeover depends on what came before it, and the orders are not too many."""
    varies = any((each != each[:1]).any() for each in (problem.setup, problem.cost))
    return bool(varies and problem.useful.any() and problem.size <= tuning.MAX_FLOW_ORDERS)


def levels(incumbent: Incumbent, prices: TimePrices) -> Iterator[PeriodFlows]:
    """Yield period flows on finer and finer networks, each with its root loaded."""
    problem = incumbent.problem
    family_of_group = merged_families(problem, tuning.MOST_FLOW_FAMILIES)
    families = len(np.unique(family_of_group[problem.group[:-1]]))
    most = int(np.clip(tuning.FLOW_NODES // families, 1, tuning.MOST_PERIODS))
    seen = 0
    shapes = [(1, False)] * (families == problem.size) + [(most, False), (most, True)]
    for periods, is_dense in shapes:
        schedule = incumbent.schedule
        busy_until = math.inf if schedule is None else schedule.work_ends * tuning.FLOW_BUSY_MARGIN
        grid = new_grid(problem, busy_until, periods, is_dense)
        if len(grid.last_slots) > tuning.LEAST_REFINEMENT * seen:
            seen = len(grid.last_slots)
            network = new_network(problem, family_of_group, grid)
            scale = _scale(incumbent, prices, network)
            sequence = np.array(schedule.indices if schedule else [], np.int64)
            flows = PeriodFlows(problem, network, scale)
            paid = (prices.edges, prices.paid)
            flows.load(first_state(problem, network, paid, [sequence], scale), incumbent.target)
            yield flows


def until_stalled(flows: PeriodFlows, incumbent: Incumbent) -> Slices:
    """Run rounds until the bound stalls or falls below the target.

    A single round may well bring no gain, so progress is judged over the last third of them.
    """
    values = [flows.value]
    while flows.value >= incumbent.target:
        yield from flows.round()
        incumbent.tighten(flows.value, "lagrangian")
        values.append(flows.value)
        target = incumbent.target
        if incumbent.schedule is None:  # then the target is far too low to judge by
            target = max(
                target, flows.value - 0.1 * (values[0] - flows.value) - 1e-3 * abs(flows.value)
            )
        fall = values[2 * len(values) // 3] - flows.value
        has_stalled = fall <= tuning.FLOW_STALL * flows.slack(target)
        is_settled = flows.has_converged(target) or flows.rounds > tuning.MOST_FLOW_ROUNDS
        if flows.rounds >= tuning.FEWEST_FLOW_ROUNDS and has_stalled and is_settled:
            return


def _scale(incumbent: Incumbent, prices: TimePrices, network: FlowNetwork) -> float:
    """The size of a typical dual. The duals must account for the gap that time prices leave."""
    problem = incumbent.problem
    gap = (prices.value - incumbent.target) / problem.size
    if incumbent.schedule is None:
        rate = max(prices.mean, prices.critical_ratio * problem.can_be_late.any())
        gap = min(gap, float((network.cost + rate * network.time).mean()) or gap)
    return tuning.FIRST_WEIGHT * float(np.clip(gap, 1e-6 * problem.least_amount, 1e100))


def merged_families(problem: Problem, most: int) -> Ints:
    """Return a family for each setup group, with at most `most` families.

    If the groups are too many, each joins the nearest of some that lie far apart.
    """
    count = problem.setup.shape[1]
    if count <= most:
        return np.arange(count)
    burden = problem.cost if problem.cost.size else problem.setup
    distance = np.minimum(burden[1:], burden[1:].T)
    family = np.zeros(count, np.int64)
    nearest = np.full(count, np.inf)
    for number in range(most):
        centre = nearest.argmax()
        family[distance[centre] < nearest] = number
        nearest = np.minimum(nearest, distance[centre])
        family[centre] = number
        nearest[centre] = -np.inf
    return family
