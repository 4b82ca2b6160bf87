"""The bounds that HiGHS computes."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from oasopt.core.features import require_properties
from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.properties import Property
from oasopt.models import formulations, joblets
from oasopt.models.data import Recipe, model_data
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values, to_matrix
from oasopt.runtime.clock import Clock, OutOfTime
from oasopt.runtime.problem import to_problem


def relax(instance: Instance, kind: str, clock: Clock, strengthen: bool = False) -> SolverReport:
    """Build the model for this kind of bound, and return HiGHS's report on it."""
    if kind == "assignment":
        require_properties(instance, Property.ONE_MACHINE, "the assignment bound", "use lpvi")
    recipe = _recipe(instance, kind, strengthen)
    data = model_data(instance, recipe).with_capped_weights()
    with suppress(OutOfTime):
        if kind == "assignment":
            model = joblets.build(to_problem(instance), clock)
        else:
            model = formulations.build(data, recipe, clock)
        return run_highs(to_matrix(model, clock, recipe.relaxed), data, clock)
    return SolverReport()


def _recipe(instance: Instance, kind: str, strengthen: bool = False) -> Recipe:
    name = kind if kind == TIME_INDEXED else formulations.chosen(instance)
    return Recipe(name, kind != "lp", strengthen, relaxed=kind != "milp")


def suggested_starts(instance: Instance, kind: str, values: Values) -> tuple[tuple[str, ...], ...]:
    """The sequence of ids that a model's solution suggests, if there is a solution.

    The MILP's is its own. A relaxation's has the orders that it accepts by half or more, by due
    date, and may be infeasible.
    """
    if not values or instance.names_machines:
        return ()
    if kind == "milp":
        recipe = _recipe(instance, kind)
        return (formulations.read_plan(model_data(instance, recipe), recipe, values).sequence,)
    shares: dict[str, float] = defaultdict(float)
    for (variable, index), value in values.items():
        if variable == "accept":
            shares[index] = value
        elif variable == "share":  # of an order in one slot of the assignment
            shares[instance.ids[index[0]]] += value
    by_due_date = (instance.ids[k] for k in np.argsort(to_problem(instance).due, kind="stable"))
    return (tuple(order for order in by_due_date if shares[order] >= 0.5),)
