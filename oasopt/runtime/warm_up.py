"""Each kernel is called once before the clock starts, so that it is compiled or loaded by then."""

from oasopt.core.instance import Instance
from oasopt.runtime.clock import Clock
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule


def warm_up_run(iterations: int | None = None) -> Run:
    instance = Instance([2, 3, 4], [2, 4, 5], [5, 6, 9], [1, 2, 2])
    run = Run(instance, StoppingRule(Clock(None), None, iterations))
    run.incumbent.offer([])
    return run
