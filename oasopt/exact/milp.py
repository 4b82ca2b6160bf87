"""The method `milp`: HiGHS on the model that fits, from the incumbent."""

from contextlib import suppress
from dataclasses import dataclass

from oasopt.core.clock import Clock, OutOfTime
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import Instance
from oasopt.core.tolerance import profit_tolerance


@dataclass(frozen=True)
class MilpParameters:
    formulation: str = ""
    valid_inequalities: bool = True
    strengthen: bool = True
    warm_start: bool = True  # improve the first schedule by a short search


def require_fit(instance: Instance, parameters: MilpParameters) -> None:
    from oasopt.models.building import require_room
    from oasopt.models.formulations import count_rows

    require_room(count_rows(instance, parameters.formulation), "MILP")


def run_milp(incumbent: Incumbent, parameters: MilpParameters, clock: Clock, seed: int) -> None:
    from oasopt.models import formulations
    from oasopt.models.highs import Outcome, run_highs

    seen = 0

    def watch(outcome: Outcome) -> bool:
        nonlocal seen
        if outcome.solutions > seen:
            seen = outcome.solutions
            incumbent.offer(formulations.read_schedule(model).indices)
        # A bound that a checked schedule refutes is a numerical failure, and proves nothing.
        if outcome.bound >= incumbent.profit - 10 * profit_tolerance(incumbent.profit):
            incumbent.tighten(outcome.bound, "milp")
        incumbent.report()
        return incumbent.finished

    with suppress(OutOfTime):
        model = formulations.build(
            incumbent.instance,
            clock,
            parameters.formulation,
            parameters.valid_inequalities,
            parameters.strengthen,
        )
        if incumbent.schedule is not None:
            formulations.set_start(model, incumbent.schedule)
        warm, options = incumbent.schedule is not None, {"random_seed": seed % 2**31}
        run_highs(model, clock, warm=warm, options=options, watch=watch)
