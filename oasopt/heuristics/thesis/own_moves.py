"""A user's own neighbourhood, whose answer is checked before a kernel sees it."""

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.errors import InputError
from oasopt.heuristics.thesis.parameters import Neighbourhood
from oasopt.runtime.jit import inlined
from oasopt.runtime.settings import name_of


def propose(
    move: Neighbourhood, random: np.random.Generator, current: Ints, proposal: Ints
) -> None:
    """Both are solutions. Repeats are left out. As with any shake, an empty one stays empty."""
    size = len(current) - 1
    sequence = current[1 : current[0] + 1].copy()
    answer = move(sequence, random) if len(sequence) else sequence
    try:
        orders = list(dict.fromkeys(answer.tolist() if isinstance(answer, np.ndarray) else answer))
        is_valid = not orders or (min(orders) >= 0 and max(orders) < size)
        is_valid = is_valid and (not orders or np.array(orders).dtype.kind in "iu")
    except TypeError:
        is_valid = False
    if not is_valid:
        raise InputError(
            f"the neighbourhood {name_of(move)} must return order indices from 0 to {size - 1}, "
            f"but returned {answer!r:.60}"
        )
    proposal[0] = len(orders)
    proposal[1 : len(orders) + 1] = orders


@inlined
def take_proposal(proposal: Ints, mandatory: Flags, marks: Ints, solution: Ints) -> None:
    """Mandatory orders that it has left out go last, as after the thesis's shakes."""
    marks[:] = 0
    solution[0] = proposal[0]
    for place in range(1, proposal[0] + 1):
        solution[place] = proposal[place]
        marks[proposal[place]] = 1
    for order in range(len(marks)):
        if mandatory[order] and not marks[order]:
            solution[0] += 1
            solution[solution[0]] = order
