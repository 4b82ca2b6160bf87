"""One run of a method: its incumbent, its stopping rule and its reporter."""

from collections.abc import Iterable

from oasopt.core.instance import Instance
from oasopt.core.result import Outcome, Progress
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.reporting import Callback, Reporter
from oasopt.runtime.stopping import StoppingRule


class Run:
    """One method on one instance: its incumbent, its limits and its reports."""

    def __init__(
        self, instance: Instance, stopping: StoppingRule, callback: Callback | None = None
    ) -> None:
        self.incumbent = incumbent = Incumbent(instance)
        self.stopping = stopping
        self.clock = stopping.clock
        self.notes: list[str] = []
        self.scoring_seconds = 0.0
        self._reporter = Reporter(self._progress, callback)
        incumbent.on_change = self._reporter.record

    @property
    def finished(self) -> bool:
        return self.stopping.is_met(self.incumbent)

    def report(self) -> None:
        """Report progress to the user's callback. Only the caller's thread may do this."""
        self.stopping.cancelled |= self._reporter.report(self.clock.elapsed)

    def drive(self, slices: Iterable[float], counted: bool = True) -> bool:
        """Do the slices in the caller's thread. Return False if the run finished first."""
        for _ in slices:
            self.stopping.iteration += counted
            self.report()
            if self.finished:
                return False
        return True

    def result(self, method: str) -> Outcome:
        """Return what the run has found and proved so far, under this method's name."""
        incumbent = self.incumbent
        last = self._progress()
        return Outcome(
            instance=incumbent.instance,
            status=incumbent.status,
            schedule=incumbent.schedule,
            upper_bound=last.upper_bound,
            bound_kind=incumbent.bound_kind,
            method=method,
            seconds=last.seconds,
            iterations=last.iteration,
            trace=(*self._reporter.trace, last),
            interrupted=self.clock.interrupted,
            scoring_seconds=self.scoring_seconds,
            scored_by=incumbent.scored_by,
            notes=() if incumbent.closed else tuple(self.notes),
            workers=incumbent.accounts.log(incumbent.money_unit),
        )

    def _progress(self) -> Progress:
        return Progress(self.clock.elapsed, *self.incumbent.reported(), self.stopping.iteration)
