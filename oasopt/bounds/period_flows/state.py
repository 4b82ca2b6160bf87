"""A subproblem of the period flows, and the part of its linear programme that is in use."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints


class FlowRestriction(NamedTuple):
    """What the schedules of a subproblem may use."""

    is_open: Flags  # [period, from, to]
    may_end: Flags  # [order, slot]
    required: Flags


class Columns(NamedTuple):
    """Changeovers, or orders in slots, by their flat index in the restriction's array."""

    key: Ints
    value: Floats
    idle: Ints  # rounds in which it was of no use

    def where(self, is_kept: Flags) -> "Columns":
        return Columns._make(array[is_kept] for array in self)

    def with_keys(self, keys: Ints) -> "Columns":
        new = (keys, np.zeros(len(keys)), np.zeros_like(keys))
        return Columns._make(map(np.append, self, new))


class Cuts(NamedTuple):
    """Sets of nodes, each for one order. The flow into a set must cover the order's share in it."""

    order: Ints
    size: Ints
    dual: Floats
    idle: Ints
    name: np.ndarray  # a hash of the order and the nodes
    nodes: Ints  # of one cut after the other, each ascending

    @property
    def first(self) -> Ints:
        """Where each cut's nodes begin in `nodes`, and where the last cut's end."""
        return np.append(0, np.cumsum(self.size))

    def where(self, is_kept: Flags) -> "Cuts":
        *by_cut, nodes = self
        return Cuts._make(
            [*(array[is_kept] for array in by_cut), nodes[np.repeat(is_kept, self.size)]]
        )

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts._make(map(np.append, self, other))


class Duals(NamedTuple):
    """The duals of the programme's permanent rows, which are all but the cuts."""

    potential: Floats  # [period, family]; for the balance of flow
    entry: Floats  # [period, family]; for "no more changeovers into it than orders"
    order: Floats
    price: Floats  # of time in each slot


class FlowState(NamedTuple):
    """A subproblem, with the columns and cuts in use and their primal and dual values."""

    restriction: FlowRestriction
    stays: Floats  # the flow from each node to the next period
    spare: Floats  # the time that is left at the end of each slot
    arcs: Columns
    places: Columns
    duals: Duals
    cuts: Cuts
    weight: float

    def restricted(self, allowed: FlowRestriction) -> "FlowState":
        """Return the state under this restriction, without the columns that it forbids."""
        arcs = self.arcs.where(allowed.is_open.ravel()[self.arcs.key])
        places = self.places.where(allowed.may_end.ravel()[self.places.key])
        return self._replace(restriction=allowed, arcs=arcs, places=places)

    @property
    def bytes(self) -> int:
        parts = (self.restriction, self.arcs, self.places, self.duals, self.cuts)
        return self.stays.nbytes + sum(array.nbytes for part in parts for array in part)
