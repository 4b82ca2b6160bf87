"""Projected L-BFGS for a smooth convex function, whose variables may come and go."""

from collections.abc import Callable, Iterator

import numpy as np

from oasopt.core.arrays import Flags, Floats

Function = Callable[
    [Floats], tuple[float, Floats, Floats]
]  # value, gradient, curvature by variable
_MEMORY = 12
_FIRST_STEP = 0.1
_BACKTRACK = 0.3
_SHORTEST_STEP = 0.01


class QuasiNewton:
    """Minimises a smooth function above lower bounds. `fall` is the last descent's gain."""

    def __init__(self, point: Floats) -> None:
        self.point = point
        self.gradient = np.zeros(len(point))
        self.fall = 0.0  # of the value, in the last descent
        self._moves, self._gradient_changes = np.zeros((2, 0, len(point)))

    def resize(self, kept: Flags, added: int) -> None:
        """Drop the variables that are not `kept`, and append `added` new ones at zero."""

        def resized(values: Floats) -> Floats:
            return np.concatenate(
                [values[..., kept], np.zeros((*values.shape[:-1], added))], axis=-1
            )

        self.point, self._moves, self._gradient_changes = map(
            resized, (self.point, self._moves, self._gradient_changes)
        )

    def descend(
        self, function: Function, floor: Floats, radius: float, steps: int
    ) -> Iterator[None]:
        """Take up to `steps` steps, and move no variable further than `radius`.

        The last evaluation of `function` is always at `point`.
        """
        low = np.maximum(floor, self.point - radius)
        high = self.point + radius
        value, self.gradient, curvature = function(self.point)
        self.fall = 0.0
        share = 1.0
        direction = None
        for _ in range(steps):
            yield
            if direction is None:
                free = np.where(self.gradient > 0, self.point > low, self.point < high)
                direction = self._direction(free, curvature)
                share = 1.0
            trial = (self.point - share * direction).clip(low, high)
            with np.errstate(all="ignore"):
                new, gradient, new_curvature = function(trial)
            if new <= value and np.isfinite(new + gradient.sum()):
                self._moves = np.vstack([self._moves[1 - _MEMORY :], trial - self.point])
                self._gradient_changes = np.vstack(
                    [self._gradient_changes[1 - _MEMORY :], gradient - self.gradient]
                )
                self.fall += value - new
                self.point = trial
                self.gradient = gradient
                value = new
                curvature = new_curvature
                direction = None
            elif (share := share * _BACKTRACK) < _SHORTEST_STEP:
                self._moves = self._moves[:0]
                self._gradient_changes = self._gradient_changes[:0]
                break
        if direction is not None:
            function(self.point)

    def _direction(self, free: Flags, curvature: Floats) -> Floats:
        """Return the L-BFGS direction over the free variables, by the two-loop recursion."""
        moves = self._moves * free
        changes = self._gradient_changes * free
        products = np.einsum("ij,ij->i", moves, changes)
        usable = np.flatnonzero(products > 1e-12).tolist()
        direction = self.gradient * free
        weights = {}
        inverse = free / curvature
        for k in reversed(usable):
            weights[k] = moves[k] @ direction / products[k]
            direction -= weights[k] * changes[k]
        direction *= inverse * (
            products[usable[-1]] / (changes[usable[-1]] ** 2 @ inverse) if usable else _FIRST_STEP
        )
        for k in usable:
            direction += moves[k] * (weights[k] - changes[k] @ direction / products[k])
        return direction
