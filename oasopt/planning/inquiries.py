"""An order that sales has been asked for, and that no export has yet."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.errors import InputError
from oasopt.core.fields import MONEY_FIELDS, ORDER_FIELDS
from oasopt.core.instance import Instance
from oasopt.core.tasks.routes import step_id


class Inquiry(NamedTuple):
    """It changes over `like` another order. Once that has left the book, its `family` tells."""

    name: str
    work: float
    like: str | None
    ready: datetime | None
    family: str | None = None

    def added_to(self, book: Instance) -> Instance:
        like = self.like
        if like is not None and like not in book.ids:
            same = (
                k for k, own in zip(book.ids, book.family or (), strict=False) if own == self.family
            )
            like = next(same, book.ids[0])
        return with_inquiry(book, self.name, self.work, like, self.ready)


def with_inquiry(
    instance: Instance, name: str, work: float, like: str | None, ready: datetime | None
) -> Instance:
    """With one more order, which changes over `like` another, and can go on that one's machines.

    `work` is in hours on the quickest of them, or in the instance's own numbers without a unit. It
    has that order's steps too, which share the work as they do there.
    """
    if not name or name in instance.ids:
        raise InputError("give the inquiry a name that no order has")
    machines = instance.machines
    needs_a_like = instance.has_tasks or any(m.setups is not None for m in machines.values())
    if like not in instance.ids and needs_a_like:
        raise InputError("choose what its changeovers are like")
    time = work * 3600 / UNIT_SECONDS[instance.time_unit or "hours"]

    def added(machine: Instance) -> Instance:
        if like is None or like not in instance.ids:
            return _on_one_machine(machine, name, time, None, ready)
        quickest = instance.processing_time[instance.ids.index(like)]
        for row in [row for row, order in enumerate(machine.order_ids) if order == like]:
            slowness = machine.processing_time[row] / quickest if quickest else 1.0
            machine = _on_one_machine(machine, name, time * slowness, machine.ids[row], ready)
        return machine

    return instance.on_each_machine(added)


def _on_one_machine(
    instance: Instance, name: str, time: float, like: str | None, ready: datetime | None
) -> Instance:
    model = instance.ids.index(like) if like in instance.ids else 0
    own: dict[str, Any] = {"processing_time": time} | {field.name: 0.0 for field in MONEY_FIELDS}
    if instance.counts_cost:  # then it is made, and counts, like all the others
        own |= {"mandatory": True, "weight": instance.weight[model]}
        own |= {} if instance.flat_fee is None else {"flat_fee": instance.flat_fee[model]}
    if ready and instance.calendar:
        own["release_date"] = instance.calendar.to_time(ready)
    own_id = name
    if instance.step_of and instance.step and instance.step_of[model]:
        own["step_of"], own_id = name, step_id(name, instance.step[model])
    arguments: dict[str, Any] = instance.arguments() | {"ids": (*instance.ids, own_id)}
    for field in ORDER_FIELDS:
        if (values := arguments.get(field.name)) is not None:
            is_inherited = field.is_of_product and (like is not None or field.name == "family")
            is_the_plants = field.name == "no_pause" and all(values)
            new = own.get(
                field.name, values[model] if is_inherited or is_the_plants else field.empty
            )
            arguments[field.name] = [*values, new]
    if not instance.setups_by_family:
        columns = [*range(len(instance)), model]
        for key in arguments.keys() & {"setups", "setup_costs"}:
            arguments[key] = arguments[key][np.ix_([0, *np.add(columns, 1)], columns)]
    return Instance(**arguments)
