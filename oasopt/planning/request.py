"""A checked call of `solve`, and the runs that answer it."""

from dataclasses import dataclass, replace
from typing import Any

from oasopt.core.aims import aim_of, second_aim
from oasopt.core.instance import Instance
from oasopt.core.makespan import needs_final_order
from oasopt.core.plan import Plan
from oasopt.core.result import Bound, Outcome, Progress
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.settling import in_order_of_start
from oasopt.planning import tuning
from oasopt.planning.missed_deadlines import allowing_late
from oasopt.planning.replanning import replan
from oasopt.runtime.settings import as_recorded
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import methods
from oasopt.solver.deadlines import as_infeasible, deadlines_clash, has_deadline, punctual_plan
from oasopt.solver.makespan import to_the_last_end
from oasopt.solver.scoring import Scoring
from oasopt.solver.second_aim import with_second_aim
from oasopt.solver.stages import Stages


def _before_closing(instance: Instance, stages: Stages) -> Stages:
    """Hold back the time that rescoring a long list of tasks takes after the search."""
    remaining = stages.clock.remaining
    if not (instance.has_tasks and remaining):
        return stages
    closing = tuning.CLOSING_PER_TASK * instance.routes.task_count
    return stages.share(1 - min(closing / remaining, tuning.MOST_CLOSING_SHARE))


def _in_order_of_start(result: Outcome, schedule: Schedule) -> Outcome:
    """Sort the result's tasks by their starts, and keep its bound at least at its profit.

    The sorted list may earn more, if only by rounding where the first was optimal.
    """
    settled = in_order_of_start(schedule)
    bound = result.upper_bound
    is_met = bound is not None and (bound == schedule.profit or bound < settled.profit)
    return replace(result, schedule=settled, upper_bound=settled.profit if is_met else bound)


@dataclass(frozen=True)
class Request:
    """The checked arguments of one call of `solve`.

    Its methods form a chain. Each handles one thing that the solvers cannot state, such as a
    makespan, missed deadlines, promises or a second aim, and then calls the next.
    """

    method: str
    parameters: Any
    start: str | Bound
    bound: Scoring
    keep_promises: bool
    steady: float | None
    allow_late: bool

    def outcome(self, instance: Instance, plan: Plan | None, stages: Stages) -> Outcome:
        """Return the answer, with the time and the parameters of the whole call."""
        clock = stages.clock
        with clock.expiring_on_interrupt():
            result = self.answer(instance, plan, _before_closing(instance, stages))
        if result.schedule is not None and instance.has_tasks:
            result = _in_order_of_start(result, result.schedule)
        last = result.trace[-1]._replace(seconds=clock.elapsed)
        return replace(
            result,
            seconds=last.seconds,
            trace=(*result.trace[:-1], last),
            interrupted=clock.interrupted,
            parameters=as_recorded(vars(self.parameters)),
            previous=plan,
        )

    def answer(self, instance: Instance, plan: Plan | None, stages: Stages) -> Outcome:
        """Solve, with an added final order if a makespan needs one."""
        if not needs_final_order(instance):
            return self._within_deadlines(instance, plan, stages, None)

        def solver(stated: Instance, extended: Plan | None, known: Schedule) -> Outcome:
            return self._within_deadlines(stated, extended, stages, known)

        return to_the_last_end(instance, plan, solver, stages if self.method == "auto" else None)

    def _within_deadlines(
        self, instance: Instance, plan: Plan | None, stages: Stages, known: Schedule | None
    ) -> Outcome:
        """Allow lateness if asked, and otherwise look first for a clash of deadlines."""

        def solver(relaxed: Instance, own: Stages, fitting: Schedule | None) -> Outcome:
            fallbacks = [each for each in (known, fitting) if each is not None]
            return replace(self._from_plan(relaxed, plan, own, fallbacks), previous=plan)

        if self.allow_late:
            return allowing_late(instance, solver, stages)
        if not methods.BY_NAME[self.method].is_for_planning:
            return solver(instance, stages, None)
        if deadlines_clash(instance, stages):
            return as_infeasible(stages.solve(instance, 0.0, None), self.method)
        if aim_of(instance) != "changeovers" or not has_deadline(instance).any():
            return solver(instance, stages, None)
        return solver(instance, stages, punctual_plan(instance, stages))

    def _from_plan(
        self, instance: Instance, plan: Plan | None, stages: Stages, fallbacks: list[Schedule]
    ) -> Outcome:
        """Start from the old plan, if any, and keep its promises or its places if asked."""

        def solver(variant: Instance, own: Stages, start: methods.Start) -> Outcome:
            return self._by_aims(variant, own, start, fallbacks)

        if plan is None:
            return solver(instance, stages, self.start)
        if self.keep_promises or self.steady is not None:
            return replan(instance, plan, solver, stages, self.keep_promises, self.steady)
        return solver(instance, stages, plan)

    def _by_aims(
        self, instance: Instance, stages: Stages, start: methods.Start, fallbacks: list[Schedule]
    ) -> Outcome:
        """Run the method, and then choose among its ties by the second aim, if there is one."""
        method = methods.BY_NAME[self.method]
        settings = stages.settings
        has_second = method.is_for_planning and self.steady is None and bool(second_aim(instance))
        clock = stages.clock.share(tuning.FIRST_AIM_SHARE) if has_second else stages.clock
        gap = None if method.runs_its_course and not settings.gap else settings.gap
        run = stages.new_run(instance, StoppingRule(clock, gap, settings.iterations), is_shown=True)
        with clock.catching_interrupt():
            known = [each.plan for each in fallbacks]
            methods.apply(method, run, settings, self.parameters, start, self.bound, known)
        result = run.result(self.method)
        if not has_second or stages.is_over:
            return result
        result = with_second_aim(result, stages.ending(), settings.gap)
        last = Progress(clock.elapsed, result.profit, result.upper_bound, result.iterations)
        return replace(result, trace=(*result.trace, last))
