"""Why there is no schedule: which orders clash, and which of the plant's rules make them."""

from dataclasses import replace
from typing import Any

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.result import Result, Status
from oasopt.core.schedule import score
from oasopt.core.variants import without_money
from oasopt.exact.conflict import smallest_conflict
from oasopt.runtime.clock import Clock
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import methods, tuning
from oasopt.solver.auto import TeamParameters

_RULES = {
    "precedence": "the precedence",
    "together": "the orders that go together",
    "one_of": "the either-or rule",
}


def diagnosed(result: Result, clock: Clock) -> Result:
    """As much as can be shown in the time that is left."""
    instance = result.instance

    def status(trial: Instance) -> Status:
        run = Run(without_money(trial), StoppingRule(clock.share(tuning.CONFLICT_SHARE)))
        methods.apply(methods.BY_NAME["auto"], run, Settings(), TeamParameters(), "greedy", None)
        return run.incumbent.status

    start = score(instance.replace(mandatory=None, together=None), instance.frozen_indices)
    if not start.feasible:
        note = f"The frozen start cannot be made: {'; '.join(start.violations[:3])}."
        return replace(result, conflict=instance.frozen, notes=(note,))
    conflict = smallest_conflict(instance, clock, lambda trial: status(trial) is Status.INFEASIBLE)
    clash = instance.replace(mandatory=[name in conflict for name in instance.ids])
    obstacles = tuple(
        rule
        for rule, changes in _without_each_rule(clash).items()
        if status(clash.replace(**changes)) in (Status.OPTIMAL, Status.FEASIBLE)
    )
    notes = tuple(f"They would fit but for {rule}." for rule in obstacles)
    return replace(
        result, conflict=conflict, obstacles=obstacles, notes=notes, seconds=clock.elapsed
    )


def _without_each_rule(instance: Instance) -> dict[str, dict[str, Any]]:
    """By the name of each rule that it has, the arguments that take the rule away."""
    changes: dict[str, dict[str, Any]] = {}
    if instance.setups is not None and np.isinf(instance.setups).any():
        free = instance.as_given(np.where(np.isinf(instance.setups), 0.0, instance.setups))
        argument = "family_setups" if instance.setups_by_family else "setups"
        changes["the forbidden changeovers"] = {argument: free}
    if instance.frozen:
        changes["the frozen start"] = {"frozen": None}
    changes |= {rule: {name: None} for name, rule in _RULES.items() if getattr(instance, name)}
    if instance.no_pause is not None:
        changes["the orders that cannot pause"] = {"no_pause": None}
    calendar = instance.calendar
    if calendar and calendar.closed:
        changes["the closed periods"] = {"calendar": replace(calendar, closed=())}
    if calendar and calendar.shifts:
        changes["the time outside the shifts"] = {"calendar": replace(calendar, shifts=())}
    return changes
