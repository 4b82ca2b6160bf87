"""A user's own neighbourhood or local search, whose answer is checked before a kernel sees it."""

from typing import Any

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.heuristics.thesis.parameters import Move
from oasopt.runtime.jit import inlined
from oasopt.runtime.own_functions import asked_for, require_callable_with
from oasopt.runtime.settings import name_of

_USAGE = "It must take the sequence and a random generator, and then may take `instance`"


class OwnMove:
    """A user's function, wrapped so that it reads and writes the kernels' solutions."""

    def __init__(
        self, function: Move, role: str, instance: Instance, random: np.random.Generator
    ) -> None:
        """`role` is what an error calls the function."""
        self._function = function
        self._title = f"the {role} {name_of(function)}"
        self._size = len(instance)
        self._random = random
        self._named = asked_for(function, {"instance": instance})
        require_callable_with(function, _USAGE, None, random, **self._named)

    def propose(self, current: Ints, proposal: Ints) -> None:
        """Write the function's answer for `current` into `proposal`.

        Each array holds its length, and then its orders. The function gets no empty sequence.
        """
        sequence = current[1 : current[0] + 1].copy()
        answer = self._function(sequence, self._random, **self._named) if len(sequence) else ()
        orders = self._checked(answer)
        proposal[0] = len(orders)
        proposal[1 : len(orders) + 1] = orders

    def _checked(self, answer: Any) -> list[int]:
        """The answer's orders, without repeats."""
        try:
            orders = list(
                dict.fromkeys(answer.tolist() if isinstance(answer, np.ndarray) else answer)
            )
            is_valid = not orders or (min(orders) >= 0 and max(orders) < self._size)
            is_valid = is_valid and (not orders or np.array(orders).dtype.kind in "iu")
        except TypeError:
            is_valid = False
        if not is_valid:
            raise InputError(
                f"{self._title} must return order indices from 0 to {self._size - 1}, "
                f"but returned {answer!r:.60}"
            )
        return orders


@inlined
def take_proposal(proposal: Ints, mandatory: Flags, marks: Ints, solution: Ints) -> None:
    """Copy a proposal into the solution. Missing mandatory orders go last, as after any shake."""
    marks[:] = 0
    solution[0] = proposal[0]
    for place in range(1, proposal[0] + 1):
        solution[place] = proposal[place]
        marks[proposal[place]] = 1
    for order in range(len(marks)):
        if mandatory[order] and not marks[order]:
            solution[0] += 1
            solution[solution[0]] = order
