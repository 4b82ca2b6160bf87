"""The entries that several JSON outputs share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, as_plan


def time_entry(key: str, time: float | None, instance: Instance) -> dict[str, Any]:
    """A time as a number, and with a calendar its date too."""
    time = time if time is not None and np.isfinite(time) else None
    entry: dict[str, Any] = {key: time}
    if calendar := instance.calendar:
        entry[f"{key}_date"] = None if time is None else calendar.to_date(time).isoformat()
    return entry


def sequences_entry(plan: Plan | Iterable[str], instance: Instance) -> dict[str, Any]:
    """A plan's ids by machine, or nothing where the machine has no name."""
    if not instance.names_machines:
        return {}
    by_machine = as_plan(plan, instance).by_machine(instance)
    return {"sequences": {name: list(ids) for name, ids in by_machine.items()}}
