"""Random numbers for kernels: SplitMix64 on a state that each run owns, so seeds repeat."""

import numpy as np
from numpy.typing import NDArray

from oasopt.runtime.jit import inlined

Stream = NDArray[np.uint64]


def new_stream(seed: int, thread: int = 0) -> Stream:
    """Return a generator's state, which differs for each seed and thread."""
    return np.random.SeedSequence([seed, thread]).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    """A random whole number from 0 to `count - 1`."""
    return int(uniform(stream) * count)
