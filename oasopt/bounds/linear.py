"""The bounds that HiGHS computes."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.models import formulations, joblets
from oasopt.models.building import Recipe
from oasopt.models.data import model_data
from oasopt.models.highs import SolverReport, run_highs
from oasopt.models.matrix import Values, to_matrix
from oasopt.models.shop_model import ShopModel, require_time_indexed
from oasopt.runtime.clock import Clock, OutOfTime
from oasopt.runtime.problem import to_problem


def relax(instance: Instance, kind: str, clock: Clock, strengthen: bool = False) -> SolverReport:
    """What HiGHS makes of the model of a kind of bound."""
    if instance.names_machines:
        require_time_indexed(instance, kind)
        shop_model = ShopModel(instance)
        with suppress(OutOfTime):
            return run_highs(to_matrix(shop_model.build(clock), clock, True), shop_model, clock)
        return SolverReport()
    data = model_data(instance, strengthen).with_capped_weights()
    relaxed = kind != "milp"
    with suppress(OutOfTime):
        if kind == "assignment":
            model = joblets.build(to_problem(instance), clock)
        else:
            name = kind if kind == TIME_INDEXED else formulations.chosen(instance)
            recipe = Recipe(name, kind != "lp", strengthen, relaxed)
            model = formulations.build(data, recipe, clock)
        return run_highs(to_matrix(model, clock, relaxed), data, clock)
    return SolverReport()


def suggested_starts(instance: Instance, kind: str, values: Values) -> tuple[tuple[str, ...], ...]:
    """The sequence of ids that a model's solution suggests, if there is a solution.

    The MILP's is its own. A relaxation's has the orders that it accepts by half or more, by due
    date, and may be infeasible.
    """
    if not values or instance.names_machines:
        return ()
    if kind == "milp":
        formulation = formulations.FORMULATIONS[formulations.chosen(instance)]
        return (tuple(formulation.read_sequence(values)),)
    shares: dict[str, float] = defaultdict(float)
    for (variable, index), value in values.items():
        if variable == "accept":
            shares[index] = value
        elif variable == "share":  # of an order in one slot of the assignment
            shares[instance.ids[index[0]]] += value
    by_due_date = (instance.ids[k] for k in np.argsort(to_problem(instance).due, kind="stable"))
    return (tuple(order for order in by_due_date if shares[order] >= 0.5),)
