"""The outer loop of ruin and recreate: coolings of a population that is culled as it cools.

Which orders are late is settled while it is hot, and by chance. Culling keeps the lucky ones.
"""

import itertools
from collections.abc import Callable, Generator

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.rebuild import new_draft, rebuild
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream
from oasopt.runtime.tasks import Task


def suits_rebuilding(problem: Problem) -> bool:
    """Whether every order is made, and changeovers decide how late they are."""
    is_closed = len(problem.links.is_before) or not len(problem.links.other)
    return bool((problem.mandatory & problem.useful).all() and problem.setup.any() and is_closed)


class Population:
    """Each cooling is several times as long as the last. The final one ends with the run."""

    def __init__(
        self,
        walk: Walk,
        stream: Stream,
        random: np.random.Generator,
        share_used: Callable[[], float],
    ) -> None:
        self.walk = walk
        self._stream = stream
        self._random = random
        self._share_used = share_used
        self._problem = problem = walk.problem
        self._draft = new_draft(problem)
        self._state = self._draft.state[0]
        breaks = problem.breaks
        work = walk.length * problem.size
        self._calendar_rate = float(breaks.calendar_time(np.array(work))) / work
        order_value = walk.length * self._calendar_rate * problem.weight.mean()
        # A changeover may delay the one order that matters, as in a makespan.
        delay = tuning.COST_SHARE * problem.allowed_setups.mean() * self._calendar_rate
        order_value = max(order_value, delay * problem.weight.max())
        order_value += tuning.FEE_SHARE * problem.fee.mean()
        order_value += tuning.COST_SHARE * problem.cost.mean() if problem.cost.size else 0.0
        self._order_value = order_value or 1.0
        self._state["time_value"] = time_value = self._order_value / walk.length
        self._state["overrun_price"] = time_value if np.isfinite(problem.deadline).any() else 0.0

    def run(self) -> Task:
        problem = self._problem
        dates = np.minimum(problem.due, problem.latest)
        by_date = precedence_feasible(problem, np.argsort(dates, kind="stable"))
        growth = tuning.COOLING_GROWTH
        steps = float(tuning.FIRST_STEPS_PER_ORDER * problem.size)
        is_final = False
        while True:
            began = self._share_used()
            yield from self._cool([self.walk.best, by_date], steps, is_final)
            taken = self._share_used() - began
            left = tuning.ENDS_AT - self._share_used()
            is_final = left > 0 and growth * (1 + growth) * taken > left
            steps *= left / taken if is_final else growth

    def _cool(self, starts: list[Ints], steps: float, is_final: bool) -> Task:
        """The final one goes by the run's limit, and `steps` is only an expectation."""
        first_size = np.clip(steps / self._problem.size / tuning.MEMBER_STEPS, 1, tuning.MEMBERS)
        members = list(itertools.islice(itertools.cycle(starts), round(first_size)))
        began = self._share_used()
        for stage in range(tuning.STAGES):
            cooled = stage / (tuning.STAGES - 1)
            problem = self._set_stage(cooled)
            values = []
            for number, member in enumerate(members):
                done = (stage + (number + 1) / len(members)) / tuning.STAGES
                until = began + (tuning.ENDS_AT - began) * done if is_final else None
                own_steps = steps / tuning.STAGES / len(members)
                self._draft.stops["order"][1:] = member
                values.append((yield from self._work(problem, own_steps, until)))
                members[number] = self._draft.stops["order"][1:].copy()
            size = round(first_size * (min(tuning.LAST_MEMBERS / first_size, 1)) ** cooled)
            members = self._culled([members[k] for k in np.argsort(values)[:size]])

    def _culled(self, ranked: list[Ints]) -> list[Ints]:
        """The worst give way to copies from the better half."""
        half = len(ranked) // 2
        count = min(int(tuning.CULLED * len(ranked) + self._random.random()), half)
        copies = [ranked[k] for k in self._random.integers(half or 1, size=count)]
        return ranked[: len(ranked) - count] + copies

    def _set_stage(self, cooled: float) -> Problem:
        """Nights make steps in the cost, which trap a search. They come in only as it cools."""
        problem = self._problem
        hot, cold = tuning.POPULATION_HEAT
        self._state["temperature"] = self._order_value * hot * (cold / hot) ** cooled
        share = float(np.interp(cooled, tuning.BREAKS_COME_IN, (0, 1)))
        breaks = problem.breaks
        weight = problem.weight * self._calendar_rate / (1 + share * (self._calendar_rate - 1))
        self._draft.slope[:] = problem.weight * self._calendar_rate ** (1 - share / 2)
        next_closed = breaks.closed[np.searchsorted(breaks.begins, problem.on_time, "right")]
        night = (next_closed - breaks.before_due).clip(0)
        self._draft.step[:] = problem.fee + weight * share * night
        if share == 1 or not len(breaks.begins):
            return problem
        closed = {name: share * getattr(breaks, name) for name in breaks._fields[1:]}
        return problem._replace(weight=weight, breaks=breaks._replace(**closed))

    def _work(
        self, problem: Problem, steps: float, until: float | None
    ) -> Generator[float, None, float]:
        """On the draft's sequence. Returns its value of late, which is steadier than its last."""
        walk = self.walk
        state = self._state
        slices = int(steps / tuning.REBUILDS_PER_SLICE) + 1
        each = int(steps / slices) + 1
        value = 0.0
        for count in itertools.count(1):
            least = problem.revenue.sum() - walk.record if problem is self._problem else -np.inf
            state["least"] = least
            rebuild(problem, self._draft, self._stream, each)
            if state["least"] < least:
                walk.place(self._draft.best)
            value += (state["mean"] - value) * 2 / (count + 1)
            self._steer(state["feasible"] / each)
            yield tuning.SECONDS_PER_SLOT * int(state["walked"]) + tuning.SECONDS_PER_SLICE
            if count >= slices if until is None else self._share_used() >= until:
                break
        return value

    def _steer(self, feasible: float) -> None:
        """Move the price of an overrun, so that a set share of the sequences is without."""
        state = self._state
        if state["overrun_price"]:
            step = tuning.WARP_PENALTY_STEP
            factor = step if feasible < tuning.UNWARPED_SHARE else 1 / step
            least, most = state["time_value"] * np.array(tuning.OVERRUN_PRICE)
            state["overrun_price"] = min(max(state["overrun_price"] * factor, least), most)
