"""The inner loop of the search for a plan with few changes. Each change has a price."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.search import tuning
from oasopt.heuristics.search.linked import keeps_links
from oasopt.heuristics.search.moves import Neighbourhoods, propose
from oasopt.heuristics.search.pieces import keep
from oasopt.heuristics.search.proposals import (
    adopt,
    estimated_penalty,
    exact_penalty,
    proposed_gain,
)
from oasopt.heuristics.search.tour import Tour, stop_at, value_of
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream, below, uniform


class Ledger(NamedTuple):
    """The old plan, and the best sequence that has been seen with each number of changes."""

    rank: Ints  # of each order in the old plan; -1 if it is not there
    old_size: int
    tops: Ints
    unsettled: Ints  # by position, how many orders so far do not follow their old predecessor
    profit: Floats
    sequences: Ints  # each row has its length first


def new_ledger(size: int, old: list[int], most_changes: int) -> Ledger:
    rank = np.full(size + 1, -1)
    rank[old] = np.arange(len(old))
    tops, unsettled = np.zeros((2, size + 3), np.int64)
    sequences = np.zeros((most_changes + 1, size + 1), np.int64)
    return Ledger(rank, len(old), tops, unsettled, np.full(len(sequences), -np.inf), sequences)


@kernel
def anneal_steadily(
    problem: Problem,
    tour: Tour,
    moves: Neighbourhoods,
    ledger: Ledger,
    stream: Stream,
    price: float,
    temperature: float,
    draws: int,
) -> int:
    """Returns the changes of the sequence that it ends with."""
    state = tour.state[0]
    state.walked = state.unwarped = state.pieces = 0
    keep(tour, 0, state.size)
    changes = _changes(tour, ledger)
    _note(tour, ledger, changes)
    for _ in range(draws):
        state.unwarped += tour.stops[state.size].warp <= tuning.NO_WARP
        move = moves.wheel[below(stream, len(moves.wheel))]
        moves.draws[move] += 1
        if not propose(problem, tour, moves, move, stream):
            continue
        even = proposed_gain(problem, tour) - value_of(tour)
        allowed = even - temperature * math.log(1 - uniform(stream))
        hopeful = allowed + price * _most_undone(tour, ledger)
        if estimated_penalty(problem, tour, hopeful) > hopeful or not keeps_links(problem, tour):
            continue
        penalty = exact_penalty(problem, tour, hopeful)
        if penalty > hopeful:
            continue
        proposed = _changes(tour, ledger)
        if penalty + price * (proposed - changes) <= allowed:
            adopt(problem, tour)
            moves.gains[move] += 1.0
            changes = proposed
            _note(tour, ledger, changes)
    return changes


@inlined
def _most_undone(tour: Tour, ledger: Ledger) -> int:
    """A hopeful guess at the changes that the proposal undoes, or minus those that it makes."""
    mended = 0
    for piece in range(1, tour.state[0].pieces):
        tail = ledger.rank[unsigned(stop_at(tour, tour.pieces[piece - 1, 1]).order)]
        head = ledger.rank[unsigned(stop_at(tour, tour.pieces[piece, 0]).order)]
        mended += tail < head <= tail + tuning.NEAR_IN_RANK
    first, last = tour.pieces[0, 1], tour.pieces[tour.state[0].pieces - 1, 0]
    stays = tour.pieces[tour.state[0].pieces - 1, 1] == tour.state[0].size and last > first
    last = min(last, tour.state[0].size) if stays else tour.state[0].size + 1
    if ledger.unsettled[last] == ledger.unsettled[first]:
        return -1
    return min(mended, 2)


@inlined
def _changes(tour: Tour, ledger: Ledger) -> int:
    """The proposal's: the orders added, and those of the old plan outside a longest rise."""
    added, longest, tops = 0, 0, ledger.tops
    for piece in range(tour.state[0].pieces):
        first, last = tour.pieces[piece, 0], tour.pieces[piece, 1]
        step = 1 if first <= last else -1
        for at in range(first, last + step, step):
            rank = ledger.rank[unsigned(stop_at(tour, at).order)]
            added += rank < 0 and at > 0
            place = longest
            while rank >= 0 and place > 0 and tops[place - 1] > rank:
                place -= 1
            if rank >= 0:
                tops[place] = rank
                longest = max(longest, place + 1)
    tour.state[0].walked += tour.state[0].size // 3
    return added + ledger.old_size - longest


@inlined
def _note(tour: Tour, ledger: Ledger, changes: int) -> None:
    size, before = tour.state[0].size, -1
    for at in range(1, size + 1):
        rank = ledger.rank[unsigned(stop_at(tour, at).order)]
        ledger.unsettled[at] = ledger.unsettled[at - 1] + (rank != before + 1 or rank < 0)
        before = rank
    ledger.unsettled[size + 1] = ledger.unsettled[size] + (before + 1 != ledger.old_size)
    tour.state[0].walked += size // 3
    is_feasible = stop_at(tour, size).warp <= tuning.NO_WARP
    if is_feasible and changes < len(ledger.profit) and value_of(tour) > ledger.profit[changes]:
        ledger.profit[changes] = value_of(tour)
        ledger.sequences[changes, 0] = size
        for at in range(1, size + 1):
            ledger.sequences[changes, at] = stop_at(tour, at).order
