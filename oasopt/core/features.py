"""What an instance may have beyond OAS-2, and what the solvers may still assume with each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.fields import ORDER_FIELDS, OrderField
from oasopt.core.properties import AS_TIMES_AND_COSTS, Property
from oasopt.core.tasks import rules

_AIMS_ON_ALL_WORK = ("makespan", "changeovers")


class Feature(NamedTuple):
    """Something that an instance may have beyond OAS-2, and the properties that it keeps."""

    name: str
    is_used: Callable[[Any], object]  # tells whether an instance uses the feature
    keeps: Property = Property.NONE
    since: int = 3  # the first instance format that holds it
    is_of_whole: bool = False  # whether `is_used` is asked only of the whole, not of each machine


def _of_whole(name: str, is_used: Callable[[Any], object], keeps: Property) -> Feature:
    """Declare a feature that belongs to the whole instance, and not to any one machine."""
    return Feature(name, is_used, keeps, since=4, is_of_whole=True)


def _of_field(field: OrderField) -> Feature:
    """Declare the feature that is in use whenever this field of the orders is set."""

    def is_used(instance: Any) -> bool:
        return getattr(instance, field.name) is not None

    return Feature(field.feature or field.name, is_used, field.keeps, field.since)


def _folded(name: str, is_used: Callable[[Any], object]) -> Feature:
    """Declare a feature that the timeline and windows turn into other times, setups and costs."""
    return Feature(name, is_used, AS_TIMES_AND_COSTS, since=2)


def _rule_on_tasks(name: str) -> Feature:
    """Declare the feature for a rule on tasks, which only the methods for tasks can take."""
    return Feature(name, lambda i: name in i.task_rules, Property.STATED_AS_TASKS, 5, True)


def _has_forbidden_changeovers(instance: Any) -> bool:
    return instance.setups is not None and bool(np.isinf(instance.setups).any())


def _has_aim_on_optional_orders(instance: Any) -> bool:
    """Whether the aim counts the time of orders that may be rejected.

    The solvers take the work of all orders as a constant, so none may be left out.
    """
    is_a_sum = instance.aim in _AIMS_ON_ALL_WORK and not instance.counts_last_end
    return is_a_sum and not instance.mandatory.all() and not instance.has_tasks


def scoring_aim(instance: Any) -> str | None:
    """Return the stored aim if it changes the profit, and else None."""
    leaves_out_costs = instance.setup_costs is not None and not instance.charges_setup_costs
    return instance.aim if leaves_out_costs or instance.aim in _AIMS_ON_ALL_WORK else None


_WITH_BREAKS = AS_TIMES_AND_COSTS & ~Property.STATED_IN_MILP  # lateness is not linear in work
_WITH_LINKS = AS_TIMES_AND_COSTS & ~(Property.FREE_TO_SWAP | Property.STATED_IN_THESIS)
_WITH_MACHINES = AS_TIMES_AND_COSTS & ~(Property.ONE_MACHINE | Property.STATED_IN_THESIS)
FEATURES = (
    _of_whole("several machines", lambda i: len(i.machines) > 1, _WITH_MACHINES),
    Feature("shifts", lambda i: i.calendar and i.calendar.shifts, _WITH_BREAKS, since=2),
    Feature("closed periods", lambda i: i.calendar and i.calendar.closed, _WITH_BREAKS, since=2),
    _folded("early setups", lambda i: i.early_setups),
    *(_of_field(field) for field in ORDER_FIELDS if field.since > 1),
    _folded("changeover costs", lambda i: i.setup_costs is not None),
    _folded("forbidden changeovers", _has_forbidden_changeovers),
    _folded("a present setup", lambda i: i.set_up_for is not None),
    _folded("a frozen start", lambda i: i.frozen),
    Feature("overtime", lambda i: i.calendar and i.calendar.overtime, AS_TIMES_AND_COSTS),
    Feature("precedence", lambda i: i.precedence, _WITH_LINKS),
    Feature("orders that go together", lambda i: i.together, _WITH_LINKS),
    Feature("either-or orders", lambda i: i.one_of, _WITH_LINKS),
    _of_whole("an aim that is no money", scoring_aim, AS_TIMES_AND_COSTS),
    _of_whole(
        "optional orders under an aim that counts their time",
        _has_aim_on_optional_orders,
        Property.NONE,
    ),
    _of_whole("the waits in a makespan", lambda i: i.counts_waiting, Property.NONE),
    _of_whole(
        "a shop's makespan", lambda i: i.counts_last_end and i.names_machines, _WITH_MACHINES
    ),
    *map(_rule_on_tasks, (rules.STEPS, rules.LOTS, rules.TOOLS, rules.CLEANING)),
)
NEWEST_FORMAT = max(feature.since for feature in FEATURES)


def features_of(instance: Any) -> list[Feature]:
    """The features that an instance uses, as a whole or on any of its machines."""
    parts = {id(each): each for each in (instance, *instance.machines.values())}.values()

    def is_used(feature: Feature) -> bool:
        return any(map(feature.is_used, [instance] if feature.is_of_whole else parts))

    return list(filter(is_used, FEATURES))


def properties_of(instance: Any) -> Property:
    """The properties that all of an instance's features keep."""
    kept = ~Property.NONE
    for feature in features_of(instance):
        kept &= feature.keeps
    machines = () if instance.has_tasks else instance.machines.values()
    if any(machine.timeline.has_instants for machine in machines):
        # Such an order can end later than its working time tells.
        kept &= ~(Property.FREE_TO_SWAP | Property.STEPPED_PROFIT)
    return kept


def require_properties(instance: Any, needed: Property, who: str, advice: str = "") -> None:
    """Refuse, by name, the features that do not keep what `who` needs."""
    lacking = [each.name for each in features_of(instance) if needed not in each.keeps]
    if lacking:
        cause = f"{who} cannot state {' and '.join(lacking)}"
        raise InputError(f"{cause}; {advice}" if advice else cause)


def format_of(instance: Any) -> int:
    """Return the first version of the instance format that can hold this instance."""
    lacks_due_date = bool(np.isinf(instance.due_date).any())
    least = 4 if instance.aim else 2 if lacks_due_date else 1
    return max([least, *(each.since for each in features_of(instance))])
