"""`oasopt.explain`: what taking each rejected order would cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.errors import require_between
from oasopt.core.instance import Instance
from oasopt.core.rejections import CostedRejection, Rejection
from oasopt.core.result import Outcome, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.tasks.rules import STEPS
from oasopt.core.variants import with_mandatory
from oasopt.core.wording import listing
from oasopt.planning import tuning
from oasopt.planning.forced_orders import Forcing
from oasopt.planning.solve import solve
from oasopt.report.reasons import plain_rejections, says_nothing
from oasopt.report.result import Result, require_result
from oasopt.runtime.clock import Clock
from oasopt.runtime.settings import Settings, available_cores
from oasopt.solver.crew import is_small
from oasopt.solver.stages import Stages
from oasopt.solver.ties import Ties


def explain(
    result: Result,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[int, int], object] | None = None,
) -> Result:
    """The result with a cost in its `rejections`: a price rise at which a plan with that order
    earns as much.

    If a better schedule is found on the way, the result returned has that one, unless it was asked
    to be steady. The orders with the most revenue go first.

    Args:
        result: From `solve`. One from `solve_model` is explained within its model, added
            constraints and all, unless its objective is your own.
        time_limit: In seconds, for all the orders together.
        seed: The seed of the random numbers.
        threads: How many threads to use; by default, all cores.
        callback: Gets the numbers of orders done and in all, and may return True to stop.
    """
    require_result(result)
    result.require_plain_objective("explain")
    require_between("the time limit", time_limit, 0)
    if result.schedule is None:
        return result
    if result.upper_bound is None:
        result = replace(result, upper_bound=float(result.instance.revenue.sum()))
    if not result.rejected:
        return replace(result, explanations=())
    settings = Settings(seed, available_cores() if threads is None else threads)
    study = _Study(result, Clock(time_limit), settings, callback or (lambda *_: None))
    with study.clock.catching_interrupt():
        study.run()
    return study.explained()


def _solve_part(part: Instance, stages: Stages, start: Schedule) -> Outcome:
    return stages.solve(part, 1.0, start.plan)


class _Study:
    """One call of `explain`: it forces each rejected order in, and words what that costs."""

    def __init__(
        self, result: Result, clock: Clock, settings: Settings, report: Callable[[int, int], object]
    ) -> None:
        assert result.schedule is not None and result.upper_bound is not None
        self._result = result
        self._ids = result.instance.ids
        self.clock = clock
        self._settings = settings
        self._report = report
        self._bound = result.upper_bound
        self._model = result.model if result.model and result.model.is_modified() else None
        self._forcing = Forcing(result.bound_by or result.instance, result.schedule, settings)
        self._concession = result.concession
        self._displaced: dict[int, tuple[str, ...]] = {}

    def run(self) -> None:
        """Find the costs, by solves where those can prove them, and otherwise by searches."""
        forcing = self._forcing
        size = len(self._ids)
        if self._model or is_small(forcing.instance) or not forcing.rejected():
            self._solve_each(lambda _: True)
        elif self._result.status is Status.OPTIMAL:
            self._search(tuning.SEARCH_BEFORE_PROOFS, 0.0)
            self._solve_each(lambda _: True)
        else:
            polish = tuning.POLISH_SHARE * self.clock.remaining
            self._search(
                1 - tuning.REDUCED_COST_SHARE, min(polish, tuning.POLISH_PER_PAIR * size**2)
            )
            self._solve_each(lambda order: order not in forcing.schedules)
            free = self._concession.free if self._concession else forcing.instance
            forcing.bound_by_reduced_costs(free, self.clock)

    def _search(self, share: float, polish_seconds: float) -> None:
        """Search for plans with each rejected order, for this share of the time that is left."""

        def report() -> None:
            rejected = self._forcing.rejected()
            self._tell(sum(order in self._forcing.schedules for order in rejected), len(rejected))

        self._forcing.search(self.clock.share(share), polish_seconds, report)

    def _tell(self, done: int, total: int) -> None:
        """Report the progress, and end the study if the caller asks for that."""
        if self._report(done, total) is True:
            self.clock.limit = 0.0

    def _solve_each(self, is_wanted: Callable[[int], bool]) -> None:
        """Solve the variant of each wanted order, with equal shares of the time that is left."""
        forcing = self._forcing
        done: set[int] = set()
        while waiting := [k for k in forcing.rejected() if k not in done and is_wanted(k)]:
            if self.clock.expired:
                return
            self._tell(len(done), len(done) + len(waiting))
            done.add(order := waiting[0])
            forcing.take_answer(order, self._solve(order, self.clock.remaining / len(waiting)))

    def _solve(self, order: int, seconds: float) -> Outcome:
        """Solve the instance in which this order is mandatory."""
        forcing = self._forcing
        seconds = min(max(seconds, tuning.SHORTEST_FORCED_SOLVE), tuning.LONGEST_FORCED_SOLVE)
        if self._model:
            clock = Clock(max(seconds, tuning.SHORTEST_FORCED_MILP), self.clock)
            return self._model.solve_with(self._ids[order], clock)
        stages = Stages(Clock(seconds, self.clock), self._settings)
        own = solve(
            with_mandatory(forcing.instance, [order]),
            time_limit=seconds * (tuning.ONE_OF_SEVERAL_SHARE if self._concession else 1.0),
            initial=forcing.schedules.get(order, forcing.best).plan,
            seed=self._settings.seed,
            threads=self._settings.threads,
            callback=lambda _: self.clock.interrupted,
        )
        if self._concession is None:
            return own
        # The order may cost less where other promises break, or other deadlines are missed.
        free = with_mandatory(self._concession.free, [order])
        ties = Ties(self._concession._replace(free=free), _solve_part, stages)
        return ties.widened(own, stages.solve(free, 1.0, forcing.best.plan))

    def explained(self) -> Result:
        """Return the result with a reason for each rejection, and with any better plan found."""
        result = self._result
        assert result.schedule is not None
        best = self._forcing.best
        is_proved = self._bound <= best.profit + self._forcing.tolerance
        self._bound = best.profit if is_proved else self._bound
        is_of_another_tie = not evaluate(self._forcing.instance, best.plan).feasible
        keeps_plan = result.is_steady or is_of_another_tie
        shown = result.schedule if keeps_plan else replace(best, instance=result.instance)
        harms_least = self._concession is None or self._concession.is_least
        if is_proved and harms_least and shown.profit >= best.profit:
            result = replace(result, status=Status.OPTIMAL, upper_bound=best.profit)
        accepted = np.array(shown.indices, np.int64)
        rejected = np.setdiff1d(np.arange(len(self._ids)), accepted).tolist()
        pairs = zip(rejected, plain_rejections(shown), strict=True)
        explanations = tuple(self._with_cost(*pair, accepted) for pair in pairs)
        interrupted = result.interrupted or self.clock.interrupted
        return replace(result, schedule=shown, explanations=explanations, interrupted=interrupted)

    def _with_cost(self, order: int, plain: Rejection, accepted: Ints) -> Rejection:
        """Add to a rejection what the order costs, how sure that is, and what it displaces."""
        forcing = self._forcing
        if order in forcing.impossible:
            reason = self._why_unfit(plain.id, forcing.impossible[order])
            return Rejection(plain.id, reason, can_fit=False, proved=True)
        if (forced := forcing.schedules.get(order)) is None:
            late = "; there was no time to find its cost" if plain.can_fit else ""
            return plain._replace(reason=plain.reason + late)
        # The optimum lies from the best profit to the bound, and likewise with the order.
        best = forcing.best.profit
        with_it = max(min(forcing.bounds[order], self._bound), forced.profit)
        ends = (best - with_it, best - forced.profit, self._bound - forced.profit)
        least, cost, most = (float(end) if end > forcing.tolerance else 0.0 for end in ends)
        displaces = self._displaced_by(forced, accepted)
        money = self._result.money
        is_proved = bool(self._bound == best and with_it <= forced.profit + forcing.tolerance)
        where = self._where(order, forced)
        reason = f"at a price rise of {money(cost)}, a plan that takes it{where} earns as much"
        reason += f"; it displaces {listing(displaces) or 'no order'}"
        if brought := self._brought_by(order, accepted):
            reason += f"; that includes {brought}, which it brings with it"
        span = f"estimated; the cost is proved to lie from {money(least)} to {money(most)}"
        if says_nothing((least, most), cost, forcing.instance.revenue.item(order)):
            span = "an estimate"
        reason += f" ({'no smaller rise does: proved' if is_proved else span})"
        rejection = Rejection(plain.id, reason, True, cost, displaces, is_proved)
        cost_range = (cost, cost) if is_proved else (least, most)
        return CostedRejection.of(rejection, cost_range, forced.sequence)

    def _where(self, order: int, forced: Schedule) -> str:
        """Name the machine that makes the order in the forced plan, and the others that could."""
        name = self._ids[order]
        is_one_task = sum(task.order == name for task in forced.plan.tasks) == 1
        if not ((machine := forced.plan.machine_of[name]) and is_one_task):
            return ""
        possible = self._forcing.instance.machines_for(self._ids[order])
        others = [name for name in possible if name != machine]
        return f" on {machine}" + f" (or it could go on {listing(others)})" * bool(others)

    def _displaced_by(self, forced: Schedule, accepted: Ints) -> tuple[str, ...]:
        """List the accepted orders that a forced plan lacks. It is cached, since orders share
        plans.
        """
        if id(forced) not in self._displaced:
            left_out = accepted[~np.isin(accepted, forced.indices)]
            self._displaced[id(forced)] = tuple(self._ids[order] for order in left_out)
        return self._displaced[id(forced)]

    def _brought_by(self, order: int, accepted: Ints) -> str:
        """Name the other rejected orders that this one brings with it."""
        links = self._forcing.instance.links
        if not len(links.other):
            return ""
        is_brought = links.brought_by(order)
        is_brought[accepted] = is_brought[order] = False
        return listing(np.flatnonzero(is_brought), name_of=self._ids.__getitem__)

    def _why_unfit(self, name: str, forced: Outcome) -> str:
        """Say why the instance has no plan with this order."""
        if self._model:
            return "the model's constraints rule it out"
        if self._concession:
            lost = (
                "missing the deadlines by more" if self._result.missed else "breaking more promises"
            )
            return f"cannot fit without {lost}"
        kind = "promised or mandatory" if self._result.bound_by else "mandatory"
        others = listing([other for other in forced.conflict if other != name])
        reason = f"cannot fit beside the {kind} orders {others}" if others else "cannot fit"
        if forced.instance.names_machines and STEPS not in forced.instance.task_rules:
            reason += f", on {' or '.join(forced.instance.machines_for(name))}"
        if forced.obstacles:
            reason += f"; it would fit but for {', or but for '.join(forced.obstacles)}"
        return reason
