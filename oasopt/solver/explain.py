"""`oasopt.explain`: what taking each rejected order would cost."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from oasopt.core.errors import require_between
from oasopt.core.reasons import Rejection, plain_rejections
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import listing, number
from oasopt.runtime.clock import Clock
from oasopt.runtime.precision import Precision
from oasopt.runtime.problem import to_problem
from oasopt.solver.solve import solve

_LONGEST_SOLVE, _SHORTEST_SOLVE = 3.0, 0.2
_SHORTEST_MILP = 2.0  # its process takes a while to start


def explain(
    result: Result,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[int, int], object] | None = None,
) -> Result:
    """The result with a cost in its `rejections`, from a short solve with each order mandatory.

    If one of these solves finds a better schedule, the result returned has that one. The orders
    with the most revenue go first; `callback` gets the numbers done and in all. A result of
    `solve_model` is explained within its model, added constraints and all.
    """
    require_between("the time limit", time_limit, 0)
    if (best := result.schedule) is None:
        return result
    instance, clock = result.instance, Clock(time_limit)
    problem = to_problem(instance)
    precision, unit = Precision(problem), problem.money_unit
    tolerance = precision.tolerance(best.profit / unit) * unit
    revenue = dict(zip(instance.ids, instance.revenue.tolist(), strict=True))
    unfit = {rejection.id for rejection in result.rejections if not rejection.can_fit}
    forced: dict[str, Result] = {}
    model = result.model if result.model and result.model.is_modified() else None

    def solve_with(name: str, seconds: float) -> Result:
        if model:
            return model.solve_with(name, Clock(max(seconds, _SHORTEST_MILP), clock))
        forcing = instance.replace(mandatory=instance.mandatory | [j == name for j in instance.ids])
        options: dict[str, Any] = {"seed": seed, "threads": threads, "initial": best}
        return solve(forcing, time_limit=seconds, callback=lambda _: clock.interrupted, **options)

    with clock.catching_interrupt():
        while not clock.expired and (
            waiting := [name for name in best.rejected if name not in forced and name not in unfit]
        ):
            if callback:
                callback(len(forced), len(forced) + len(waiting))
            name = max(waiting, key=revenue.__getitem__)
            seconds = min(max(clock.remaining / len(waiting), _SHORTEST_SOLVE), _LONGEST_SOLVE)
            forced[name] = answer = solve_with(name, seconds)
            if answer.profit is not None and answer.profit > best.profit + tolerance:
                best = evaluate(instance, answer.sequence)
    assert result.upper_bound is not None
    if result.upper_bound <= best.profit + tolerance:
        result = replace(result, status=Status.OPTIMAL, upper_bound=best.profit)
    explained = tuple(
        _with_cost(plain, best, result.status is Status.OPTIMAL, forced.get(plain.id), tolerance)
        for plain in plain_rejections(best)
    )
    return replace(result, schedule=best, explanations=explained)


def _with_cost(
    plain: Rejection, best: Schedule, optimal: bool, forced: Result | None, tolerance: float
) -> Rejection:
    if forced is None or forced.status is Status.UNKNOWN:
        late = "; there was no time to find its cost" if plain.can_fit else ""
        return plain._replace(reason=plain.reason + late)
    if forced.schedule is None:
        blocking = listing([name for name in forced.conflict if name != plain.id])
        reason = f"cannot fit beside the mandatory orders {blocking}"
        reason = "the model's constraints rule it out" if forced.method == "milp" else reason
        return Rejection(plain.id, reason, can_fit=False, proved=True)
    cost = best.profit - forced.schedule.profit
    cost = cost if cost > tolerance else 0.0
    kept = set(forced.sequence)
    displaces = tuple(name for name in best.sequence if name not in kept)
    proved = optimal and forced.status is Status.OPTIMAL
    reason = f"taking it would cost {number(cost)} ({'proved' if proved else 'estimated'})"
    reason += f" and displace {listing(displaces) or 'no order'}"
    return Rejection(plain.id, reason, True, cost, displaces, proved)
