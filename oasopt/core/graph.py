"""The order graph: what the time windows say about pairs of orders."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from oasopt.core.arrays import Flags
from oasopt.core.errors import TooLargeError
from oasopt.core.instance import Instance
from oasopt.core.problem import Problem, to_problem

if TYPE_CHECKING:
    import networkx as nx

MAX_GRAPH_ORDERS = 2_000


def direct_arcs(problem: Problem) -> Flags:
    """[i, j]: j can directly follow i. The last row is the idle machine."""
    free_at = np.append(problem.earliest, 0.0)[:, None]
    completion = np.maximum(free_at, problem.release) + problem.setup_matrix() + problem.processing
    arcs = (completion <= problem.latest) & problem.useful
    arcs[:-1] &= problem.useful[:, None]
    np.fill_diagonal(arcs, False)
    return arcs


def _can_precede(problem: Problem) -> Flags:
    """[i, j]: j can come anywhere after i. Only the least setup is sure to be paid."""
    start = np.maximum(problem.earliest[:, None], problem.release) + problem.least_setup
    possible = start + problem.processing <= problem.latest
    np.fill_diagonal(possible, False)
    return possible


class OrderGraph:
    """Relations that hold in some optimal schedule, as networkx graphs on order ids."""

    def __init__(self, instance: Instance) -> None:
        if len(instance) > MAX_GRAPH_ORDERS:
            raise TooLargeError(f"the order graph takes at most {MAX_GRAPH_ORDERS:,} orders")
        self._ids = instance.ids
        self._problem = to_problem(instance)

    def hopeless(self) -> list[str]:
        """Orders that never fit, or fit only too late to be of use."""
        return [self._ids[order] for order in np.flatnonzero(~self._problem.useful)]

    def follows(self) -> "nx.DiGraph":
        """An arc from i to j if j can directly follow i."""
        return self._graph(direct_arcs(self._problem)[:-1])

    def precedes(self) -> "nx.DiGraph":
        """An arc from i to j if i must come first when both are accepted."""
        possible = _can_precede(self._problem)
        return self._graph(possible & ~possible.T)

    def conflicts(self) -> "nx.Graph":
        """An edge between two orders that exclude each other."""
        possible = _can_precede(self._problem)
        return self._graph(~possible & ~possible.T).to_undirected()

    def cliques(self, most: int = 2_000) -> list[list[str]]:
        """Maximal sets of orders of which at most one can be accepted."""
        import networkx as nx

        found = (sorted(clique) for clique in nx.find_cliques(self.conflicts()) if len(clique) > 1)
        return sorted(islice(found, most))

    def _graph(self, relation: Flags) -> "nx.DiGraph":
        import networkx as nx

        ids, useful = self._ids, self._problem.useful
        pairs = np.argwhere(relation & useful & useful[:, None]).tolist()
        graph = nx.DiGraph()
        graph.add_nodes_from(ids[order] for order in np.flatnonzero(useful))
        graph.add_edges_from((ids[i], ids[j]) for i, j in pairs if i != j)
        return graph
