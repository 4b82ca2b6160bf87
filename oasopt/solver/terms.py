"""Terms say which orders must be made, and by when.

They cut the set of tied plans into parts, each of which is an instance that can be solved.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, ending_by


class Terms(NamedTuple):
    """For each order, whether it must be made, and its deadline."""

    mandatory: Flags
    deadline: Floats

    @staticmethod
    def of(instance: Instance) -> "Terms":
        return Terms(instance.mandatory, instance.deadline)

    def on(self, instance: Instance) -> Instance:
        """The instance with these terms beside its own."""
        return instance.replace(**self.and_also(Terms.of(instance))._asdict())

    def and_also(self, other: "Terms") -> "Terms":
        return Terms(self.mandatory | other.mandatory, np.minimum(self.deadline, other.deadline))

    def imply(self, other: "Terms") -> bool:
        """Whether every plan that meets these terms meets the others too."""
        makes_as_many = (self.mandatory >= other.mandatory).all()
        return bool(makes_as_many and (self.deadline <= other.deadline).all())

    def are_met_by(self, plan: Schedule) -> bool:
        punctual = ending_by(plan.instance, plan.plan, self.deadline)
        return len(punctual) == len(plan) and punctual.issuperset(np.flatnonzero(self.mandatory))


def no_worse_than(plan: Schedule) -> Terms:
    """The terms under which no order adds less to the profit than it does in this plan."""
    instance = plan.instance
    shares = _Shares(plan)
    if_late = np.where(instance.weight > 0, shares.completion, np.inf)
    if_on_time = np.where(shares.is_made & shares.minds_lateness, instance.due_date, np.inf)
    own = Terms(shares.profit > 0, np.where(shares.is_charged, if_late, if_on_time))
    return own.and_also(Terms.of(instance))


def improvements_on(plan: Schedule) -> list[Terms]:
    """For each order that could add more than it does in this plan, the terms that make it.

    Any plan with as much profit meets `no_worse_than(plan)`, or one of these.
    """
    instance = plan.instance
    shares = _Shares(plan)
    step = 1e-6 * instance.processing_time.max() + 1e-10 * shares.completion + 1e-8
    sooner = np.maximum(shares.completion - step, instance.due_date)
    if_late = np.where(instance.weight > 0, sooner, instance.due_date)
    if_left_out = np.where(shares.fee >= instance.revenue, instance.due_date, np.inf)
    limits = np.where(shares.is_made, if_late, if_left_out)
    can_gain = shares.is_charged | (~shares.is_made & (instance.revenue > 0))
    each_alone = np.arange(len(instance)) == np.flatnonzero(can_gain)[:, None]
    return [Terms(is_it, np.where(is_it, limits, np.inf)) for is_it in each_alone]


class _Shares:
    """What a plan does with each order. An order that it leaves out has zeros."""

    def __init__(self, plan: Schedule) -> None:
        instance = plan.instance
        made = list(plan.indices)
        self.is_made = np.isin(np.arange(len(instance)), made)
        self.completion, self.profit, tardiness = np.zeros((3, len(instance)))
        self.completion[made] = [row.completion for row in plan.orders]
        self.profit[made] = [row.profit for row in plan.orders]
        tardiness[made] = [row.tardiness for row in plan.orders]
        self.fee = np.zeros(len(instance)) if instance.flat_fee is None else instance.flat_fee
        self.minds_lateness = (instance.weight > 0) | (self.fee > 0)
        self.is_charged = self.minds_lateness & (tardiness > 0)
