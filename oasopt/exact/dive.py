"""Dives: schedules from the relaxation, by fixing its likeliest arcs a few at a time.

The multipliers adapt to each decision, so a dive fits orders as tightly as no beam or search does.
It proves nothing.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from oasopt.bounds.relaxation import DivingRelaxation
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices


def dive(
    incumbent: Incumbent, paths: DivingRelaxation[Any], random: np.random.Generator
) -> Generator[float, None, bool]:
    """Dive from the subproblem that `paths` has loaded, which is lost.

    Returns whether the dive found a better schedule.
    """
    yield from paths.keep_core(random.uniform(*tuning.CORE), incumbent.target)
    most_rounding = random.uniform(*tuning.FLOW_ROUNDED_UP)
    depth = 0
    has_improved = False
    while paths.value >= incumbent.target and paths.link(most_rounding, random, incumbent.target):
        yield from paths.improve(tuning.DIVE_STEPS, incumbent.target)
        yield from paths.fix(incumbent.target)
        depth += 1
        if depth % tuning.LINKS_PER_BEAM == 0 and paths.value >= incumbent.target:
            beam = Beam(incumbent, paths.completion_bounds(), tuning.DIVE_WIDTH)
            yield from beam.run()
            has_improved |= beam.has_improved
            if beam.bound < incumbent.target:
                break
    return has_improved


class RootDives:
    """Dives from the root, on tables of their own."""

    def __init__(self, incumbent: Incumbent, root: DivingRelaxation[Any], seed: int) -> None:
        self._incumbent = incumbent
        self._root = root
        self._paths = root.sibling()
        self._random = np.random.default_rng(seed)
        self._failures = 0
        self.wasted = 0.0
        """The estimated seconds spent on dives since one last found a better schedule."""

    def run(self) -> Slices:
        """Dive until too many dives in a row have failed, or the gap is closed."""
        while self._failures < tuning.MOST_FAILED_DIVES and not self._incumbent.closed:
            yield from self.once()

    def once(self) -> Slices:
        """Dive once from the root, and keep count of the time that fruitless dives have taken."""
        self._paths.load(self._root.subproblem(), self._incumbent.target)
        yield (step := self._paths.step_seconds)
        self._failures += 1
        self.wasted += tuning.FULL_STEPS_PER_DIVE * step
        if (yield from dive(self._incumbent, self._paths, self._random)):
            self._failures = 0
            self.wasted = 0.0
