"""The timing and profit rules, for every solver. The evaluator has its own, apart from these.

They take numbers or arrays alike, and `runtime.timing` compiles them into the kernels.
"""

from typing import Any

import numpy as np


def completion(free_at: Any, release: Any, setup: Any, processing: Any) -> Any:
    return np.maximum(free_at, release) + setup + processing


def tardiness(completion: Any, due: Any, on_time: Any) -> Any:
    return (completion > on_time) * (completion - due)
