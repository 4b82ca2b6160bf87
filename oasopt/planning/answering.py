"""Solve, and cost the rejected orders if asked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import oasopt
from oasopt.core.errors import InputError, require_between
from oasopt.core.names import STARTS


@dataclass(frozen=True)
class SolveArguments:
    """The arguments of `oasopt.solve` and `oasopt.explain`. `initial` may be a plan's file."""

    method: str | Callable[..., Any] = "auto"
    time_limit: float = 10.0
    seed: int = 0
    threads: int | None = None
    gap: float = 0.0
    iterations: int | None = None
    initial: Any = None
    bound: str | None = None
    memory_limit: float = 1024
    parameters: Mapping[str, Any] | None = None
    explain: bool = False
    explain_time: float = 10.0
    keep_promises: bool = False
    steady: float | None = None
    log: bool = False
    allow_late: bool = False
    freeze_until: str | None = None

    def __post_init__(self) -> None:
        require_between("--explain-time", self.explain_time, 0)

    @property
    def previous_plan(self) -> Any:
        """The file that `initial` stands for, or None."""
        names_a_start = isinstance(self.initial, str) and self.initial in STARTS
        return None if names_a_start else self.initial


def answer(
    instance: "oasopt.Instance",
    request: SolveArguments,
    on_progress: Callable[["oasopt.Progress"], object] | None = None,
    on_costing: Callable[[int, int], object] | None = None,
) -> "oasopt.Result":
    """Solve the instance, and price its rejected orders if the request asks for that.

    The callbacks are those of `oasopt.solve` and `oasopt.explain`.
    """
    previous = request.previous_plan
    until = request.freeze_until
    result = oasopt.solve(
        instance,
        request.method,
        time_limit=request.time_limit,
        seed=request.seed,
        threads=request.threads,
        gap=request.gap,
        iterations=request.iterations,
        initial=oasopt.read_plan(previous, instance) if previous else request.initial,
        callback=on_progress,
        bound=request.bound,
        memory_limit=request.memory_limit,
        parameters=request.parameters,
        keep_promises=request.keep_promises,
        steady=request.steady,
        allow_late=request.allow_late,
        freeze_until=None
        if until is None
        else moment_from("--freeze-until", until, instance, None),
    )
    if not request.explain or result.interrupted or result.violations:
        return result
    return oasopt.explain(
        result,
        time_limit=request.explain_time,
        seed=request.seed,
        threads=request.threads,
        callback=on_costing,
    )


def moment_from(
    flag: str, text: str, instance: "oasopt.Instance", date_order: str | None
) -> date | float:
    """Read a flag's text as a day, a date with its time, or a number in the instance's unit."""
    from oasopt.formats.tables.dates import DateReader, is_date

    try:
        is_relative = text.lower().startswith(("now", "today", "tomorrow"))
        if not (is_date(text) or is_relative) and not (
            instance.calendar and len(text.strip()) == 8 and text.isdigit()
        ):
            return float(text)
        moment = DateReader([text], date_order)(text)
    except ValueError as cause:
        raise InputError(f"{flag}: {getattr(cause, 'text', cause)}; write 2027-03-31") from None
    if instance.calendar is None:
        raise InputError(f"these orders have no dates, so give a number for {flag}")
    return moment if ":" in text or moment.hour else moment.date()
