"""The volume algorithm (Barahona and Anbil): a subgradient method that averages its directions."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.runtime.jit import inlined

_STATE = np.dtype([("best", "f8"), ("radius", "f8"), ("misses", "i8"), ("steps", "i8")])
_MOST_WEIGHT = 0.1
_LEAST_WEIGHT = 0.01
_MISSES_BEFORE_SHRINKING = 10


class Volume(NamedTuple):
    """The state of the volume algorithm, which minimises a convex function above `floor`.

    `centre` is the best point so far. The caller fills `slope` with a subgradient at `trial`.
    """

    centre: Floats
    trial: Floats
    floor: Floats
    slope: Floats
    direction: Floats
    state: np.ndarray

    @property
    def best(self) -> float:
        return float(self.state["best"][0])

    @property
    def radius(self) -> float:
        return float(self.state["radius"][0])


def new_volume(start: Floats, floor: Floats, radius: float) -> Volume:
    """The volume algorithm's state, at `start` raised to `floor`."""
    point = np.maximum(start, floor)
    state = np.array([(math.inf, radius, 0, 0)], dtype=_STATE)
    return Volume(point, point.copy(), floor, np.zeros_like(point), np.zeros_like(point), state)


@inlined
def advance(volume: Volume, value: float) -> float:
    """Take the value at `trial` and choose the next. Returns the weight it got in the average."""
    state = volume.state[0]
    weight, agreement = _blend(volume)
    state.steps += 1
    if value < state.best:
        state.best, state.misses = value, 0
        state.radius *= 1.5 if agreement > 0 else 1.05
        for k in range(len(volume.centre)):
            volume.centre[k] = volume.trial[k]
    else:
        state.misses += 1
        if state.misses % _MISSES_BEFORE_SHRINKING == 0:
            state.radius *= 0.7
    length = 0.0
    for k in range(len(volume.centre)):
        if not _blocked(volume, k):
            length += volume.direction[k] ** 2
    stride = min(state.radius, 1e30) / math.sqrt(max(length, 1e-30))
    for k in range(len(volume.centre)):
        volume.trial[k] = max(volume.floor[k], volume.centre[k] - stride * volume.direction[k])
    return weight


@inlined
def _blocked(volume: Volume, k: int) -> bool:
    return volume.centre[k] <= volume.floor[k] and volume.direction[k] > 0


@inlined
def _blend(volume: Volume) -> tuple[float, float]:
    """Mix the new slope into the direction so as to shorten it most.

    Returns the slope's weight, and its inner product with the old direction.
    """
    old = new = agreement = 0.0
    for k in range(len(volume.centre)):
        if not _blocked(volume, k):
            old += volume.direction[k] ** 2
            new += volume.slope[k] ** 2
            agreement += volume.direction[k] * volume.slope[k]
    weight = (old - agreement) / max(old + new - 2 * agreement, 1e-30)
    weight = min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT)
    weight = max(weight, 1.0 / (1 + volume.state[0].steps) ** 1.5)
    for k in range(len(volume.centre)):
        volume.direction[k] += weight * (volume.slope[k] - volume.direction[k])
    return weight, agreement
