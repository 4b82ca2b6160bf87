"""A shop as one `Problem` for each kind of machine, with what holds between them."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.features import require_properties
from oasopt.core.instance import Instance
from oasopt.core.links import AFTER, BEFORE, MATE
from oasopt.core.properties import SOLVABLE, Property
from oasopt.core.steps import power_of_two
from oasopt.core.timeline import Axis
from oasopt.core.variants import as_stated_by_shops, is_plain_makespan, without_money
from oasopt.core.windows import time_windows
from oasopt.runtime.problem import Problem, money_unit_of, to_problem
from oasopt.runtime.task_problem import TaskProblem


class MachineKind(NamedTuple):
    """A set of identical machines. In its `problem`, only frozen orders are mandatory."""

    problem: Problem
    machines: list[int]
    orders: Ints  # for each order of `problem`, its index in the shop
    instance: Instance  # one of the machines, as `problem` states it

    @property
    def axis(self) -> Axis:
        return self.instance.timeline.axis

    def moment(self, time: Any) -> Any:
        """When work that ends at this working time is done, as the shop counts time."""
        return self.instance.timeline.moment_of(np.asarray(time))

    def time_by(self, moment: float) -> float:
        """Return how long a machine can have worked by this moment; in doubt, a little longer."""
        scaled = moment * self.axis.scale
        time = scaled - self.axis.origin + 2.0**-49 * abs(scaled)
        return float(self.problem.breaks.working_time(np.array(time)))


class ShopProblem:
    """A shop as the solvers read it, with one `Problem` for each kind of machine.

    All kinds have one unit of money. A makespan is a loss of 1 for each unit of time.
    """

    def __init__(self, shop: Instance, at_any_loss: bool = False, may_wait: bool = False) -> None:
        """With `at_any_loss`, the windows keep every schedule, and not only an optimal one.

        With `may_wait`, one machine's makespan is its last end even if no order makes it wait.
        """
        require_properties(as_stated_by_shops(shop), SOLVABLE, "the solvers")
        self._at_any_loss = at_any_loss
        self.forfeit = rules.forfeit_of(shop)
        if shop.aim == "changeovers" and len(shop.machines) > 1:
            self.forfeit += math.fsum(shop.own_setups)
            shop = _with_own_setups_as_savings(shop)
        self.shop = shop
        """The shop as the kinds state it, in which own setups may have become revenues."""
        self.size = len(shop)
        self.machines = len(shop.machines)
        self.links = links = shop.links
        self.is_makespan = shop.counts_last_end or (may_wait and is_plain_makespan(shop))
        self.roundoff = (self.size + self.machines + 4) * 2.0**-51
        firm = [*np.flatnonzero(shop.mandatory), *shop.frozen_indices]
        self.mandatory = np.isin(np.arange(self.size), list(links.needed_by(firm)))
        alike = _alike(shop)
        self.money_unit = self._money_unit(shop, [machine for machine, _ in alike])
        orders_on = list(shop.orders_on.values())
        kinds = [self._kind(machine, places, orders_on[places[0]]) for machine, places in alike]
        allowed = self._allowed(kinds)
        self.kinds = [self._within(*each) for each in zip(kinds, allowed, strict=True)]

    def _money_unit(self, shop: Instance, machines: list[Instance]) -> float:
        if self.is_makespan:
            return power_of_two(float(shop.processing_time.mean()) or 8.0) / 8
        return money_unit_of(*machines)

    def _kind(self, machine: Instance, places: list[int], orders: Ints) -> MachineKind:
        """Build a kind of machine, whose windows never rely on rejecting a needed order."""
        is_needed = self.mandatory | self.links.having(AFTER, MATE)
        machine = without_money(machine) if self.is_makespan else machine
        machine = machine.varied(mandatory=is_needed[orders])
        problem = to_problem(machine, self._at_any_loss, self.money_unit)
        is_frozen = np.isin(np.arange(len(orders)), machine.frozen_indices)
        problem = problem._replace(mandatory=is_frozen)
        if len(self.links.other):
            problem = problem._replace(properties=problem.properties & ~Property.FREE_TO_SWAP)
        return MachineKind(problem, places, orders, machine)

    def _allowed(self, kinds: list[MachineKind]) -> Flags:
        """Return, by [kind, order], whether windows, frozen starts and links allow it there."""
        links = self.links
        allowed, is_frozen = np.zeros((2, len(kinds), self.size), bool)
        for number, kind in enumerate(kinds):
            allowed[number, kind.orders] = np.isfinite(kind.problem.earliest)
            is_frozen[number, kind.orders] = kind.problem.mandatory
        allowed &= is_frozen | ~is_frozen.any(axis=0)
        allowed[:, list(links.rivals_of(np.flatnonzero(self.mandatory)))] = False
        pairs = [(k, j) for j in links.topological_order() for k in links.of(BEFORE, j).tolist()]
        count = -1
        while count != (count := int(allowed.sum())):
            for first, then in pairs:
                allowed[:, then] &= allowed[:, first]
            for first, then in reversed(pairs):
                allowed[:, first] &= allowed[:, then] | ~self.mandatory[then]
            allowed[:, list(links.falling_with(np.flatnonzero(~allowed.any(axis=0))))] = False
        return allowed

    def _within(self, kind: MachineKind, allowed: Flags) -> MachineKind:
        """Close the windows of the orders that a kind may not make.

        On identical machines without setups or releases, the other windows are shortened too.
        """
        problem = kind.problem
        latest = problem.latest
        are_all_alike = len(kind.machines) == self.machines and not self._at_any_loss
        if are_all_alike and problem.back_to_back and problem.tick:
            # An order that begins after another machine has ended may as well go there.
            starts = (problem.processing.sum() - problem.processing) / self.machines
            latest = np.minimum(latest, starts // problem.tick * problem.tick + problem.processing)
        earliest = np.where(allowed[kind.orders], problem.earliest, np.inf)
        return kind._replace(problem=problem._replace(earliest=earliest, latest=latest))

    @property
    def by_kind(self) -> list[Problem]:
        return [kind.problem for kind in self.kinds]

    def in_money(self, profit: Any) -> Any:
        """Convert a profit or a bound from the solvers' money to the shop's."""
        return profit * self.money_unit - self.forfeit

    def from_money(self, profit: float) -> float:
        return (profit + self.forfeit) / self.money_unit

    def greatest(self, values: list[Floats]) -> Floats:
        """Return each order's greatest value over the kinds, given an array for each kind."""
        best = np.full(self.size, -np.inf)
        for kind, own in zip(self.kinds, values, strict=True):
            best[kind.orders] = np.maximum(best[kind.orders], own)
        return best

    def with_rejection(self, gains: Floats) -> Floats:
        """Each order's gain, if an optional one may be left out instead."""
        return np.where(self.mandatory, gains, np.maximum(gains, 0.0))

    @cached_property
    def revenue(self) -> Floats:
        return self.greatest([kind.problem.revenue for kind in self.kinds])

    @cached_property
    def earliest(self) -> Floats:
        """Each order's earliest completion, as the shop counts time."""
        return -self.greatest([-kind.moment(kind.problem.earliest) for kind in self.kinds])

    def best_profits(self) -> Floats:
        """The most each order can add to the profit, a makespan aside."""
        problems = (kind.problem for kind in self.kinds)
        forced = (each._replace(mandatory=np.ones(each.size, bool)) for each in problems)
        return self.with_rejection(self.greatest([each.best_profits() for each in forced]))

    def lowest_optimum(self) -> float:
        """A profit that the optimum reaches if there is any schedule."""
        if self.is_makespan:
            ends = (kind.moment(kind.problem.horizon * (1 + self.roundoff)) for kind in self.kinds)
            waits = (kind.problem.breaks.closed[-1] / kind.axis.scale for kind in self.kinds)
            return -float(max(ends) + max(waits)) / self.money_unit
        losses = (kind.problem.lowest_profit() for kind in self.kinds)
        return sum(losses) if self.mandatory.any() else 0.0


