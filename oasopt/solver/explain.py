"""`oasopt.explain`: what taking each rejected order would cost."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from oasopt.core.errors import require_between
from oasopt.core.reasons import Rejection, RoughRejection, plain_rejections
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import listing, number
from oasopt.runtime.clock import Clock
from oasopt.runtime.precision import Precision
from oasopt.runtime.problem import to_problem
from oasopt.solver import tuning
from oasopt.solver.solve import solve


def explain(
    result: Result,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[int, int], object] | None = None,
) -> Result:
    """The result with a cost in its `rejections`, from a short solve with each order mandatory.

    A schedule that is not proved optimal is first polished, and the result returned has the best
    one found. The orders with the most revenue go first; `callback` gets the numbers done and in
    all. A result of `solve_model` is explained within its model, added constraints and all.
    """
    require_between("the time limit", time_limit, 0)
    if result.schedule is None:
        return result
    study = _Study(result, Clock(time_limit), {"seed": seed, "threads": threads})
    with study.clock.catching_interrupt():
        study.polish()
        while not study.clock.expired and (waiting := study.waiting()):
            if callback:
                callback(len(study.best.rejected) - len(waiting), len(study.best.rejected))
            study.force(waiting[0], study.clock.remaining / len(waiting))
    return study.explained()


class _Study:
    def __init__(self, result: Result, clock: Clock, options: dict[str, Any]) -> None:
        assert result.schedule is not None and result.upper_bound is not None
        self._result = result
        self._instance = result.instance
        self.clock = clock
        self.best = result.schedule
        self._bound = result.upper_bound
        self._options: dict[str, Any] = options | {"callback": lambda _: clock.interrupted}
        problem = to_problem(self._instance)
        unit = problem.money_unit
        self._tolerance = Precision(problem).tolerance(self.best.profit / unit) * unit
        self._model = result.model if result.model and result.model.is_modified() else None
        self._unfit = {why.id for why in result.rejections if not why.can_fit}
        self._revenue = dict(zip(self._instance.ids, self._instance.revenue.tolist(), strict=True))
        self._forced: dict[str, Result] = {}
        self._stale: set[str] = set()  # solved from a schedule that has since been beaten

    def polish(self) -> None:
        """Else each forced solve would find the same improvement, and show it as its own."""
        if self._result.status is Status.OPTIMAL or self._model or not self.waiting():
            return
        seconds = min(
            tuning.POLISH_SHARE * self.clock.remaining,
            tuning.POLISH_PER_PAIR * len(self._instance) ** 2,
        )
        options: dict[str, Any] = self._options | {"initial": self.best, "bound": "revenue"}
        self._take(solve(self._instance, "search", time_limit=seconds, **options))

    def waiting(self) -> list[str]:
        rejected = [name for name in self.best.rejected if name not in self._unfit]
        rejected.sort(key=lambda name: (name in self._forced, -self._revenue[name]))
        return [name for name in rejected if name not in self._forced or name in self._stale]

    def force(self, name: str, seconds: float) -> None:
        instance = self._instance
        earlier = self._forced.get(name)
        seconds = min(max(seconds, tuning.SHORTEST_FORCED_SOLVE), tuning.LONGEST_FORCED_SOLVE)
        if self._model:
            answer = self._model.solve_with(
                name, Clock(max(seconds, tuning.SHORTEST_FORCED_MILP), self.clock)
            )
        else:
            forcing = instance.replace(
                mandatory=instance.mandatory | [j == name for j in instance.ids]
            )
            answer = solve(forcing, time_limit=seconds, initial=self.best, **self._options)
        self._take(answer)
        self._stale.discard(name)
        if not (earlier and earlier.profit is not None) or (
            answer.profit is not None and answer.profit >= earlier.profit
        ):
            self._forced[name] = answer

    def _take(self, answer: Result) -> None:
        if answer.profit is not None and answer.profit > self.best.profit + self._tolerance:
            self.best = evaluate(self._instance, answer.sequence)
            self._stale = {
                name
                for name, old in self._forced.items()
                if old.status in (Status.FEASIBLE, Status.UNKNOWN)
            }

    def explained(self) -> Result:
        result = self._result
        best = self.best
        if self._bound <= best.profit + self._tolerance:
            result = replace(result, status=Status.OPTIMAL, upper_bound=best.profit)
            self._bound = best.profit
        explanations = tuple(self._with_cost(plain, best) for plain in plain_rejections(best))
        return replace(result, schedule=best, explanations=explanations)

    def _with_cost(self, plain: Rejection, best: Schedule) -> Rejection:
        forced = self._forced.get(plain.id)
        if forced is None or forced.status is Status.UNKNOWN:
            late = "; there was no time to find its cost" if plain.can_fit else ""
            return plain._replace(reason=plain.reason + late)
        if forced.schedule is None:
            return Rejection(
                plain.id, self._why_unfit(plain.id, forced), can_fit=False, proved=True
            )
        assert forced.upper_bound is not None
        # The optimum lies from the best profit to the bound, and likewise with the order.
        ends = (
            best.profit - forced.upper_bound,
            best.profit - forced.schedule.profit,
            self._bound - forced.schedule.profit,
        )
        least, cost, most = (end if end > self._tolerance else 0.0 for end in ends)
        kept = set(forced.sequence)
        displaces = tuple(name for name in best.sequence if name not in kept)
        effect = f"and displace {listing(displaces) or 'no order'}"
        ids = self._instance.ids
        needed = self._instance.links.needed_by([ids.index(plain.id)]) - set(best.indices)
        if brought := [ids[order] for order in sorted(needed) if ids[order] != plain.id]:
            effect += f"; that includes {listing(brought)}, which it brings with it"
        if self._bound == best.profit and forced.status is Status.OPTIMAL:
            reason = f"taking it would cost {number(cost)} (proved) {effect}"
            return Rejection(plain.id, reason, True, cost, displaces, True)
        span = f"estimated; proved to lie from {number(least)} to {number(most)}"
        reason = f"taking it would cost roughly {number(cost)} ({span}) {effect}"
        return RoughRejection.within(
            Rejection(plain.id, reason, True, cost, displaces), least, most
        )

    def _why_unfit(self, name: str, forced: Result) -> str:
        if self._model:
            return "the model's constraints rule it out"
        others = listing([other for other in forced.conflict if other != name])
        reason = f"cannot fit beside the mandatory orders {others}" if others else "cannot fit"
        if forced.obstacles:
            reason += f"; it would fit but for {', or but for '.join(forced.obstacles)}"
        return reason
