"""The decimal or clock values behind floats, and their greatest common divisor."""

import math

import numpy as np

from oasopt.core.arrays import Flags, Floats

_SCALES = (1, 10, 60, 100, 1000, 1440, 3600, 10_000, 86_400, 100_000, 1_000_000)
READING_ERROR = 1e-15
"""How far a float may lie, relatively, from the decimal that it is read as: four or five ulps."""


def is_whole(values: Floats) -> Flags:
    """For each value, whether it is a whole number but for the error of reading it."""
    with np.errstate(invalid="ignore"):
        return np.abs(values - np.rint(values)) <= np.minimum(READING_ERROR * np.abs(values), 0.01)


def whole_scale(size: float, *arrays: Floats) -> float:
    """The least known factor that makes every value whole, or 0. `size` is a typical value."""
    tiny = 10.0 ** min(-math.floor(math.log10(size)), 22) if 0 < size < 1 else 1.0
    for scale in sorted({*_SCALES, *(tiny * scale for scale in _SCALES)}):
        if all(is_whole(values * scale).all() for values in arrays):
            return float(scale)
    return 0.0


def divisor(*whole: Floats) -> int:
    """The greatest common divisor of all these whole numbers; 0 if they are all 0."""
    found = 0
    for values in whole:
        found = found if found == 1 else math.gcd(found, *map(int, np.unique(values).tolist()))
    return found


def common_step(*arrays: Floats) -> float:
    """A unit of which every value is a multiple, or 0 if none is found."""
    values = np.abs(np.concatenate(arrays))
    scale = whole_scale(float(values.max()), values)
    return divisor(np.rint(values * scale)) / scale if scale else 0.0


def power_of_two(value: float) -> float:
    """Return the greatest power of two up to a positive value. Scaling by it is exact."""
    return math.ldexp(0.5, math.frexp(value)[1])
