"""A shop whose parts share nothing is solved one part at a time."""

from collections.abc import Callable

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.relations import RELATIONS, merged
from oasopt.core.result import Progress
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.rules import machines_by_scarce_tool
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import tuning


def parts_of(shop: Instance) -> list[Instance]:
    """Split a shop into smaller shops that share no order, group or tool with each other.

    The list is empty if there is only one, or if all count in one makespan.
    """
    machines = shop.machines
    if len(machines) == 1 or shop.counts_last_end:
        return []
    groups = [[shop.index_of[k] for k in each] for key in RELATIONS for each in getattr(shop, key)]
    shared = [np.flatnonzero(shop.can_make[:, orders].any(axis=1)).tolist() for orders in groups]
    shared += [np.flatnonzero(column).tolist() for column in np.unique(shop.can_make.T, axis=0)]
    names = list(machines)
    shared += [list(map(names.index, own)) for own in machines_by_scarce_tool(shop).values()]
    sets = [[names[k] for k in each] for each in sorted(merged(shared))]
    if len(sets) == 1:
        return []
    return [shop.with_machines({name: machines[name] for name in own}) for own in sets]


def work_apart(
    run: Run, parts: list[Instance], start: Plan, solver: Callable[[Run, Plan], None]
) -> None:
    """Solve the parts one by one, and add up their plans and bounds in the shop's run.

    Each part first has a short turn, so that the easy ones leave their time to the others.
    """
    whole = _Whole(run, parts, start)
    for share in (tuning.FIRST_TURNS_SHARE, 1.0):
        clock = run.clock.share(share)
        waiting = [part for part in range(len(parts)) if part not in whole.proved]
        while waiting and not run.finished:
            sizes = [len(parts[part]) for part in waiting]
            part = waiting.pop(0)
            own = whole.new_run(part, run.stopping.for_part(clock.share(sizes[0] / sum(sizes))))
            solver(own, whole.plans[part])
            whole.take(part, own)
            scale = own.incumbent.money_unit / run.incumbent.money_unit
            run.incumbent.accounts.take_over(own.incumbent.accounts, scale)


class _Whole:
    """What is known of each part, added up for the shop's run. Parts go by their number."""

    def __init__(self, run: Run, parts: list[Instance], start: Plan) -> None:
        self._run = run
        self._parts = parts
        known = run.incumbent.schedule.plan if run.incumbent.schedule else start
        self.plans = [known.within(part) for part in parts]
        self._bounds = [Incumbent(part).upper_bound for part in parts]
        self.proved: set[int] = set()
        self._seen: Schedule | None = None
        self._taken_at = 0.0

    def new_run(self, part: int, stopping: StoppingRule) -> Run:
        """Return a run for this part, which now and then passes its progress to the shop's."""

        def report(_: Progress) -> bool:
            if self._run.clock.elapsed > self._taken_at + tuning.PARTS_REPORT_EVERY:
                self.take(part, own)
            return self._run.stopping.cancelled

        own = Run(self._parts[part], stopping, report)
        return own

    def take(self, part: int, own: Run) -> None:
        """Pass a part's schedule and bound on to the shop's run."""
        incumbent, found = self._run.incumbent, own.incumbent
        self._taken_at = self._run.clock.elapsed
        if (schedule := found.schedule) is not None and schedule is not self._seen:
            self._seen = schedule
            self.plans[part] = schedule.plan
            incumbent.offer_plan(Plan(tuple(task for each in self.plans for task in each.tasks)))
        bound = found.reported()[1]
        self._bounds[part] = min(self._bounds[part], -np.inf if bound is None else bound)
        self.proved |= {part} if found.closed else set()
        incumbent.tighten(incumbent.from_money(sum(self._bounds)), found.bound_kind)
        self._run.report()
