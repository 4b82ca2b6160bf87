"""The bounds that HiGHS computes."""

from contextlib import suppress
from typing import Any

from oasopt.core.clock import Clock, OutOfTime
from oasopt.core.instance import Instance
from oasopt.core.problem import to_problem
from oasopt.models import formulations, joblets
from oasopt.models.highs import Outcome, run_highs


def relax(
    instance: Instance, kind: str, clock: Clock, strengthen: bool = False
) -> tuple[Any, Outcome]:
    """The model of a kind of bound, holding its solution, and what HiGHS made of it."""
    with suppress(OutOfTime):
        relaxed = kind != "milp"
        if kind == "assignment":
            model = joblets.build(to_problem(instance), clock)
        else:
            model = formulations.build(instance, clock, None, kind != "lp", strengthen, relaxed)
        return model, run_highs(model, clock, relaxed=relaxed)
    return None, Outcome()
