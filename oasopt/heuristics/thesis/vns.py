"""The thesis's variable neighbourhood search: Algorithm 1, with the variants of section 5.2."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.thesis.compound import LAST, Compound, drop_add_insert, new_compound
from oasopt.heuristics.thesis.moves import (
    from_vector,
    interchange_neighbours,
    reverse,
    reverse_sequence,
    swap,
    to_vector,
)
from oasopt.heuristics.thesis.own_moves import OwnMove, take_proposal
from oasopt.heuristics.thesis.parameters import COUNTED, NEIGHBOURHOODS, Move, VnsParameters
from oasopt.heuristics.thesis.solutions import (
    Workspace,
    accepted,
    check_feasibility,
    copy,
    new_solution,
    new_workspace,
    value_of,
)
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.random_streams import below, uniform
from oasopt.runtime.run import Run
from oasopt.runtime.slices import Slices

_SWAP, _REVERSE, _COMPOUND, _OWN = range(len(NEIGHBOURHOODS) + 1)
_ITERATIONS, _CHAINS, _INSERTIONS = range(len(COUNTED))
_STEPS_PER_SLICE = 5_000_000
_STATE = np.dtype(
    [(name, "i8") for name in ("iteration", "since_best", "neighbourhood", "awaits_search")]
    + [("value", "f8"), ("best", "f8")]
)


class VnsState(NamedTuple):
    """The VNS's settings as kernels take them, with its solutions and its counters."""

    neighbourhoods: Ints
    compound_search: bool
    own_search: bool
    checks_first: bool
    reverses_sequence: bool
    patience: int
    counted: int
    tabu_tenure: int
    temperature: float
    compound: Compound
    tabu_until: Ints  # by order, the last iteration in which it stays put
    current: Ints
    trial: Ints
    proposal: Ints  # the answer of a user's own neighbourhood or local search
    state: np.ndarray


def vns(run: Run, start: list[int], parameters: VnsParameters, seed: int) -> Slices:
    """Shake and search from `start`, until its patience runs out."""
    workspace = new_workspace(run.incumbent.problem, seed)
    vns_state = new_vns_state(workspace, parameters, run.incumbent.instance.problem)
    restart(workspace, vns_state, start)
    state = vns_state.state[0]
    random = np.random.default_rng(seed)

    def own(move: str | Move, role: str) -> OwnMove | None:
        return OwnMove(move, role, run.incumbent.machine, random) if callable(move) else None

    shakes = [own(move, "neighbourhood") for move in parameters.neighbourhoods]
    search = own(parameters.local_search, "local search")
    while True:
        if shake := shakes[state["neighbourhood"]]:
            shake.propose(vns_state.current, vns_state.proposal)
        if not take_slice(workspace, vns_state, run.stopping.iterations_left):
            return
        if search:  # the slice has ended after the shake
            search.propose(vns_state.trial, vns_state.proposal)
            take_slice(workspace, vns_state)
        run.stopping.iteration = int(state["iteration"])
        if state["since_best"] == 0:
            run.incumbent.offer(accepted(workspace, vns_state.current))
        yield 0.0


def new_vns_state(workspace: Workspace, parameters: VnsParameters, kind: str) -> VnsState:
    """Build the state, with the open choices settled for `kind`, which is "OAS-1" or "OAS-2"."""
    problem = workspace.problem
    parameters = parameters.read_for(kind)
    kinds = [_OWN if callable(n) else NEIGHBOURHOODS.index(n) for n in parameters.neighbourhoods]
    return VnsState(
        np.array(kinds, np.int64),
        parameters.local_search == "compound",
        callable(parameters.local_search),
        parameters.feasibility_check == "before-drop",
        parameters.reversal == "sequence",
        parameters.patience or (750 if kind == "OAS-1" else 1250),
        COUNTED.index(parameters.patience_counts),
        parameters.tabu_tenure,
        float(parameters.temperature * problem.revenue.mean()),
        new_compound(workspace, parameters.threshold, parameters.threshold_of),
        np.zeros(problem.size, dtype=np.int64),
        new_solution(workspace),
        new_solution(workspace),
        new_solution(workspace),
        np.zeros(1, _STATE),
    )


def restart(workspace: Workspace, vns_state: VnsState, start: list[int]) -> None:
    """Let the VNS go on from this sequence, with all its patience."""
    vns_state.current[:] = new_solution(workspace, start)
    state = vns_state.state[0]
    state["since_best"] = state["neighbourhood"] = 0
    state["value"] = state["best"] = value_of(workspace, vns_state.current)
    vns_state.compound.state["last"] = state["best"]


