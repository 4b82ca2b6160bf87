"""Lines of work on the bound, side by side. One that cannot catch up gets little more time."""

from bisect import bisect_right
from collections.abc import Callable

from oasopt.bounds import tuning
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.tasks import Task


class Line:
    """`bound` is what its own work has proved.

    That tells nothing yet while it `is_starting`, nor in its first `trial` seconds.
    """

    def __init__(
        self, work: Task, bound: Callable[[], float], is_starting: Callable[[], bool], trial: float
    ) -> None:
        self._work = work
        self._bound = bound
        self._is_starting = is_starting
        self._trial = trial
        self._times = [0.0]
        self._bounds = [bound()]
        self._seconds = 0.0
        self.is_over = False

    @property
    def bound(self) -> float:
        return self._bounds[-1]

    @property
    def is_on_trial(self) -> bool:
        return self._seconds < self._trial and not self.is_over

    def step(self) -> float:
        """Do a slice of its work, and return the seconds."""
        seconds = next(self._work, None)
        self.is_over = seconds is None
        self._seconds += (seconds or 0.0) + tuning.SECONDS_PER_SLICE
        if (bound := self._bound()) < self.bound:
            self._times.append(self._seconds)
            self._bounds.append(bound)
        return seconds or 0.0

    def share(self, least: float, target: float) -> float:
        """Of the leader's time, whose bound is `least`. The further behind, the less."""
        if not self.may_reach(least):
            return tuning.LAGGARD_SHARE
        closeness = (least - target) / (self.bound - target) if self.bound > least > target else 1.0
        return max(min(tuning.SHARE_BY_CLOSENESS * closeness, 1.0), tuning.LEAST_RIVAL_SHARE)

    def may_reach(self, bound: float) -> bool:
        """Judged by its fall in the later half of its time."""
        if self.is_on_trial or self._is_starting() or self.bound <= bound:
            return True
        fall = self._bounds[bisect_right(self._times, self._seconds / 2) - 1] - self.bound
        return self.bound - bound < tuning.CATCHES_UP_WITHIN * fall


class Race:
    """The first line has a head start, in which it settles most easy instances.

    If it `is_favoured`, the others get little time until its trial is over.
    """

    def __init__(self, lines: list[Line], incumbent: Incumbent, is_favoured: bool) -> None:
        self._is_favoured = is_favoured
        self._incumbent = incumbent
        self._lines = lines

    @property
    def leader(self) -> int:
        """The index of the line with the least bound, among those that are still at work."""
        ranks = [(line.is_over, line.bound) for line in self._lines]
        return ranks.index(min(ranks))

    def run(self, to_the_end: bool = True) -> Task:
        """Unless `to_the_end`, it ends when no line that is still at work can take the lead."""
        lines = self._lines
        charged = [tuning.HEAD_START * index for index in range(len(lines))]
        while at_work := [index for index, line in enumerate(lines) if not line.is_over]:
            least = min(line.bound for line in lines)
            if not to_the_end and not any(lines[index].may_reach(least) for index in at_work):
                return
            index = min(at_work, key=charged.__getitem__)
            share = lines[index].share(least, self._incumbent.target)
            if self._is_favoured and lines[0].is_on_trial:
                share = min(share, tuning.LEAST_RIVAL_SHARE) if index else 1.0
            seconds = lines[index].step()
            charged[index] += (seconds + tuning.SECONDS_PER_SLICE) / share
            if not lines[index].is_over:
                yield seconds