def _with_own_setups_as_savings(shop: Instance) -> Instance:
    """Return the shop in which each order earns what its machine saves on its longest own setup.

    All orders must be made.
    """
    longest = dict(zip(shop.ids, shop.own_setups, strict=True))

    def with_savings(machine: Instance) -> Instance:
        savings = np.array([longest[name] for name in machine.ids]) - machine.own_setups
        return machine.replace(revenue=savings, aim=None)

    return shop.on_each_machine(with_savings)


def _alike(shop: Instance) -> list[tuple[Instance, list[int]]]:
    """Group the identical machines, and return one of each group with the group's indices."""
    machines = list(shop.machines.values())
    signs = {key: each.fingerprint() for key, each in {id(m): m for m in machines}.items()}
    places: dict[str, list[int]] = {}
    for place, machine in enumerate(machines):
        places.setdefault(signs[id(machine)], []).append(place)
    return [(machines[each[0]], each) for each in places.values()]


def earliest_completions(instance: Instance) -> Floats:
    """Return each order's earliest completion on any machine; infinite if it never fits.

    The times are the instance's own.
    """
    if instance.has_tasks:
        return TaskProblem(instance).earliest
    if instance.names_machines:
        return ShopProblem(instance).earliest
    return instance.timeline.moment_of(time_windows(instance).earliest)
