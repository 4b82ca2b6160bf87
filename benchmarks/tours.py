"""The sets in which changeovers are the whole cost, as instances and for CP-SAT."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import oasopt
from oasopt.core.arrays import Floats

_SCALE = 10_000  # travel times have four decimals, or nearly


def _all_mandatory(name: str, processing: float, costs: Floats, **more: Any) -> oasopt.Instance:
    """Return an instance in which every order must be made, at the least changeover cost.

    Row 0 of `costs` is from the start. An infinite cost forbids the changeover.
    """
    ones = np.ones(costs.shape[1])
    np.fill_diagonal(costs[1:], 0.0)
    more = {"setups": np.where(np.isinf(costs), np.inf, 0.0)} | more
    return oasopt.Instance(
        *(processing * ones, np.inf * ones, 0 * ones, 0 * ones),
        mandatory=ones,
        setup_costs=np.where(np.isinf(costs), 0.0, costs),
        name=name,
        **more,
    )


def tsplib_matrix(path: Path) -> Floats:
    """Read the full matrix of a TSPLIB file."""
    words = path.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split()
    size = int(len(words) ** 0.5)
    return np.array(words[-size * size :], float).reshape(size, size)


def galvanising(path: Path) -> oasopt.Instance:
    """Read a batch of coils for a galvanising line. Any coil may be first or last."""
    matrix = tsplib_matrix(path)[:-1, :-1]
    costs = np.vstack([np.zeros(len(matrix)), np.where(matrix < 0, np.inf, matrix)])
    return _all_mandatory(path.stem, 1.0, costs)


def time_windows(path: Path) -> oasopt.Instance:
    """Read a tour with time windows. Travel is both an early setup and its cost.

    The depot becomes the last order, which nothing may follow.
    """
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()[:1] not in "#"]
    size = int(lines[0][0])
    travel = np.roll(np.array(lines[1 : size + 1], float), -1, axis=1)
    travel = np.vstack([travel, np.full(size, np.inf)])
    opens, closes = np.roll(np.array(lines[size + 1 :], float), -1, axis=0).T
    windows = {"release_date": opens, "deadline": closes, "early_setups": True}
    return _all_mandatory(path.stem, 0.0, travel, setups=travel, **windows)


def cpsat_bound(python: Path, instance: oasopt.Instance, seconds: float) -> dict[str, Any]:
    """Give a tour to CP-SAT, in the interpreter `python`.

    Returns its `bound` on the profit, whether that is `proved`, and its `seconds`.
    """
    assert instance.setup_costs is not None
    whole = np.array_equal(instance.setup_costs, instance.setup_costs.round())
    scale = 1 if whole else _SCALE
    size = len(instance)
    times = instance.setups_by_order()
    ready = np.append(0.0, instance.release_date)
    arcs = [
        (tail, j + 1, round(scale * times[tail, j]), round(scale * instance.setup_costs[tail, j]))
        for tail, j in np.argwhere(ready[:, None] + times < instance.deadline + 1e-9).tolist()
        if tail != j + 1
    ]
    has_windows = np.isfinite(instance.deadline).all()
    arcs += [(tail, 0, 0, 0) for tail in ([size] if has_windows else range(1, size + 1))]
    windows = (scale * np.column_stack([ready, np.append(0.0, instance.deadline)])).round()
    tour = {"arcs": arcs, "windows": windows.astype(int).tolist() if has_windows else []}
    command = [str(python), str(Path(__file__).with_name("cpsat_tours.py")), str(seconds)]
    answer = json.loads(subprocess.check_output(command, input=json.dumps(tour), text=True))
    return answer | {"bound": -answer["bound"] / scale}


def sequential_ordering(path: Path) -> oasopt.Instance:
    """Read a tour with precedence. Its first stop stands for the idle machine."""
    matrix = tsplib_matrix(path)
    precedence = [(first + 1, then + 1) for then, first in np.argwhere(matrix[1:, 1:] < 0)]
    return _all_mandatory(path.stem, 1.0, matrix[:, 1:].clip(0), precedence=precedence)
