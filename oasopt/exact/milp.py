"""The method `milp`: HiGHS on the model that fits, from the incumbent."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from oasopt.core.features import properties_of
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.schedule import evaluate
from oasopt.core.subsets import only_machine
from oasopt.runtime.clock import OutOfTime
from oasopt.runtime.run import Run


@dataclass(frozen=True)
class MilpParameters:
    formulation: str = ""
    valid_inequalities: bool = True
    strengthen: bool = True
    warm_start: bool = True  # improve the first schedule by a short search


def as_in_thesis(instance: Instance) -> MilpParameters:
    """For the thesis's start and for UB_MILP, which keep to its two models."""
    from oasopt.models.formulations import chosen

    return MilpParameters(chosen(instance))


def require_fit(instance: Instance, parameters: MilpParameters, exact: bool = False) -> None:
    """Refuse a model that is too large or, if it must be `exact`, lacks a feature."""
    from oasopt.models.building import require_room
    from oasopt.models.formulations import count_rows, require_linear, strongest
    from oasopt.models.shop_model import require_time_indexed

    if Property.ONE_MACHINE not in properties_of(instance):
        require_time_indexed(instance, parameters.formulation)
        return
    instance = only_machine(instance, "this MILP").varied(aim=None)
    if exact:
        require_linear(instance)
    require_room(count_rows(instance, strongest(instance, parameters.formulation)), "MILP")


def run_milp(run: Run, parameters: MilpParameters, seed: int) -> None:
    """Pass HiGHS's solutions and bound to the run's incumbent."""
    from oasopt.models import formulations
    from oasopt.models.building import Recipe
    from oasopt.models.data import model_data
    from oasopt.models.shop_model import ShopModel

    best = run.incumbent.schedule
    with suppress(OutOfTime):
        if not run.incumbent.has(Property.ONE_MACHINE):
            shop = run.incumbent.instance
            shop_model = ShopModel(shop, parameters.strengthen, parameters.valid_inequalities)
            model = shop_model.build(run.clock)
            start = None if best is None else shop_model.values_of(model, best)
            _follow(run, model, shop_model, start, shop_model.plan_in, seed)
            return
        instance = run.incumbent.machine
        data = model_data(instance, parameters.strengthen).with_capped_weights()
        formulation = formulations.strongest(instance, parameters.formulation)
        recipe = Recipe(formulation, parameters.valid_inequalities, parameters.strengthen)
        model = formulations.build(data, recipe, run.clock)
        start = (
            None if best is None else formulations.values_of(model, evaluate(instance, best.plan))
        )
        _follow(
            run,
            model,
            data,
            start,
            lambda x: formulations.read_schedule(data, recipe, x).plan,
            seed,
        )


def _follow(
    run: Run, model: Any, data: Any, start: Any, plan_in: Callable[[Any], Plan], seed: int
) -> None:
    from oasopt.models.highs import SolverReport, run_highs
    from oasopt.models.matrix import to_matrix

    incumbent = run.incumbent
    seen = None

    def watch(outcome: SolverReport) -> bool:
        nonlocal seen
        if outcome.values and outcome.values is not seen:
            seen = outcome.values
            incumbent.offer_plan(plan_in(seen))
        # A bound that a checked schedule refutes is a numerical failure, and proves nothing.
        if (bound := incumbent.from_money(outcome.bound)) >= incumbent.profit:
            proved = incumbent.profit >= incumbent.from_money(outcome.proves)
            incumbent.tighten(incumbent.profit if proved else bound, "milp")
        run.report()
        return run.finished

    options = {"random_seed": seed % 2**31}
    matrix = to_matrix(model, run.clock)
    outcome = run_highs(matrix, data, run.clock, start=start, options=options, watch=watch)
    run.notes += outcome.why_unproved()
