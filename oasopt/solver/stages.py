"""Several runs under one clock, for the questions that take more than one."""

from collections.abc import Iterable

from oasopt.core.instance import Instance
from oasopt.core.result import Progress, Result
from oasopt.runtime.clock import Clock
from oasopt.runtime.reporting import Callback
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import methods
from oasopt.solver.auto import TeamParameters


class Stages:
    """A callback that stops one run stops them all."""

    def __init__(self, clock: Clock, settings: Settings, callback: Callback | None = None) -> None:
        self.clock = clock
        self.settings = settings
        self._callback = callback
        self.is_stopped = False
        self._shown = Progress(0.0, None, None, 0)

    def new_run(self, instance: Instance, stopping: StoppingRule, is_shown: bool) -> Run:
        """Unless it `is_shown`, its profits mean something else, and the caller sees none."""

        def report(progress: Progress) -> bool:
            self._shown = progress if is_shown else self._shown
            shown = self._shown._replace(seconds=self.clock.elapsed)
            self.is_stopped |= bool(self._callback and self._callback(shown) is True)
            return self.is_stopped

        stopping.cancelled = self.is_stopped
        return Run(instance, stopping, report if self._callback else None)

    def solve(
        self, instance: Instance, share: float, start: Iterable[int], gap: float = 0.0
    ) -> Result:
        """By `auto`, in at most this share of the time that is left."""
        stopping = StoppingRule(self.clock.share(share), gap, self.settings.iterations)
        run = self.new_run(instance, stopping, is_shown=False)
        method = methods.BY_NAME["auto"]._replace(breaks_ties=False)
        with run.clock.catching_interrupt():
            methods.apply(method, run, self.settings, TeamParameters(), [*start], None)
        return run.result("auto")
