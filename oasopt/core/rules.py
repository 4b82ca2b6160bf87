"""The timing and profit rules, for every solver. The evaluator has its own, apart from these.

They take numbers or arrays alike, and `runtime.timing` compiles them into the kernels.
"""

from typing import Any

import numpy as np

from oasopt.core.timeline import Breaks


def completion(free_at: Any, release: Any, setup: Any, processing: Any, setup_waits: float) -> Any:
    return np.maximum(free_at + setup, release + setup_waits * setup) + processing


def tardiness(completion: Any, due: Any, on_time: Any, closed: Any) -> Any:
    """`closed` is the time that the machine stood still since the due date."""
    return (completion > on_time) * (completion - due + closed)


def closed_since_due(closed_so_far: Any, before_release: Any, before_due: Any) -> Any:
    """An order that takes no time still ends no sooner than its release."""
    return np.maximum(closed_so_far, before_release) - before_due


def closed_at(breaks: Breaks, completion: Any, orders: Any) -> Any:
    """`closed_since_due` at a completion, for arrays."""
    if not len(breaks.begins):
        return 0.0
    so_far = breaks.closed[np.searchsorted(breaks.begins, completion)]
    return closed_since_due(so_far, breaks.before_release[orders], breaks.before_due[orders])
