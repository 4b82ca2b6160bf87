"""`oasopt.explain`: what taking each rejected order would cost."""

from collections.abc import Callable
from dataclasses import replace

from oasopt.core.clock import Clock
from oasopt.core.errors import require_between
from oasopt.core.reasons import Rejection, plain_rejections
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.tolerance import meets_bound, profit_tolerance
from oasopt.core.wording import listing, number
from oasopt.solve import solve

_LONGEST_SOLVE, _SHORTEST_SOLVE = 3.0, 0.2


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
    with the most revenue go first; `callback` gets the numbers done and in all.
    """
    require_between("the time limit", time_limit, 0)
    if (best := result.schedule) is None:
        return result
    instance, clock = result.instance, Clock(time_limit)
    revenue = dict(zip(instance.ids, instance.revenue.tolist(), strict=True))
    unfit = {rejection.id for rejection in result.rejections if not rejection.can_fit}
    forced: dict[str, Result] = {}
    with clock.catching_interrupt():
        while not clock.expired and (
            waiting := [name for name in best.rejected if name not in forced and name not in unfit]
        ):
            if callback:
                callback(len(forced), len(forced) + len(waiting))
            name = max(waiting, key=revenue.__getitem__)
            firm = instance.mandatory | [other == name for other in instance.ids]
            seconds = min(max(clock.remaining / len(waiting), _SHORTEST_SOLVE), _LONGEST_SOLVE)
            forced[name] = answer = solve(
                instance.replace(mandatory=firm),
                time_limit=seconds,
                seed=seed,
                threads=threads,
                initial=best,
                callback=lambda _: clock.interrupted,
            )
            if (answer.profit or 0) > best.profit + profit_tolerance(
                best.profit
            ) and answer.sequence:
                best = evaluate(instance, answer.sequence)
    assert result.upper_bound is not None
    if meets_bound(best.profit, result.upper_bound):
        result = replace(result, status=Status.OPTIMAL, upper_bound=best.profit)
    explained = tuple(
        _priced(plain, best, result.status is Status.OPTIMAL, forced.get(plain.id))
        for plain in plain_rejections(best)
    )
    return replace(result, schedule=best, explanations=explained)


def _priced(plain: Rejection, best: Schedule, optimal: bool, forced: Result | None) -> Rejection:
    if forced is None or forced.status is Status.UNKNOWN:
        late = "; there was no time to price it" if plain.can_fit else ""
        return plain._replace(reason=plain.reason + late)
    if forced.schedule is None:
        blocking = listing([name for name in forced.conflict if name != plain.id])
        reason = f"cannot fit beside the mandatory orders {blocking}"
        return Rejection(plain.id, reason, can_fit=False, proved=True)
    cost = best.profit - forced.schedule.profit
    cost = cost if cost > profit_tolerance(best.profit) else 0.0
    kept = set(forced.sequence)
    displaces = tuple(name for name in best.sequence if name not in kept)
    proved = optimal and forced.status is Status.OPTIMAL
    reason = f"taking it would cost {number(cost)} ({'proved' if proved else 'estimated'})"
    reason += f" and displace {listing(displaces) or 'no order'}"
    return Rejection(plain.id, reason, True, cost, displaces, proved)
