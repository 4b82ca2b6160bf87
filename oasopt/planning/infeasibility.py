"""Why there is no schedule: each set of orders that clash, and what would let them fit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from oasopt.core.aims import aim_of
from oasopt.core.instance import Instance
from oasopt.core.plan import frozen_start
from oasopt.core.result import Clash, Outcome, Status
from oasopt.core.schedule import evaluate
from oasopt.core.tasks.rules import CLEANING, STEPS, TOOLS
from oasopt.core.variants import without_money
from oasopt.core.wording import listing, moment
from oasopt.exact.conflict import Conflict, smallest_conflict
from oasopt.planning import tuning
from oasopt.planning.missed_deadlines import least_late, misses
from oasopt.report.reasons import plain_rejections
from oasopt.runtime.clock import Clock
from oasopt.runtime.shop_problem import earliest_completions
from oasopt.solver.deadlines import deadlines_clash
from oasopt.solver.stages import Stages

_RULES = {
    "precedence": "the precedence",
    "together": "the orders that go together",
    "one_of": "the either-or rule",
}


def diagnosed(result: Outcome, stages: Stages) -> Outcome:
    """Add to an infeasible result its clashes and their causes, as far as time allows."""
    instance = result.instance
    study = _Study(instance, stages.ending())
    start = evaluate(instance.replace(mandatory=None, together=None), frozen_start(instance))
    if not (start.feasible or instance.has_tasks):  # frozen tasks need not be whole orders
        text = f"The frozen start cannot be made: {'; '.join(start.violations[:3])}."
        clash = Clash(instance.frozen, text, is_lifted_by_lateness=bool(misses(instance, start)))
        return replace(result, conflict=instance.frozen, clashes=(clash,))
    found_conflicts = list(study.conflicts())
    conflicts = [each.orders for each in found_conflicts if each.orders or each.is_minimal]
    if not conflicts:
        note = "There was no time to find which orders clash."
        return replace(result, notes=(note,), seconds=stages.clock.elapsed)
    clashes = tuple(clash for conflict in conflicts for clash in study.clashes(conflict))
    obstacles = study.obstacles(conflicts[0])
    subject = "They" if len(conflicts) == 1 else listing(conflicts[0])
    notes = tuple(f"{subject} would fit but for {rule}." for rule in obstacles)
    if any(each.orders and not each.is_minimal for each in found_conflicts):
        notes += ("The time limit cut the search short, so some of these orders may play no part.",)
    notes += ("There was no time to look for further clashes.",) * (not study.is_complete)
    found: dict[str, Any] = {"conflict": conflicts[0], "clashes": clashes, "obstacles": obstacles}
    return replace(result, **found, notes=notes, seconds=stages.clock.elapsed)


class _Study:
    """Solves variants of an infeasible instance, to find the sets of orders that clash."""

    def __init__(self, instance: Instance, stages: Stages) -> None:
        self._instance = without_money(instance)
        self._stages = stages
        self._is_due_date = (instance.deadline == instance.due_date) & (
            aim_of(instance) == "changeovers"
        )
        self._index = instance.index_of
        self.is_complete = False

    def _status(self, trial: Instance) -> Status:
        """Find whether a variant is feasible, as far as a short solve can tell."""
        if deadlines_clash(trial, self._stages):
            return Status.INFEASIBLE
        return self._stages.solve(trial, tuning.CONFLICT_SHARE, None).status

    def _only(self, names: tuple[str, ...]) -> Instance:
        """Make only these orders mandatory. The others stay, since they may shorten a setup."""
        return self._instance.replace(mandatory=np.isin(self._instance.ids, names))

    def conflicts(self) -> Iterator[Conflict]:
        """Yield conflicts that share no order, and leave half the time to describe them."""
        rest = self._instance
        clock = self._stages.clock.share(tuning.ONE_OF_SEVERAL_SHARE)
        while True:
            yield (found := smallest_conflict(rest, clock, self._status))
            conflict = found.orders
            rest = rest.replace(mandatory=rest.mandatory & ~np.isin(rest.ids, conflict))
            status = self._status(rest) if conflict or not found.is_minimal else Status.FEASIBLE
            if status is not Status.INFEASIBLE or clock.expired or not conflict:
                self.is_complete = status in (Status.OPTIMAL, Status.FEASIBLE)
                return

    def obstacles(self, conflict: tuple[str, ...]) -> tuple[str, ...]:
        """Name each rule without which the conflict's orders would fit."""
        clash = self._only(conflict)
        return tuple(
            rule
            for rule, trial in _without_each_rule(clash)
            if self._status(trial) in (Status.OPTIMAL, Status.FEASIBLE)
        )

    def clashes(self, conflict: tuple[str, ...]) -> list[Clash]:
        """Describe a conflict: as one clash, or as one for each order if none fits even alone."""
        is_unfit = np.isinf(earliest_completions(self._only(conflict)))
        if conflict and all(is_unfit[self._index[name]] for name in conflict):
            return self._each_alone(conflict)
        return [self._together(conflict)]

    def _each_alone(self, names: tuple[str, ...]) -> list[Clash]:
        """Say for each of these orders why it cannot fit by itself."""
        instance = self._instance
        ends = earliest_completions(instance.replace(deadline=None))
        reasons = {why.id: why.reason for why in plain_rejections(evaluate(self._only(names), ()))}

        def clash(name: str) -> Clash:
            order = self._index[name]
            if not instance.deadline[order] < ends[order] < np.inf:
                return Clash((name,), f"{name} {reasons[name]}.", bool(ends[order] < np.inf))
            soonest = moment(ends[order], instance.calendar)
            return Clash((name,), f"{self._dated(name)} cannot end before {soonest}.", True)

        return list(map(clash, names))

    def _together(self, names: tuple[str, ...]) -> Clash:
        """Say that these orders cannot all fit, and with which later dates they would."""
        clash = self._only(names)
        subject = listing(names, name_of=self._dated) or "The frozen orders, and what they need,"
        text = f"{subject} cannot {'all ' * (len(names) != 1)}fit."
        stages = self._stages.under(Clock(tuning.LIFTING_SECONDS, self._stages.clock))
        concession = least_late(clash, stages)
        plan = concession.ranked if concession else None
        if plan is None or not (missed := misses(clash, plan)):
            return Clash(names, text, False)
        ends = [f"{each.id} by {moment(each.completion, clash.calendar)}" for each in missed]
        return Clash(names, f"{text} They would with later dates: {listing(ends)}.", True)

    def _dated(self, name: str) -> str:
        """Write an order's name with its machines and its dates in brackets."""
        instance = self._instance
        order = self._index[name]
        dates = []
        if instance.names_machines and STEPS not in instance.task_rules:
            dates.append(f"on {' or '.join(instance.machines_for(name))}")
        if (release := instance.release_date[order]) > 0:
            dates.append(f"not before {moment(release, instance.calendar)}")
        if deadline := moment(instance.deadline[order], instance.calendar):
            has_lead_time = instance.lead_time is not None and instance.lead_time[order] > 0
            noun = "due date" if self._is_due_date[order] else "deadline"
            dates.append(f"{noun} {'less lead time ' * bool(has_lead_time)}{deadline}")
        return f"{name} ({', '.join(dates)})" if dates else name


