"""The method `milp`: HiGHS on the model that fits, from the incumbent."""

from contextlib import suppress
from dataclasses import dataclass

from oasopt.core.instance import Instance
from oasopt.core.properties import Property
from oasopt.core.schedule import evaluate
from oasopt.runtime.clock import OutOfTime
from oasopt.runtime.run import Run


@dataclass(frozen=True)
class MilpParameters:
    """The parameters of the method `milp`. With no `formulation`, the strongest is taken."""

    formulation: str = ""
    valid_inequalities: bool = True
    strengthen: bool = True
    warm_start: bool = True  # improve the first schedule by a short search


def as_in_thesis(instance: Instance) -> MilpParameters:
    """Return parameters that keep to the thesis's two models, for its start and for UB_MILP."""
    from oasopt.models.formulations import chosen

    return MilpParameters(chosen(instance))


def require_fit(instance: Instance, parameters: MilpParameters, exact: bool = False) -> None:
    """Refuse a model that is too large or, if it must be `exact`, lacks a feature."""
    from oasopt.models.building import require_room
    from oasopt.models.formulations import count_rows, require_exact, strongest

    formulation = strongest(instance, parameters.formulation)
    if exact:
        require_exact(instance, formulation)
    require_room(count_rows(instance, formulation), "MILP")


def run_milp(run: Run, parameters: MilpParameters, seed: int) -> None:
    """Solve the MILP with HiGHS, and pass its solutions and bound to the run's incumbent."""
    from oasopt.models import formulations
    from oasopt.models.data import Recipe, model_data
    from oasopt.models.highs import SolverReport, run_highs
    from oasopt.models.matrix import to_matrix

    incumbent = run.incumbent
    instance = incumbent.machine if incumbent.has(Property.ONE_MACHINE) else incumbent.instance
    formulation = formulations.strongest(instance, parameters.formulation)
    recipe = Recipe(formulation, parameters.valid_inequalities, parameters.strengthen)
    data = model_data(instance, recipe).with_capped_weights()
    seen = None

    def watch(outcome: SolverReport) -> bool:
        nonlocal seen
        if outcome.values and outcome.values is not seen:
            seen = outcome.values
            incumbent.offer_plan(formulations.read_plan(data, recipe, seen))
        # A bound that a checked schedule refutes is a numerical failure, and proves nothing.
        if (bound := incumbent.from_money(outcome.bound)) >= incumbent.profit:
            proved = incumbent.profit >= incumbent.from_money(outcome.proves)
            incumbent.tighten(incumbent.profit if proved else bound, "milp")
        run.report()
        return run.finished

    with suppress(OutOfTime):
        model = formulations.build(data, recipe, run.clock)
        start = None
        if incumbent.schedule is not None:
            start = formulations.values_of(model, evaluate(instance, incumbent.schedule.plan))
        options = {"random_seed": seed % 2**31}
        matrix = to_matrix(model, run.clock)
        outcome = run_highs(matrix, data, run.clock, start=start, options=options, watch=watch)
        run.notes += outcome.why_unproved()
