"""A tour with its penalties and its own best sequence: what annealing and descent both work on."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.windows import direct_arcs
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.tour import new_tour, place, refresh, sort_punctual_runs
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem


class Walk:
    """A tour with its penalties and its own best sequence, which it offers to the incumbent.

    `order_value` is what a typical order earns or can lose, and `time_value` is the worth of a unit
    of time.
    """

    def __init__(self, incumbent: Incumbent, mean_price: float) -> None:
        self.incumbent = incumbent
        self.problem = problem = incumbent.problem
        self.tour = new_tour(problem)
        self.state = self.tour.state[0]
        self.length = length = float(problem.least_length.mean()) or 1.0
        optional = problem.revenue[~problem.mandatory]
        at_risk = 20 * length * problem.weight.mean() + problem.fee.mean()
        self.order_value = optional.mean() if optional.any() else at_risk or 1.0
        self.time_value = max(mean_price, 0.2 * self.order_value / length)
        if not (optional.any() or at_risk) and problem.cost.size and len(problem.links.is_barred):
            self.order_value = tuning.VALUE_PER_COST_SPREAD * _cost_spread(problem) or 1.0
        self.state["warp_penalty"] = 2 * self.time_value
        self.state["setup_penalty"] = tuning.SETUP_PENALTY * self.time_value
        self.record = -np.inf  # the best profit that it has held
        self.lead: Ints | None = None
        """A better sequence from elsewhere, to carry on from."""
        self.suggestion: Ints | None = None
        """A relaxation's sequence, to improve at once."""
        self._has_deadlines = bool(np.isfinite(problem.deadline).any())

    @property
    def best(self) -> Ints:
        """The best feasible sequence since `forget`, or else the sequence that the tour holds."""
        if self.state["best_profit"] == -np.inf:
            return self.tour.stops["order"][1 : self.state["size"] + 1].copy()
        return self.tour.best[: self.state["best_size"]].copy()

    def forget(self) -> None:
        self.state["best_profit"] = -np.inf

    def place(self, sequence: Ints) -> None:
        """Make a sequence the tour's, mended to keep the links, and publish it if it is a
        record.
        """
        place(self.problem, self.tour, precedence_feasible(self.problem, sequence))
        self.publish()

    def prepare(self) -> None:
        """Bring the caps and the stops up to date before a slice, as penalties may have changed."""
        problem = self.problem
        tour = self.tour
        if self._has_deadlines:
            # Steep tardiness just before a deadline would be a wall: warp at the due date instead.
            steep = problem.weight > self.state["warp_penalty"]
            steep &= problem.deadline - problem.due <= tuning.STEEP_WITHIN * self.length
            tour.cap[:] = np.minimum(np.where(steep, problem.on_time, np.inf), problem.deadline)
        if problem.back_to_back:
            sort_punctual_runs(problem, tour)
        refresh(problem, tour, 1, problem.size)

    def steer(self, unwarped: float) -> None:
        """Move the penalty on time warp, so that a set share of the sequences have no warp."""
        floor = self.time_value
        step = tuning.WARP_PENALTY_STEP
        factor = step if unwarped < tuning.UNWARPED_SHARE else 1 / step
        self.state["warp_penalty"] = min(
            max(self.state["warp_penalty"] * factor, floor), 1e9 * floor
        )

    def publish(self) -> None:
        """Update the record, and offer the best sequence if it beats the incumbent's."""
        profit = self.state["best_profit"]
        if profit > self.record + 1e-9:
            self.record = profit
            if profit > self.incumbent.profit + 1e-9:
                self.incumbent.offer(self.best.tolist())


def _cost_spread(problem: Problem) -> float:
    """How much dearer an order's third cheapest changeover is than its cheapest, on average."""
    is_arc = direct_arcs(problem)
    costs = np.sort(np.where(is_arc, problem.cost_matrix(), np.inf)[:, is_arc.sum(axis=0) > 2], 0)
    return float((costs[2] - costs[0]).mean()) if costs.size else 0.0
