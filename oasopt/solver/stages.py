"""Several runs under one clock, for the questions that take more than one."""

import math
from copy import copy
from threading import Event

from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.result import Outcome, Progress
from oasopt.runtime.clock import Clock
from oasopt.runtime.reporting import Callback
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import methods, tuning
from oasopt.solver.workers import TeamParameters


class Stages:
    """Starts runs that share a clock, settings and a callback. If that stops one, it stops all."""

    def __init__(self, clock: Clock, settings: Settings, callback: Callback | None = None) -> None:
        self.clock = clock
        self.settings = settings
        self._callback = callback
        self._stop = Event()
        self._shown = Progress(0.0, None, None, 0)

    @property
    def is_stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def is_over(self) -> bool:
        return self.is_stopped or self.clock.expired

    def under(self, clock: Clock) -> "Stages":
        """Return stages for a part of the work, on a clock of its own."""
        part = copy(self)
        part.clock = clock
        return part

    def share(self, fraction: float) -> "Stages":
        """Return stages for a part of the work, with this fraction of the time that is left."""
        return self.under(self.clock.share(fraction))

    def ending(self) -> "Stages":
        """Return stages for work after the answer, which must end even if the run has no limit."""
        if self.clock.remaining < math.inf or self.settings.iterations:
            return self
        return self.under(Clock(tuning.AFTERWARDS_SECONDS, self.clock))

    def new_run(
        self,
        instance: Instance,
        stopping: StoppingRule,
        is_shown: bool,
        until: Callback | None = None,
    ) -> Run:
        """Return a run that reports to the callback, and stops once `until` is true.

        Unless the run `is_shown`, its profits mean something else, and the callback sees none of
        them.
        """

        def report(progress: Progress) -> bool:
            self._shown = progress if is_shown else self._shown
            shown = self._shown._replace(seconds=self.clock.elapsed)
            if self._callback and self._callback(shown) is True:
                self._stop.set()
            return self.is_stopped or bool(until and until(progress))

        stopping.cancelled = self.is_stopped
        return Run(instance, stopping, report if self._callback or until else None)

    def solve(
        self,
        instance: Instance,
        share: float,
        start: Plan | None,
        gap: float = 0.0,
        until: Callback | None = None,
    ) -> Outcome:
        """Solve by `auto`, in at most this share of the time left, or until `until` is true."""
        stopping = StoppingRule(self.clock.share(share), gap, self.settings.iterations)
        run = self.new_run(instance, stopping, is_shown=False, until=until)
        method = methods.BY_NAME["auto"]._replace(breaks_ties=False)
        first = "greedy" if start is None else start
        with run.clock.catching_interrupt():
            methods.apply(method, run, self.settings, TeamParameters(), first, None)
        return run.result("auto")
