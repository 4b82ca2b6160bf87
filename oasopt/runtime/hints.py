"""What the proof passes to the search, besides schedules."""

from collections import deque

from oasopt.core.arrays import Flags, Floats

_KEPT = 4  # how many sets of orders are kept; older ones are from nodes that the tree has left


class Hints:
    """Sets of orders and completions from the proof, from which the search can start."""

    def __init__(self) -> None:
        self.order_sets: deque[Flags] = deque(maxlen=_KEPT)
        """Sets of orders that would beat the incumbent if they could be sequenced well."""
        self.completions: list[Floats] = []
        """When a relaxation completes each order; infinite for one that it rejects."""
