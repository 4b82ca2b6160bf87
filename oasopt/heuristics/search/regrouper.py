"""Ruin and recreate on one machine: its temperatures and prices."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.rebuilding import tuning as shared
from oasopt.heuristics.rebuilding.population import steered
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.regroup import new_working_sequence, regroup
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream


def suits_regrouping(problem: Problem) -> bool:
    """Whether every order is made, and changeovers decide how late they are."""
    is_closed = len(problem.links.is_before) or not len(problem.links.other)
    return bool((problem.mandatory & problem.useful).all() and problem.setup.any() and is_closed)


class Regrouper:
    """Ruin and recreate on one machine, for a `Population` whose members are sequences."""

    def __init__(self, walk: Walk, stream: Stream) -> None:
        self._walk = walk
        self._stream = stream
        self._problem = self._staged = problem = walk.problem
        self.size = problem.size
        self.member_steps: float = tuning.MEMBER_STEPS * problem.size
        self._working = new_working_sequence(problem)
        self._state = self._working.state[0]
        breaks = problem.breaks
        work = walk.length * problem.size
        self._calendar_rate = float(breaks.calendar_time(np.array(work))) / work
        order_value = walk.length * self._calendar_rate * problem.weight.mean()
        # A changeover may delay the one order that matters, as in a makespan.
        delay = shared.COST_SHARE * problem.allowed_setups.mean() * self._calendar_rate
        order_value = max(order_value, delay * problem.weight.max())
        order_value += shared.FEE_SHARE * problem.fee.mean()
        order_value += shared.COST_SHARE * problem.cost.mean() if problem.cost.size else 0.0
        self._order_value = order_value or 1.0
        self._state["time_value"] = time_value = self._order_value / walk.length
        self._state["overrun_price"] = time_value if np.isfinite(problem.deadline).any() else 0.0

    @property
    def member(self) -> Ints:
        return self._working.stops["order"][1:].copy()

    @member.setter
    def member(self, sequence: Ints) -> None:
        self._working.stops["order"][1:] = sequence

    def starts(self) -> list[Ints]:
        """Return the walk's best sequence, and the orders by due date."""
        problem = self._problem
        dates = np.minimum(problem.due, problem.latest)
        return [self._walk.best, precedence_feasible(problem, np.argsort(dates, kind="stable"))]

    def set_stage(self, cooled: float) -> None:
        """Set the temperature and the costs for a stage of cooling, from 0 for hot to 1 for cold.

        Breaks make jumps in the cost, which trap a search. So they are blended in only as it cools.
        """
        self._staged = problem = self._problem
        hot, cold = tuning.POPULATION_HEAT
        self._state["temperature"] = self._order_value * hot * (cold / hot) ** cooled
        share = float(np.interp(cooled, tuning.BREAKS_COME_IN, (0, 1)))
        breaks = problem.breaks
        weight = problem.weight * self._calendar_rate / (1 + share * (self._calendar_rate - 1))
        self._working.slope[:] = problem.weight * self._calendar_rate ** (1 - share / 2)
        next_closed = breaks.closed[np.searchsorted(breaks.begins, problem.on_time, "right")]
        night = (next_closed - breaks.before_due).clip(0)
        self._working.step[:] = problem.fee + weight * share * night
        if share < 1 and len(breaks.begins):
            closed = {name: share * getattr(breaks, name) for name in breaks._fields[1:]}
            self._staged = problem._replace(weight=weight, breaks=breaks._replace(**closed))

    def work(self, steps: int) -> tuple[float, float]:
        """Take steps on the member, and return its mean value and the estimated seconds."""
        problem, state = self._staged, self._state
        least = problem.revenue.sum() - self._walk.record if problem is self._problem else -np.inf
        state["least"] = least
        regroup(problem, self._working, self._stream, steps)
        if state["least"] < least:
            self._walk.place(self._working.best)
        feasible = state["feasible"] / steps
        state["overrun_price"] = steered(state["overrun_price"], feasible, state["time_value"])
        seconds = tuning.SECONDS_PER_SLOT * int(state["walked"]) + tuning.SECONDS_PER_SLICE
        return state["mean"], seconds