def take_slice(workspace: Workspace, vns_state: VnsState, iterations: float = math.inf) -> bool:
    """Do at most so many iterations, and stop at a new best. False if no patience was left."""
    left = vns_state.patience - vns_state.state[0]["since_best"]
    if left > 0:
        _iterate(workspace, vns_state, int(min(left, iterations)))
    return bool(left > 0)


@kernel
def _iterate(workspace: Workspace, vns_state: VnsState, iterations: int) -> None:
    """Go on until there is a new best, the slice is used up, or a user's move is next."""
    state = vns_state.state[0]
    trial = vns_state.trial
    workspace.steps[0] = 0
    for _ in range(iterations):
        if state.awaits_search:
            take_proposal(vns_state.proposal, workspace.problem.mandatory, workspace.marks, trial)
        else:
            _begin_iteration(workspace, vns_state)
        if vns_state.own_search:
            state.awaits_search = 1 - state.awaits_search
            if state.awaits_search:
                return
        elif vns_state.compound_search:
            drop_add_insert(workspace, vns_state.compound, trial, state.best)
        else:
            interchange_neighbours(workspace, trial)
        _move_or_not(workspace, vns_state, check_feasibility(workspace, trial))
        if not 0 < state.since_best < vns_state.patience or workspace.steps[0] > _STEPS_PER_SLICE:
            return
        if vns_state.own_search or vns_state.neighbourhoods[state.neighbourhood] == _OWN:
            return


@inlined
def _begin_iteration(workspace: Workspace, vns_state: VnsState) -> None:
    """Make the trial solution a shaken copy of the current one."""
    state = vns_state.state[0]
    state.iteration += 1
    tried = vns_state.compound.state[0]
    tried.chains = tried.insertions = 0  # an iteration need not make a compound move
    for order in range(len(vns_state.tabu_until)):
        vns_state.compound.protected[order] = vns_state.tabu_until[order] >= state.iteration
    copy(vns_state.current, vns_state.trial)
    _shake(workspace, vns_state, vns_state.neighbourhoods[state.neighbourhood])
    if vns_state.checks_first or not vns_state.compound_search:
        check_feasibility(workspace, vns_state.trial)


@inlined
def _shake(workspace: Workspace, vns_state: VnsState, neighbourhood: int) -> None:
    """Change the trial solution by one random move from this neighbourhood."""
    solution, protected = vns_state.trial, vns_state.compound.protected
    tabu_until = vns_state.state[0].iteration + vns_state.tabu_tenure
    if neighbourhood == _OWN:
        take_proposal(vns_state.proposal, workspace.problem.mandatory, workspace.marks, solution)
    elif neighbourhood == _COMPOUND:
        drop_add_insert(workspace, vns_state.compound, solution, vns_state.state[0].best)
        for place in range(1, solution[0] + 1):
            if vns_state.compound.positions[solution[place]] == 0:  # the move has inserted it
                vns_state.tabu_until[solution[place]] = tabu_until
    elif solution[0] > 0 and len(protected) > 1:
        # One of the two is accepted: trading two rejected orders would change nothing.
        one = other = 0
        for _ in range(20):
            one, other = (
                solution[1 + below(workspace.stream, solution[0])],
                below(workspace.stream, len(protected)),
            )
            if one != other and not (protected[one] or protected[other]):
                break
        to_vector(solution, workspace.marks)
        if neighbourhood == _SWAP:
            swap(workspace.marks, one, other)
        elif vns_state.reverses_sequence:
            reverse_sequence(workspace.marks, solution[0], one, other)
        else:
            reverse(workspace.marks, one, other)
        from_vector(workspace, workspace.marks, solution)
        vns_state.tabu_until[other] = tabu_until


@inlined
def _move_or_not(workspace: Workspace, vns_state: VnsState, value: float) -> None:
    """Decide whether the trial becomes the current solution, and choose the next neighbourhood.

    A tie may move, but counts as one non-improving solution.
    """
    state = vns_state.state[0]
    noise = 1e-10 * (1 + abs(value))
    gain = value - state.value
    annealed = gain < -noise and vns_state.temperature > 0
    annealed = annealed and uniform(workspace.stream) < math.exp(gain / vns_state.temperature)
    move = vns_state.compound.state[0]
    drifts = vns_state.compound.threshold_of == LAST and value >= move.last - noise
    moves = gain >= -noise or annealed or drifts
    if moves:
        copy(vns_state.trial, vns_state.current)
        state.value = move.last = value
    following = (state.neighbourhood + 1) % len(vns_state.neighbourhoods)
    state.neighbourhood = 0 if gain > noise or annealed else following
    tried = move.chains if vns_state.counted == _CHAINS else move.insertions
    state.since_best += 1 if moves or vns_state.counted == _ITERATIONS else max(tried, 1)
    if value > state.best + noise:
        state.best, state.since_best = value, 0
