"""Which orders go on which machine, in what sequence: by index for the solvers, and by id."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.shop import Shop

Layout = Sequence[Any]
"""The indices of the orders in sequence. For a shop, one such list for each machine."""


class ShopSequence(tuple[str, ...]):
    """A shop's ids, one machine's after another's. It knows each one's machine."""

    machine_of: Mapping[str, str]

    @classmethod
    def of(cls, places: Iterable[tuple[str, str]]) -> "ShopSequence":
        """From pairs of an id and a machine, which may be empty."""
        pairs = list(places)
        sequence = cls(order for order, _ in pairs)
        sequence.machine_of = {order: machine for order, machine in reversed(pairs) if machine}
        return sequence


def machine_of(sequence: Iterable[str]) -> Mapping[str, str]:
    """By id, as far as the sequence tells."""
    return sequence.machine_of if isinstance(sequence, ShopSequence) else {}


def sequences_entry(sequence: Sequence[str], instance: Instance) -> dict[str, Any]:
    """For JSON: a shop's ids by machine. Nothing for one machine."""
    if not isinstance(instance, Shop):
        return {}
    sequences: dict[str, list[str]] = {name: [] for name in instance.machines}
    for order in sequence:
        sequences[machine_of(sequence)[order]].append(order)
    return {"sequences": sequences}


def as_sequence(given: Any, instance: Instance) -> tuple[str, ...]:
    """From ids, or for a shop from lists of ids by machine."""
    if isinstance(given, ShopSequence):
        return given
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("a sequence is a list of order ids")
    if not (isinstance(given, Mapping) and isinstance(instance, Shop)):
        return tuple(map(str, given))
    lists = {str(name): as_sequence(ids, instance) for name, ids in given.items()}
    return ShopSequence.of((order, name) for name, ids in lists.items() for order in ids)


def layout_of(instance: Instance, sequence: Sequence[str]) -> Layout:
    """Without the orders that it has not, or that have no machine that can make them."""
    index = {name: order for order, name in enumerate(instance.ids)}
    orders = [index[name] for name in dict.fromkeys(sequence) if name in index]
    if not isinstance(instance, Shop):
        return orders
    named = machine_of(sequence)
    layout: dict[str, list[int]] = {name: [] for name in instance.machines}
    for order in orders:
        possible = instance.machines_for(order)
        machine = named.get(instance.ids[order], possible[0] if len(possible) == 1 else None)
        if machine in possible:
            layout[machine].append(order)
    return list(layout.values())


def frozen_start(instance: Instance) -> Layout:
    pairs = ((order, name) for name, each in instance.machines.items() for order in each.frozen)
    return layout_of(instance, ShopSequence.of(pairs))


def orders_on(instance: Instance) -> Mapping[str, np.ndarray]:
    """For each machine, the index in the book of each of its orders."""
    return instance.orders_on if isinstance(instance, Shop) else {"": np.arange(len(instance))}


def own_sequences(shop: Shop, layout: Layout) -> dict[str, list[int]]:
    """By machine, in the indices of its own instance. An empty layout makes nothing."""
    sequences = {}
    lists = layout or [()] * len(shop.orders_on)
    for (name, orders), sequence in zip(shop.orders_on.items(), lists, strict=True):
        own = dict(zip(orders.tolist(), range(len(orders)), strict=True))
        sequences[name] = [own[order] for order in sequence]
    return sequences