def _without_each_rule(instance: Instance) -> Iterator[tuple[str, Instance]]:
    """The name of each rule that it has, and the instance without that rule."""

    def without_hours(**changes: Any) -> Instance:
        return instance.on_each_machine(
            lambda m: m.replace(calendar=m.calendar and replace(m.calendar, **changes))
        )

    machines = instance.machines.values()
    if any(each.setups is not None and np.isinf(each.setups).any() for each in machines):
        yield "the forbidden changeovers", instance.on_each_machine(_with_every_changeover)
    if instance.frozen:
        yield "the frozen start", instance.replace(frozen=None)
    for name, rule in _RULES.items():
        if getattr(instance, name):
            yield rule, instance.replace(**{name: None})
    if TOOLS in instance.task_rules:
        yield "the shared tools", instance.replace(tools=None)
    if CLEANING in instance.task_rules:
        yield "the cleaning", instance.replace(cleaning=None)
    if instance.no_pause is not None:
        yield "the orders that cannot pause", instance.replace(no_pause=None)
    if any(each.calendar and each.calendar.closed for each in machines):
        yield "the closed periods", without_hours(closed=())
    if any(each.calendar and each.calendar.shifts for each in machines):
        yield "the time outside the shifts", without_hours(shifts=())


def _with_every_changeover(machine: Instance) -> Instance:
    if machine.setups is None:
        return machine
    free = machine.as_given(np.where(np.isinf(machine.setups), 0.0, machine.setups))
    return machine.replace(**{"family_setups" if machine.setups_by_family else "setups": free})
