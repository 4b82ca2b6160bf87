"""Which moves get the draws: those that change the value most for what they cost."""

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.links import AFTER
from oasopt.heuristics.search import moves, tuning
from oasopt.heuristics.search.moves import Neighbourhoods
from oasopt.runtime.problem import Problem


def new_neighbourhoods(problem: Problem, candidates: Ints, family: Ints | None) -> Neighbourhoods:
    """Allocate the tables from which moves are drawn, with the orders grouped by family."""
    member = np.zeros(problem.size, dtype=np.int64) if family is None else family
    relatives = np.argsort(member, kind="stable")
    return Neighbourhoods(
        candidates,
        np.zeros(0, dtype=np.int64),
        member,
        relatives,
        np.searchsorted(member[relatives], np.arange(member.max() + 2)),
        np.zeros(tuning.WHEEL_SLOTS, dtype=np.int64),
        np.ones(moves.MOVES),
        np.full(moves.MOVES, 1e-3),
    )


def possible_moves(problem: Problem, has_candidates: bool, has_families: bool) -> Flags:
    """For each kind of move, whether this problem ever allows it."""
    pairing, action = np.divmod(move := np.arange(moves.MOVES), len(moves.ACTIONS))
    paired = move < moves.DROP
    adds = paired & (action <= moves.ADD_AND_DROP)
    impossible = adds & (pairing == moves.NEIGHBOUR)
    if problem.mandatory.all():
        impossible |= adds | (move == moves.DROP) | (move == moves.DROP_BATCH)
    if not has_candidates:
        impossible |= paired & ((pairing == moves.CANDIDATE) | (action == moves.SHIFT_SEGMENT))
    if not has_families:
        impossible |= (move > moves.DROP) | (pairing == moves.RELATIVE)
    impossible[moves.JOIN_SEGMENTS] = not (has_candidates and problem.links.having(AFTER).any())
    return ~impossible


def reweigh(neighbourhoods: Neighbourhoods, possible: Flags) -> None:
    """Refill the wheel by what each move has gained for its cost, and let those records fade."""
    worth = (
        possible
        * (neighbourhoods.gains / neighbourhoods.draws.clip(1e-9) + 1e-12) ** tuning.SELECTION_POWER
    )
    shares = (
        1 - tuning.EVEN_SHARE
    ) * worth / worth.sum() + tuning.EVEN_SHARE * possible / possible.sum()
    slots = (np.arange(tuning.WHEEL_SLOTS) + 0.5) / tuning.WHEEL_SLOTS
    neighbourhoods.wheel[:] = np.searchsorted(np.cumsum(shares), slots)
    neighbourhoods.draws[:] *= tuning.FADING
    neighbourhoods.gains[:] *= tuning.FADING
