"""A makespan with waits, as the solvers take it: the lateness of an order that must come last."""

from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.changeovers import FamilyTable
from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.instance import Instance
from oasopt.core.subsets import only_machine
from oasopt.core.variants import without_money
from oasopt.core.windows import time_windows


def needs_final_order(instance: Instance) -> bool:
    """Whether the instance is one machine whose aim is its last end."""
    return instance.counts_last_end and len(instance.machines) == 1 and not instance.has_tasks


def with_final_order(instance: Instance, not_before: float = 0.0) -> Instance:
    """The machine with one more order, which must come last, takes no time and is due at the start.

    That order's release is a bound on the makespan, and no less than `not_before`.
    """
    instance = only_machine(instance, "a final order")
    name = "end" + "+" * max(map(len, (*instance.ids, *(instance.family or ()))))
    own: dict[str, Any] = {"due_date": 0.0, "weight": 1.0, "mandatory": True, "family": name}
    own["release_date"] = max(not_before, _end_by_releases(instance))
    arguments: dict[str, Any] = instance.arguments() | {
        "ids": (*instance.ids, name),
        "aim": "lateness",
    }
    if instance.setups is None:
        alike = {"family": ["all"] * len(instance), "family_setups": {"all": {}}}
        instance = instance.replace(**alike, set_up_for=instance.running)
        arguments |= {"family": instance.family, "set_up_for": instance.running}
    for field in ORDER_FIELDS:
        if (values := arguments.get(field.name)) is not None:
            arguments[field.name] = [*values, own.get(field.name, field.empty)]
    assert instance.setups is not None
    times = "family_setups" if instance.setups_by_family else "setups"
    arguments[times] = _extended(instance, instance.setups, name, after=np.inf)
    if instance.setup_costs is not None:
        arguments["setup_costs"] = _extended(instance, instance.setup_costs, name, after=0.0)
    return Instance(**arguments)


def _extended(instance: Instance, matrix: Floats, name: str, after: float) -> Any:
    """Add the final order to a changeover matrix, with 0 into it and `after` out of it."""
    matrix = np.pad(matrix, (0, 1))
    matrix[-1, :-1] = after
    return (
        FamilyTable((*instance.setup_labels, name), matrix) if instance.setups_by_family else matrix
    )


def by_release(instance: Instance) -> list[int]:
    """The sequence that ends first, if no setup depends on the order before it."""
    ranked = np.argsort(instance.timeline.release, kind="stable").tolist()
    return list(dict.fromkeys([*instance.frozen_indices, *ranked]))


def _end_by_releases(instance: Instance) -> float:
    """Return a lower bound on the makespan, from the releases.

    Each mandatory order is given its least setup, and is made as soon as it is ready.
    """
    windows = time_windows(without_money(instance))
    length = np.where(instance.mandatory, windows.least_setup + windows.processing, 0.0)
    ready = (windows.release - (1 - windows.setup_waits) * windows.least_setup).clip(0)
    ready[~instance.mandatory] = 0.0
    ranked = np.argsort(-ready)
    return end_of_work(instance, float((ready[ranked] + np.cumsum(length[ranked])).max()))


def end_of_work(instance: Instance, time: float) -> float:
    """Convert a working time to a moment, rounding down. In doubt, it lies before a break."""
    line = instance.timeline
    time = np.floor(time + 1e-6) if line.axis.tick else time * (1 - 1e-13)
    closed = line.breaks.closed[np.searchsorted(line.breaks.begins, time * (1 - 1e-7))]
    return float(line.axis.moment(time + closed))
