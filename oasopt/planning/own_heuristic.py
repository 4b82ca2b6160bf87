"""Run a user's own heuristic. Nothing but its sequences is believed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.makespan import needs_final_order, with_final_order
from oasopt.core.plan import Plan, Task
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import counted, number
from oasopt.runtime.clock import Clock, has_overrun
from oasopt.runtime.own_functions import Function, arguments_of, asked_for, require_callable_with
from oasopt.runtime.reporting import Callback
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings, as_recorded, name_of
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import scoring, tuning

_USAGE = "A heuristic takes the instance, and may take seed, time_limit, report and initial"


class OwnRun:
    """One run of the heuristic, which has the whole time limit. Its bound's time comes on top."""

    def __init__(
        self, instance: Instance, limit: float, settings: Settings, callback: Callback | None
    ) -> None:
        self._instance = instance
        self._limit = limit
        self._seed = settings.seed
        stated = with_final_order(instance) if needs_final_order(instance) else instance
        self._final_tasks = tuple(Task(order) for order in stated.ids[len(instance) :])
        stopping = StoppingRule(Clock(None), settings.gap, settings.iterations)
        self._run = Run(stated, stopping, callback)
        self._best: Schedule | None = None
        self._faults: list[str] = []  # one for each infeasible schedule that was reported
        self._has_integers = False  # which may be meant as indices

    def outcome(
        self,
        heuristic: Function,
        parameters: Mapping[str, Any],
        initial: Plan | None,
        bound: scoring.Scoring,
    ) -> Outcome:
        """Run the heuristic, and return the best that it reports or returns.

        An infeasible answer makes the outcome invalid.
        """
        name = name_of(heuristic)
        arguments = self._arguments(heuristic, initial) | dict(parameters)
        require_callable_with(heuristic, _USAGE, self._instance, **arguments)
        self._score(bound)
        clock = self._run.clock
        answer = None
        try:
            answer = None if clock.interrupted else heuristic(self._instance, **arguments)
        except KeyboardInterrupt:
            clock.interrupt()
        if answer is None and not (clock.interrupted or "report" in arguments):
            raise InputError(f"{name} must return the accepted ids in sequence, and returned None")
        last = None if answer is None else self._take(answer)
        outcome = self._run.result(name)
        schedule = self._best if last is None or last.feasible else last
        return replace(
            outcome,
            instance=self._instance,
            schedule=schedule,
            parameters=as_recorded(parameters),
            notes=(*outcome.notes, *self._notes(name, outcome)),
            previous=initial,
        )

    def _arguments(self, heuristic: Function, initial: Plan | None) -> dict[str, Any]:
        """Build those optional arguments that the heuristic's signature asks for."""
        always = {
            "seed": self._seed,
            "time_limit": None if math.isinf(self._limit) else self._limit,
        }
        start = initial and evaluate(self._instance, initial.within(self._instance))

        def report(schedule: Any) -> bool:
            """Take a schedule that the heuristic has found. True if the heuristic should stop."""
            self._run.stopping.iteration += 1
            self._faults += self._take(schedule).violations[:1]
            self._run.report()
            return self._run.finished

        arguments = {name: always[name] for name in always if name in arguments_of(heuristic)}
        return arguments | asked_for(heuristic, {"report": report, "initial": start})

    def _score(self, bound: scoring.Scoring) -> None:
        """Compute the bound, and then start the heuristic's time."""
        run = self._run
        share = 0.0 if math.isinf(self._limit) else tuning.SCORING_SHARE * self._limit
        with run.clock.catching_interrupt():
            scoring.score(run, bound, Clock(max(share, tuning.OWN_SCORING_SECONDS), run.clock))
        run.scoring_seconds = run.clock.elapsed
        run.clock.limit = run.scoring_seconds + self._limit

    def _take(self, answer: Any) -> Schedule:
        """Evaluate a sequence from the heuristic, and keep it if it is the best feasible one."""
        sequence = answer.sequence if isinstance(answer, Schedule | Outcome) else answer
        lists = sequence.values() if isinstance(sequence, Mapping) else [sequence]
        ids = (k for each in lists if isinstance(each, Collection) for k in each)
        self._has_integers |= any(isinstance(k, Integral) for k in ids)
        schedule = evaluate(self._instance, sequence)
        if schedule.feasible and (self._best is None or schedule.profit > self._best.profit):
            self._best = schedule
            self._run.incumbent.offer_plan(Plan(schedule.plan.tasks + self._final_tasks))
        return schedule

    def _notes(self, name: str, outcome: Outcome) -> list[str]:
        """Warn of integers as ids, of infeasible schedules, and of an overrun time limit."""
        notes = []
        if self._has_integers:
            notes.append(f"{name} gives integers. They are read as ids, and not as indices.")
        if self._faults:
            schedules = counted(len(self._faults), "infeasible schedule")
            notes.append(f"{name} has reported {schedules}; in the first, {self._faults[0]}.")
        if has_overrun(seconds := outcome.seconds - outcome.scoring_seconds, self._limit):
            limit = number(self._limit, 3)
            notes.append(f"{name} overran its time limit: it took {seconds:.2f} s of {limit} s.")
        return notes
