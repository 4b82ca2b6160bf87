"""Whether the deadlines can be met at all, asked before any profit counts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from oasopt.core.arrays import Flags, Floats
from oasopt.core.instance import Instance
from oasopt.core.result import Outcome, Progress, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import without_money
from oasopt.solver import tuning
from oasopt.solver.stages import Stages


def has_deadline(instance: Instance) -> Flags:
    """By order: whether it must be made, and by a certain time."""
    return instance.mandatory & np.isfinite(instance.deadline)


def deadlines_alone(instance: Instance) -> Instance:
    """A relaxation with only the frozen orders, and those that must be made by a deadline.

    If it has no plan, neither has the instance. Each changeover is cut to the least that it could
    take with one of the other orders in between. With tasks it takes no time at all, since a
    changeover also holds tools, and may count as a cleaning.
    """
    is_kept = has_deadline(instance) | np.isin(instance.ids, instance.frozen)
    kept = {instance.ids[order] for order in np.flatnonzero(is_kept)}
    relaxed = _without_changeovers if instance.has_tasks else partial(_bridged, kept=kept)
    bridged = without_money(instance).on_each_machine(relaxed)
    return with_orders_only(bridged, np.flatnonzero(is_kept))


def _without_changeovers(machine: Instance) -> Instance:
    none = dict.fromkeys(("setups", "family_setups", "own_setup", "cleaning"))
    return machine.replace(**none, set_up_for=machine.running)


def _bridged(machine: Instance, kept: set[str]) -> Instance:
    """Return the machine with each setup cut to its quickest detour through a dropped order."""
    is_bridge = ~np.isin(machine.ids, list(kept))
    if machine.setups is None or not is_bridge.any():
        return machine
    setups = machine.from_present(machine.setups)
    groups = np.unique(machine.setup_group[is_bridge])
    into_bridge, from_bridge = setups[:, groups].min(axis=1), setups[groups + 1].min(axis=0)
    detours = into_bridge[:, None] + machine.processing_time[is_bridge].min() + from_bridge
    shortest = np.minimum(setups, detours)
    name = "family_setups" if machine.setups_by_family else "setups"
    changes: dict[str, Any] = {name: machine.as_given(shortest), "set_up_for": machine.running}
    if not machine.early_setups:
        least = np.minimum(shortest.min(axis=0), from_bridge)[machine.setup_group]
        changes |= {"early_setups": True, "release_date": _after_setups(machine, least)}
    return machine.replace(**changes)


def _after_setups(machine: Instance, least_setups: Floats) -> Floats:
    """Return the releases, each moved later by its order's least setup.

    A bridge can run before an order's release, but the order's least setup still comes after that.
    """
    setups = np.nan_to_num(least_setups, posinf=0.0) + machine.own_setups
    is_waiting = (machine.release_date > 0) & ~np.isin(machine.ids, machine.frozen)
    return machine.release_date + is_waiting * setups * (1 - 1e-9)


def deadlines_clash(instance: Instance, stages: Stages) -> bool:
    """Whether the orders with deadlines are proved not to fit, even without all the others."""
    count = int(has_deadline(instance).sum())
    if not 0 < count < len(instance):
        return False
    found = stages.solve(deadlines_alone(instance), tuning.CLASH_SHARE, None)
    return found.status is Status.INFEASIBLE


def as_infeasible(result: Outcome, method: str) -> Outcome:
    """Mark a result that has no schedule as proved infeasible by this method."""
    return replace(result, status=Status.INFEASIBLE, upper_bound=None, method=method)


def punctual_plan(instance: Instance, stages: Stages) -> Schedule | None:
    """A plan that meets every deadline, sought as one with the least lateness past them."""

    def with_soft_deadlines(machine: Instance) -> Instance:
        ones = np.ones(len(machine))
        return without_money(machine, due_date=machine.deadline, deadline=None, weight=ones)

    def cannot_be_punctual(progress: Progress) -> bool:
        return progress.upper_bound is not None and progress.upper_bound < 0

    soft = instance.on_each_machine(with_soft_deadlines)
    found = stages.solve(soft, tuning.PUNCTUAL_SHARE, None, until=cannot_be_punctual)
    plan = None if found.schedule is None else evaluate(instance, found.schedule.plan)
    return plan if plan is not None and plan.feasible else None
