"""The outer loop of ruin and recreate: coolings of a population that is culled as it cools.

Which orders are late is settled while it is hot, and by chance. Culling keeps the lucky ones.
"""

import itertools
from collections.abc import Callable, Generator
from typing import Protocol

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.heuristics.rebuilding import tuning
from oasopt.runtime.slices import Slices


class Rebuilds(Protocol):
    """The search that a `Population` drives.

    It works on one member at a time, and itself passes on the best plan that it meets.
    """

    size: int  # the number of orders
    member_steps: float  # the steps that a member needs in a cooling, to be of use

    @property
    def member(self) -> Ints: ...

    @member.setter
    def member(self, plan: Ints) -> None: ...

    def starts(self) -> list[Ints]:
        """The members that the next cooling begins with."""

    def set_stage(self, cooled: float) -> None:
        """Set the temperature and prices for a stage of cooling, from 0 for hot to 1 for cold."""

    def work(self, steps: int) -> tuple[float, float]:
        """Take steps on the member. Return its mean value, where less is better, and the
        seconds.
        """


class Population:
    """Cools several plans side by side, again and again, and replaces the worst as it goes.

    Each cooling is several times as long as the last. The final one ends with the run.
    """

    def __init__(
        self, rebuilder: Rebuilds, random: np.random.Generator, share_used: Callable[[], float]
    ) -> None:
        self._rebuilder = rebuilder
        self._random = random
        self._share_used = share_used

    def run(self) -> Slices:
        """Do one cooling after another, for ever."""
        growth = tuning.COOLING_GROWTH
        steps = float(tuning.FIRST_STEPS_PER_ORDER * self._rebuilder.size)
        is_final = False
        # The steps that the whole run has time for, judged by the quickest cooling, since other
        # workers hold up some.
        whole_run = 0.0
        while True:
            began = self._share_used()
            yield from self._cool(steps, is_final)
            taken = self._share_used() - began
            left = tuning.ENDS_AT - self._share_used()
            is_final = left > 0 and growth * (1 + growth) * taken > left
            whole_run = max(whole_run, steps / taken) if taken else whole_run
            steps = left * whole_run if is_final else steps * growth

    def _cool(self, steps: float, is_final: bool) -> Slices:
        """Do one cooling of about `steps` steps, over all members together.

        The final cooling goes by the run's limit, and `steps` is then only an expectation.
        """
        rebuilder = self._rebuilder
        first_size = np.clip(steps / rebuilder.member_steps, 1, tuning.MEMBERS)
        members = list(itertools.islice(itertools.cycle(rebuilder.starts()), round(first_size)))
        began = self._share_used()
        for stage in range(tuning.STAGES):
            cooled = stage / (tuning.STAGES - 1)
            rebuilder.set_stage(cooled)
            values = []
            for number, member in enumerate(members):
                done = (stage + (number + 1) / len(members)) / tuning.STAGES
                until = began + (tuning.ENDS_AT - began) * done if is_final else None
                rebuilder.member = member
                values.append((yield from self._work(steps / tuning.STAGES / len(members), until)))
                members[number] = rebuilder.member
            size = round(first_size * (min(tuning.LAST_MEMBERS / first_size, 1)) ** cooled)
            members = self._culled([members[k] for k in np.argsort(values)[:size]])

    def _culled(self, ranked: list[Ints]) -> list[Ints]:
        """Replace the worst of the ranked members by copies from the better half."""
        half = len(ranked) // 2
        count = min(int(tuning.CULLED * len(ranked) + self._random.random()), half)
        copies = [ranked[k] for k in self._random.integers(half or 1, size=count)]
        return ranked[: len(ranked) - count] + copies

    def _work(self, steps: float, until: float | None) -> Generator[float, None, float]:
        """Work on one member for `steps`, or else until the share `until` of the run is used.

        Returns the member's recent mean value, which is steadier than its last.
        """
        slices = int(steps / tuning.REBUILDS_PER_SLICE) + 1
        value = 0.0
        for count in itertools.count(1):
            mean, seconds = self._rebuilder.work(int(steps / slices) + 1)
            value += (mean - value) * 2 / (count + 1)
            yield seconds
            if count >= slices if until is None else self._share_used() >= until:
                break
        return value


def steered(overrun_price: float, feasible: float, time_value: float) -> float:
    """Return the next price of an overrun, so that a set share of the plans meet all deadlines.

    `feasible` is the share that have lately done so.
    """
    step = tuning.OVERRUN_PRICE_STEP
    factor = step if feasible < tuning.FEASIBLE_SHARE else 1 / step
    least, most = (time_value * each for each in tuning.OVERRUN_PRICE)
    return min(max(overrun_price * factor, least), most) if overrun_price else 0.0
