"""Solve a Pyomo model with HiGHS under our clock."""

import math
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from oasopt.core.clock import Clock
from oasopt.core.errors import InputError, OasError
from oasopt.models.building import watched

_ROWWISE, _MINIMISE = 2, 1
_GRACE_SECONDS = 0.2


@dataclass
class Outcome:
    bound: float = math.inf
    """On the model's maximum; -inf if it is infeasible."""
    solutions: int = 0
    """How many were loaded into the model's variables so far."""
    complete: bool = False


class _Matrix:
    """A maximisation model as the arrays of a minimisation for HiGHS."""

    def __init__(self, model: Any, clock: Clock, relaxed: bool) -> None:
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        starts, columns, values, lower, upper = [0], [], [], [], []
        for row in watched(model.component_data_objects(pyo.Constraint, active=True), clock):
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            row_columns, row_values, constant = self._linear(body, row)
            columns += row_columns
            values += row_values
            starts.append(len(columns))
            lower.append(-math.inf if low is None else low - constant)
            upper.append(math.inf if high is None else high - constant)
        cost_columns, profits, self.constant = self._linear(model.profit.expr, model.profit)
        costs = np.zeros(len(self.variables))
        costs[cost_columns] = np.negative(profits)
        bounds = np.array([v.bounds for v in self.variables], dtype=float).reshape(-1, 2)
        self.arguments = (
            *(len(costs), len(lower), len(values), _ROWWISE, _MINIMISE, -self.constant, costs),
            np.nan_to_num(bounds[:, 0], nan=-math.inf),
            np.nan_to_num(bounds[:, 1], nan=math.inf),
            *(np.array(side, dtype=float) for side in (lower, upper)),
            *(np.array(index, dtype=np.int32) for index in (starts, columns)),
            np.array(values, dtype=float),
            np.array([not relaxed and v.is_integer() for v in self.variables], dtype=np.int32),
        )

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        for variable in form.linear_vars:
            if self._columns.setdefault(id(variable), len(self.variables)) == len(self.variables):
                self.variables.append(variable)
        columns = [self._columns[id(variable)] for variable in form.linear_vars]
        return columns, list(form.linear_coefs), float(form.constant)


def run_highs(
    model: Any,
    clock: Clock,
    *,
    relaxed: bool = False,
    warm: bool = False,
    options: dict[str, Any] | None = None,
    watch: Callable[[Outcome], bool] = lambda _: False,
) -> Outcome:
    """Maximise `model.profit`, if `warm` from the variables' values, until `watch` says stop."""
    with PauseGC():
        matrix = _Matrix(model, clock, relaxed)
    if not matrix.variables:
        return Outcome(matrix.constant, complete=True)
    job = {
        "matrix": matrix.arguments,
        "options": options or {},
        "start": np.array([v.value or 0.0 for v in matrix.variables], float) if warm else None,
        "stop_at": time.time() + clock.remaining,
    }
    outcome = Outcome()
    with closing(_reports(job, clock)) as reports:  # type: ignore[type-var]
        for news in reports:
            outcome.bound = min(outcome.bound, -news.get("bound", -math.inf))
            if "values" in news:
                outcome.solutions += 1
                for variable, value in zip(matrix.variables, news["values"].tolist(), strict=True):
                    variable.set_value(value, skip_validation=True)
            status = news.get("status")
            if status in ("kInfeasible", "kUnboundedOrInfeasible"):
                outcome.bound = -math.inf
            elif status not in (None, "kOptimal", "kTimeLimit"):
                raise OasError(
                    f"HiGHS gave up ({status}); very large or small numbers can cause it"
                )
            outcome.complete = status not in (None, "kTimeLimit")
            if watch(outcome) or status:
                break
    return outcome


def _reports(job: dict[str, Any], clock: Clock) -> Iterator[dict[str, Any]]:
    """What HiGHS reports, with an empty report whenever it has been silent for a while."""
    script = Path(__file__).with_name("highs_process.py")
    process = subprocess.Popen(
        [sys.executable, "-P", str(script)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # Ctrl-C is for this process to handle.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    inbox: queue.Queue[dict[str, Any]] = queue.Queue()
    talker = threading.Thread(target=_converse, args=(process, job, inbox), daemon=True)
    try:
        talker.start()
        grace = _GRACE_SECONDS
        while grace > 0:
            waited_from = time.perf_counter()
            try:
                yield inbox.get(timeout=0.05)
            except queue.Empty:
                yield {}
            grace -= (time.perf_counter() - waited_from) * clock.expired
    finally:
        process.kill()
        talker.join()


def _converse(process: Any, job: dict[str, Any], inbox: queue.Queue[dict[str, Any]]) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError), process:
        pickle.dump(job, process.stdin)
        process.stdin.flush()
        while True:
            inbox.put(pickle.load(process.stdout))
    inbox.put({"status": "its process ended"})
