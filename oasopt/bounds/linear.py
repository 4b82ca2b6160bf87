"""The bounds that HiGHS computes."""

from contextlib import suppress

from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.shop import Shop
from oasopt.models import formulations, joblets
from oasopt.models.building import Recipe
from oasopt.models.data import model_data
from oasopt.models.highs import Outcome, run_highs
from oasopt.models.matrix import to_matrix
from oasopt.models.shop_model import ShopModel, require_time_indexed
from oasopt.runtime.clock import Clock, OutOfTime
from oasopt.runtime.problem import to_problem


def relax(instance: Instance, kind: str, clock: Clock, strengthen: bool = False) -> Outcome:
    """What HiGHS makes of the model of a kind of bound."""
    if isinstance(instance, Shop):
        require_time_indexed(instance, kind)
        shop_model = ShopModel(instance)
        with suppress(OutOfTime):
            return run_highs(to_matrix(shop_model.build(clock), clock, True), shop_model, clock)
        return Outcome()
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
    return Outcome()
