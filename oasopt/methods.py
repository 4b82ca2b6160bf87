"""The table of methods, and the steps they share: compile, start, score."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from oasopt import auto
from oasopt.bounds import lagrangian
from oasopt.bounds.kinds import bound_under
from oasopt.core.clock import Clock
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.incumbent import Incumbent
from oasopt.core.instance import Instance
from oasopt.core.jit import announcing_compilation
from oasopt.core.settings import NoParameters, Settings
from oasopt.core.strands import drive, for_about
from oasopt.core.validation import MAX_ORDERS
from oasopt.exact import milp, prover
from oasopt.exact.conflict import smallest_conflict
from oasopt.heuristics import parameters as thesis
from oasopt.heuristics import starts
from oasopt.heuristics.colony import abc
from oasopt.heuristics.genetic import genetic
from oasopt.heuristics.myopic import myopic
from oasopt.heuristics.search import cycles
from oasopt.heuristics.tabu import tabu
from oasopt.heuristics.vns import vns

Heuristic = Callable[[Incumbent, list[int], Any, int], Iterator[float]]
Runner = Callable[[Incumbent, list[int], Any, Settings], None]
_QUICK_BOUND_SECONDS = 0.1


class Method(NamedTuple):
    run: Runner
    parameters: type
    warm_ups: tuple[Callable[[], None], ...]
    runs_its_course: bool = False  # rather than stopping once it is proved optimal
    brings_bound: bool = True
    max_orders: int = MAX_ORDERS


def _heuristic(strand: Heuristic, parameters: type) -> Method:
    def run(incumbent: Incumbent, start: list[int], tuning: Any, settings: Settings) -> None:
        drive(incumbent, strand(incumbent, start, tuning, settings.seed), counted=False)

    @cache
    def warm_up() -> None:
        run(lagrangian.rehearsal(iterations=2), [0], parameters(), Settings())

    return Method(run, parameters, (warm_up,), runs_its_course=True, brings_bound=False)


def _run_milp(incumbent: Incumbent, _: list[int], tuning: Any, settings: Settings) -> None:
    if tuning.warm_start and incumbent.problem.size <= 1000:
        auto.search_briefly(incumbent, settings.seed)
    milp.run_milp(incumbent, tuning, incumbent.clock, settings.seed)


def _combined(run: Callable[[Incumbent, Settings], None], *warm_ups: Callable[[], None]) -> Method:
    return Method(
        lambda incumbent, _, __, settings: run(incumbent, settings), NoParameters, warm_ups
    )


BY_NAME = {
    "auto": _combined(auto.run_auto, cycles.warm_up, prover.warm_up),
    "dp": _combined(auto.run_dp, prover.warm_up)._replace(max_orders=prover.MAX_DP_ORDERS),
    "search": _combined(auto.run_search, cycles.warm_up)._replace(brings_bound=False),
    "milp": Method(_run_milp, milp.MilpParameters, (cycles.warm_up,)),
    "vns": _heuristic(vns, thesis.VnsParameters),
    "tabu": _heuristic(tabu, thesis.TabuParameters),
    "abc": _heuristic(abc, thesis.AbcParameters),
    "genetic": _heuristic(genetic, thesis.GeneticParameters),
    "myopic": _heuristic(myopic, thesis.MyopicParameters)._replace(max_orders=2_000),
    "greedy": _heuristic(lambda *_: iter(()), NoParameters),
}


def prepare(
    method: Method, instance: Instance, tuning: Any, start: str | list[int], bound: str | None
) -> None:
    """Refuse what is too large, then load or compile the kernels. The clock is not running yet."""
    if bound is not None and method.brings_bound:
        raise InputError(
            "a bound can be chosen for heuristics only; auto, dp and milp prove theirs"
        )
    if len(instance) > method.max_orders:
        raise TooLargeError(f"this method takes at most {method.max_orders:,} orders; use auto")
    if method is BY_NAME["milp"]:
        milp.require_fit(instance, tuning)
    elif "milp" in (start, bound):
        milp.require_fit(instance, milp.MilpParameters())
    with announcing_compilation():
        starts.greedy(lagrangian.rehearsal())
        if not method.brings_bound and bound in (None, "lagrangian"):
            lagrangian.warm_up()
        for warm_up in method.warm_ups:
            warm_up()


def run(
    method: Method,
    incumbent: Incumbent,
    settings: Settings,
    tuning: Any,
    start: str | list[int],
    bound: str | None,
) -> None:
    sequence = _first_sequence(incumbent, start, settings.seed)
    incumbent.offer(sequence)
    if not method.brings_bound and bound != "revenue":
        _score(incumbent, bound)
    incumbent.report()
    if not incumbent.finished:
        method.run(incumbent, sequence, tuning, settings)
    incumbent.report()


def _first_sequence(incumbent: Incumbent, start: str | list[int], seed: int) -> list[int]:
    if isinstance(start, list):
        incumbent.offer(start)
        return starts.repaired(incumbent, start)
    if start == "lpvi":
        return starts.rounded_lpvi(incumbent, incumbent.clock.share(1 / 3))
    sequence = starts.greedy(incumbent)
    if start == "milp":
        helper = Incumbent(incumbent.instance, incumbent.clock.share(1 / 3))
        helper.offer(sequence)
        milp.run_milp(helper, milp.MilpParameters(), helper.clock, seed)
        sequence = sequence if helper.schedule is None else list(helper.schedule.indices)
    return sequence


def _score(incumbent: Incumbent, kind: str | None) -> None:
    """Give a heuristic a bound first, so that it has one whenever it is stopped."""
    clock = incumbent.clock.share(1 / 2)
    if kind is None:
        helper = Incumbent(incumbent.instance, clock, gap=None)
        drive(helper, for_about(_QUICK_BOUND_SECONDS, lagrangian.Lagrangian(helper).run()))
        incumbent.tighten(helper.bound, helper.bound_kind)
    else:
        incumbent.measure_against(bound_under(clock, incumbent.instance, kind))
    incumbent.scoring_seconds = clock.elapsed


def conflict(instance: Instance, clock: Clock) -> tuple[str, ...]:
    """Mandatory orders that cannot all fit: as few as can be shown in the time that is left."""

    def infeasible(trial: Instance) -> bool:
        incumbent = Incumbent(trial, clock.share(1 / 4))
        run(BY_NAME["auto"], incumbent, Settings(), None, "greedy", None)
        return incumbent.closed and incumbent.schedule is None

    with announcing_compilation():  # another method may have found the infeasibility
        return smallest_conflict(instance, clock, infeasible)
