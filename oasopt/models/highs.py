"""Solve a matrix with HiGHS under our clock, and say how far its word can be taken."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oasopt.models.data import Magnitudes
from oasopt.models.highs_channel import reports
from oasopt.models.matrix import Matrix, Values
from oasopt.models.scaling import Scaled
from oasopt.runtime.clock import Clock

OTHER_METHODS = "; auto and dp have no such limit"
_INFEASIBLE = ("kInfeasible", "kUnboundedOrInfeasible")


@dataclass
class SolverReport:
    """What is known after a run of HiGHS, however it ended."""

    bound: float = math.inf
    """A bound on the model's maximum, widened by HiGHS's error; -inf if it is infeasible."""
    proves: float = math.inf
    """A schedule of the model that earns this much is optimal, to HiGHS's tolerance."""
    values: Values = field(default_factory=dict)
    """The latest solution."""
    complete: bool = False
    notes: tuple[str, ...] = ()
    """Why the run gives no bound."""
    may_be_unbounded: bool = False
    """Whether the solver left open that the objective is unbounded, as only a user's can be."""

    def unless_refuted_by(self, value: float) -> "SolverReport":
        """Return the report, or one without its bound if a solution's value is above that.

        The solver has then failed.
        """
        if value <= self.bound:
            return self
        note = "The solver's bound is below a schedule, and is not used."
        return SolverReport(notes=(note,), may_be_unbounded=self.may_be_unbounded)

    def why_unproved(self) -> tuple[str, ...]:
        """Return notes that say why nothing is proved, when no schedule has reached `proves`."""
        cause = "its best solution earns less, or misses a deadline, when timed exactly"
        return self.notes or ((_no_proof(cause),) if self.complete else ())


def run_highs(
    matrix: Matrix,
    data: Magnitudes,
    clock: Clock,
    *,
    start: Values | None = None,
    options: dict[str, Any] | None = None,
    watch: Callable[[SolverReport], bool] = lambda _: False,
) -> SolverReport:
    """Maximise with HiGHS until it ends, the time is up, or `watch` returns True.

    `start` is a first solution, and may leave variables out.
    """
    if not matrix.keys:
        feasible = (matrix.lower <= 1e-9).all() and (matrix.upper >= -1e-9).all()
        value = matrix.constant if feasible else -math.inf
        watch(outcome := SolverReport(value, value, matrix.fixed if feasible else {}, True))
        return outcome
    scaled = Scaled(matrix)
    outcome = SolverReport()
    why_inexact = why_untrusted(scaled, data)
    job = {
        "matrix": scaled.arguments(),
        "options": options or {},
        "start": start and scaled.to_highs(np.array([start.get(k, np.nan) for k in matrix.keys])),
        "linear": matrix.relaxed,
        "stop_at": time.time() + clock.remaining,
    }
    if why_inexact and not matrix.relaxed:
        outcome.notes = (_no_proof(why_inexact),)
    with closing(reports(job, clock)) as stream:
        for news in stream:
            if "values" in news:
                outcome.values = matrix.values(scaled.solution(news["values"]))
            if "duals" in news:
                outcome.bound = scaled.dual_bound(news["duals"])
            if "bound" in news and not why_inexact:
                take_bound(outcome, scaled.profit(news["bound"]), data)
            if status := news.get("status"):
                _take_status(outcome, status, why_inexact)
            if watch(outcome) or status:
                break
    return outcome


def why_untrusted(scaled: Scaled, data: Magnitudes) -> str | None:
    """Why a solver's tolerances could hide a better schedule, if so."""
    if row := scaled.too_wide_row():
        return f"the terms of the constraint {row} are too far apart in size"
    return data.too_wide()


def take_bound(outcome: SolverReport, bound: float, data: Magnitudes) -> None:
    """Put a solver's bound in the report, with a margin for the solver's tolerance."""
    if math.isfinite(bound):
        tolerance = 1e-6 * data.least_amount + 1e-9 * (abs(bound) + data.largest_amount)
        outcome.bound = min(outcome.bound, bound + tolerance)
        outcome.proves = min(outcome.proves, bound - tolerance)


def _take_status(outcome: SolverReport, status: str, why_inexact: str | None) -> None:
    """Record HiGHS's final status. Any status that shows a failure discards the bound."""
    outcome.complete = status != "kTimeLimit"
    outcome.may_be_unbounded = status.startswith("kUnbounded")
    if status in _INFEASIBLE and not why_inexact:
        outcome.bound = -math.inf
    elif status not in ("kOptimal", "kTimeLimit"):
        outcome.bound = outcome.proves = math.inf
        outcome.notes = (_no_proof(why_inexact or f"it gave up with the status {status}"),)


def _no_proof(cause: str) -> str:
    return f"HiGHS proves nothing here, since {cause}{OTHER_METHODS}."
