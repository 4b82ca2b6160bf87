"""Starting schedules: the greedy rule, a bound's solution, and repaired sequences."""

from collections.abc import Sequence

import numpy as np

from oasopt.core.result import Bound
from oasopt.heuristics.thesis.solutions import accepted, new_solution, new_workspace
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem


def greedy(incumbent: Incumbent) -> list[int]:
    """Return the greedy sequence of section 4.2.2: by falling RLR1, without orders that make no
    profit.
    """
    return repaired(incumbent, new_workspace(incumbent.problem, 0).by_ratio.tolist())


def from_bound(incumbent: Incumbent, bound: Bound) -> list[int]:
    """The best of the sequences that a bound's models suggest, repaired; or else the greedy one."""
    instance = incumbent.instance
    sequences = ([instance.index_of[name] for name in ids] for ids in bound.starts)
    schedules = [incumbent.scored(repaired(incumbent, sequence)) for sequence in sequences]
    if not schedules:
        return greedy(incumbent)
    return list(max(schedules, key=lambda each: (each.feasible, each.profit)).indices)


def repaired(incumbent: Incumbent, sequence: Sequence[int]) -> list[int]:
    """Return the sequence behind the frozen orders, with all mandatory ones, and checked.

    The feasibility check drops the orders that make no profit. If the result is not feasible, the
    mandatory orders go first, by deadline.
    """
    problem = incumbent.problem
    frozen = incumbent.instance.frozen_indices
    workspace = new_workspace(problem, 0)
    mandatory = _mandatory_by_deadline(problem)

    def checked(*parts: Sequence[int]) -> list[int]:
        orders = precedence_feasible(
            problem, list(dict.fromkeys(order for part in parts for order in part))
        )
        kept = accepted(workspace, new_solution(workspace, orders))
        lost = problem.links.falling_with(set(orders.tolist()) - set(kept))
        return [order for order in kept if order not in lost]

    kept = checked(frozen, sequence, mandatory)
    if incumbent.scored(kept).feasible:
        return kept
    kept = checked(frozen, mandatory, sequence)
    is_spoilt = len(problem.links.other) and not incumbent.scored(kept).feasible
    return checked(frozen, mandatory) if is_spoilt else kept


def _mandatory_by_deadline(problem: Problem) -> list[int]:
    ranked = np.lexsort((problem.due, problem.deadline))
    return ranked[problem.mandatory[ranked]].tolist()
