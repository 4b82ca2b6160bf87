"""The order graph: what the time windows say about pairs of orders."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags
from oasopt.core.errors import TooLargeError
from oasopt.core.instance import Instance
from oasopt.core.links import RIVAL
from oasopt.core.subsets import only_machine
from oasopt.core.windows import Windows, direct_arcs, time_windows

if TYPE_CHECKING:
    import networkx as nx

MAX_GRAPH_ORDERS = 2_000


def _can_precede(windows: Windows) -> Flags:
    """Return a matrix whose [i, j] says whether order j can come anywhere after order i.

    It counts j's least setup, since only that is sure to be paid.
    """
    free_at = windows.earliest[:, None]
    end = rules.completion(
        free_at, windows.release, windows.least_setup, windows.processing, windows.setup_waits
    )
    possible = end <= windows.latest
    np.fill_diagonal(possible, False)
    if len(windows.links.is_before):
        possible &= ~windows.links.is_before.T
        for order, row in enumerate(possible):
            row[windows.links.of(RIVAL, order)] = False
    return possible


class OrderGraph:
    """Relations that hold in some optimal schedule, as networkx graphs on order ids.

    Args:
        instance: The orders and the machine.
    """

    def __init__(self, instance: Instance) -> None:
        if len(instance) > MAX_GRAPH_ORDERS:
            raise TooLargeError(f"the order graph takes at most {MAX_GRAPH_ORDERS:,} orders")
        instance = only_machine(instance, "the order graph")
        self._ids = instance.ids
        self._precedence = instance.precedence
        self._windows = windows = time_windows(instance)
        self._useful = windows.earliest <= windows.latest

    def hopeless(self) -> list[str]:
        """Orders that never fit, or fit only too late to be of use."""
        return [self._ids[order] for order in np.flatnonzero(~self._useful)]

    def precedence(self) -> "nx.DiGraph":
        """An arc from i to j if j is stated to come after i. It has every order as a node."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self._ids)
        graph.add_edges_from(self._precedence)
        return graph

    def follows(self) -> "nx.DiGraph":
        """An arc from i to j if j can directly follow i."""
        return self._graph(direct_arcs(self._windows)[:-1])

    def precedes(self) -> "nx.DiGraph":
        """An arc from i to j if i must come first when both are accepted."""
        possible = _can_precede(self._windows)
        return self._graph(possible & ~possible.T)

    def conflicts(self) -> "nx.Graph":
        """An edge between two orders that exclude each other."""
        possible = _can_precede(self._windows)
        return self._graph(~possible & ~possible.T).to_undirected()

    def cliques(self, most: int = 2_000) -> list[list[str]]:
        """Maximal sets of orders of which at most one can be accepted.

        Args:
            most: How many to return at most.
        """
        import networkx as nx

        found = (sorted(clique) for clique in nx.find_cliques(self.conflicts()) if len(clique) > 1)
        return sorted(islice(found, most))

    def _graph(self, relation: Flags) -> "nx.DiGraph":
        """Convert a matrix over pairs of orders to a graph on the useful orders."""
        import networkx as nx

        ids = self._ids
        useful = self._useful
        pairs = np.argwhere(relation & useful & useful[:, None]).tolist()
        graph = nx.DiGraph()
        graph.add_nodes_from(ids[order] for order in np.flatnonzero(useful))
        graph.add_edges_from((ids[i], ids[j]) for i, j in pairs if i != j)
        return graph
