"""The annealer as Python drives it: its lists, its temperatures and its prices."""

from collections.abc import Callable, Iterable

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.plan import Plan
from oasopt.heuristics.rebuilding.population import steered
from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.anneal import anneal
from oasopt.heuristics.tasks.start import start_list
from oasopt.heuristics.tasks.working_list import new_working_list
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import Stream
from oasopt.runtime.task_problem import NONE


class Annealer:
    """Anneals one list of tasks at a time.

    `take` gets each plan that is the best so far. By default, the incumbent does.
    """

    def __init__(
        self, incumbent: Incumbent, stream: Stream, take: Callable[[Plan], object] | None = None
    ) -> None:
        self.incumbent = incumbent
        self.problem = problem = incumbent.tasks
        self._plant = problem.arrays._replace(orders=problem.arrays.orders.copy())
        self._stream = stream
        self._take = take or incumbent.offer_plan
        self.size = len(self._plant.tasks)
        self.working = new_working_list(self._plant)
        self.state = state = self.working.state[0]
        state["running"] = len(problem.plant.first_tasks)
        state["enough"] = -np.inf
        self._unoffered = 0.0  # the seconds since a better list was found
        self.forget_best()
        self._measure()
        state["overrun_price"] = self.time_value
        self.set_stage(1.0)

    def _measure(self) -> None:
        """Measure the plant's typical times and values, which scale the prices and temperatures."""
        plant, state, problem = self._plant, self.state, self.problem
        setups = plant.setup[np.isfinite(plant.setup)]
        setup = float(setups.mean()) if len(setups) else 0.0
        length = float(plant.modes["processing"].mean() + plant.modes["own_setup"].mean())
        state["typical_length"] = length = length + setup / 2 or 1.0
        state["leeway"] = setup
        work = length * self.size / len(plant.machines)
        ends = [
            each.hours.earliest_end(each.hours.opens[0], work, 1.0) - each.hours.opens[0]
            for each in problem.times.machines
        ]
        state["stretch"] = stretch = max(float(np.median(ends)) / work, 1.0)
        state["sure_share"] = tuning.SURE_SHARE

        orders = plant.orders[plant.orders["fits"] > 0]
        values = length * stretch * orders["weight"] + tuning.FEE_SHARE * orders["fee"]
        most = np.where(orders["is_mandatory"], np.inf, tuning.REVENUE_SHARE * orders["worth"])
        values = np.where(values > 0, np.minimum(values, most), np.nan_to_num(most, posinf=0.0))
        value = float(values.mean()) if len(orders) else 0.0
        value += tuning.COST_SHARE * (plant.cost.mean() if len(plant.cost) else 0.0)
        value += tuning.COST_SHARE * plant.setup_money * length
        value += tuning.END_SHARE * plant.end_money * length
        self.task_value = value or 1.0
        """About what it costs to delay a typical order by a typical task."""
        self.time_value = self.task_value / length
        self._regime = tuning.regime_for(
            problem.is_makespan, bool(setup), bool(orders["worth"].any())
        )
        state["critical_share"] = self._regime.critical_share
        state["order_share"] = self._regime.order_share
        state["end_price"] = plant.end_money

    def forget_best(self) -> None:
        self.state["least"] = self.state["least_ties"] = self.state["least_loss"] = np.inf

    def start_from(self, plan: Plan, forced: Iterable[int] = ()) -> Plan:
        """Mend a plan, add what must be made or seems to pay, and go on from that list.

        The `forced` orders must stay in. Returns the new plan.
        """
        orders = list(forced)
        is_mandatory = self._plant.orders["is_mandatory"]
        is_mandatory[:] = self.problem.mandatory
        is_mandatory[list(self.problem.links.needed_by(orders))] = True
        modes = start_list(self.problem, plan, orders)
        self.load(modes)
        return self.problem.plan_of(modes)

    def tasks_of(self, modes: Ints) -> Ints:
        """The task at each position of a list, whose lots count in their order."""
        steps = self._plant.modes["step"][modes]
        ranked = np.argsort(steps, kind="stable")
        lots = np.arange(len(steps)) - np.searchsorted(steps[ranked], steps[ranked])
        tasks = np.empty(len(modes), np.int64)
        tasks[ranked] = self._plant.steps["first_task"][steps[ranked]] + lots
        return tasks

    def load(self, modes: Ints) -> None:
        """Go on from this list, which has the mode at each position."""
        tasks, slots = self.tasks_of(modes), self.working.slots
        slots["mode"] = NONE
        slots["mode"][tasks] = modes
        self.working.sequence[: len(tasks)] = tasks
        self.state["length"] = len(tasks)

    @property
    def current(self) -> Ints:
        """The mode at each position of the current list."""
        return self.working.slots["mode"][self.working.sequence[: self.state["length"]]].astype(
            np.int64
        )

    @property
    def best(self) -> Ints | None:
        """The best feasible list since `forget_best`."""
        has_any = self.state["least"] < np.inf
        return self.working.best[: self.state["best_length"]].copy() if has_any else None

    @property
    def loss(self) -> float:
        """Minus the profit of the current list."""
        return self.working.totals[-1]["loss"] + self._plant.end_money * self.state["last_end"]

    @property
    def is_feasible(self) -> bool:
        """Whether the current list keeps to all deadlines, changeovers and frozen starts."""
        return bool(self.working.totals[-1]["overrun"] == 0)

    def set_stage(self, cooled: float) -> None:
        """Set the temperature and the price of time for this share of a cooling."""
        begins, depth = tuning.QUENCH
        quenched = depth ** max((cooled - begins) / (1 - begins), 0.0)

        def between(hot: float, cold: float) -> float:
            return float(hot * (cold / hot) ** cooled * quenched)

        self.state["temperature"] = self.task_value * between(*self._regime.heat)
        self.state["time_price"] = self.time_value * between(*self._regime.time_price)

    def work(self, effort: float = tuning.EFFORT_PER_SLICE) -> float:
        """Anneal for so many timed tasks, and return the estimated seconds."""
        state = self.state
        held = state[["least", "least_ties", "least_loss"]].item()
        if self.problem.is_makespan:
            self._aim_at_an_end()
        anneal(self._plant, self.working, self._stream, float(effort))
        feasible = state["feasible"] / state["accepted"]
        state["overrun_price"] = steered(state["overrun_price"], feasible, self.time_value)
        seconds = tuning.SECONDS_PER_TASK * float(state["timed"]) + tuning.SECONDS_PER_SLICE
        if self._unoffered or state[["least", "least_ties", "least_loss"]].item() != held:
            self._unoffered += seconds
        scoring = tuning.SECONDS_PER_SCORED_TASK * self.size
        is_first = self.incumbent.schedule is None
        if self._unoffered and (is_first or self._unoffered * tuning.OFFERS_TAKE > scoring):
            self.hand_over()
            seconds += scoring
        return seconds

    def hand_over(self) -> None:
        """Pass the best plan on to `take`, if it has improved since the last time."""
        if self._unoffered and (best := self.best) is not None:
            self._take(self.problem.plan_of(best))
        self._unoffered = 0.0

    def _aim_at_an_end(self) -> None:
        """For a makespan, make each order late once it ends a little before the best plan does."""
        state = self.state
        best = max(state["least"], state["enough"]) / self._plant.end_money
        end = best if np.isfinite(best) else state["last_end"]
        state["aimed_end"] = (
            min(end, state["last_end"] + state["typical_length"])
            - tuning.UNDERCUT * state["typical_length"]
        )
