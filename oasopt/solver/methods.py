"""The table of methods, and the steps they share: compile, start, score."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from oasopt.bounds import lagrangian
from oasopt.bounds.kinds import bound_under
from oasopt.bounds.shops.tuning import MOST_PATH_ORDERS
from oasopt.bounds.tuning import MAX_NETWORK_ORDERS
from oasopt.core.aims import aim_of
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.features import require_properties
from oasopt.core.instance import Instance
from oasopt.core.layouts import Layout
from oasopt.core.properties import Property
from oasopt.core.result import Bound
from oasopt.core.schedule import score
from oasopt.core.shop import Shop
from oasopt.core.validation import MAX_ORDERS
from oasopt.core.wording import listing
from oasopt.exact import milp
from oasopt.exact.shops.beam import MOST_LABELLED_ORDERS
from oasopt.exact.shops.beam import SMALL_UP_TO as SMALL_SHOP
from oasopt.exact.tuning import MAX_DP_ORDERS
from oasopt.heuristics.search import ties
from oasopt.heuristics.search.insertion import by_insertion
from oasopt.heuristics.search.tuning import SMALL_UP_TO
from oasopt.heuristics.shops import search as shop_search
from oasopt.heuristics.thesis import parameters as thesis
from oasopt.heuristics.thesis import starts
from oasopt.heuristics.thesis.colony import abc
from oasopt.heuristics.thesis.dispatching import d_rfsb, m_atcs
from oasopt.heuristics.thesis.ga_vns import ga_vns
from oasopt.heuristics.thesis.genetic import genetic
from oasopt.heuristics.thesis.isfan import isfan
from oasopt.heuristics.thesis.myopic import myopic
from oasopt.heuristics.thesis.rejection_tree import beam, montagne
from oasopt.heuristics.thesis.tabu import tabu
from oasopt.heuristics.thesis.vns import vns
from oasopt.runtime.clock import Clock
from oasopt.runtime.incumbent import Incumbent, ShopIncumbent
from oasopt.runtime.run import Run
from oasopt.runtime.settings import NoParameters, Settings
from oasopt.runtime.stopping import StoppingRule
from oasopt.runtime.tasks import Task, for_about
from oasopt.solver import auto, shops, tuning, warm_up

Start = str | Bound | Layout
Scoring = str | Bound | None
"""What a heuristic is scored against: a kind of bound, a computed one, or else a quick one."""
_BOUND = ("time prices", "order paths", "family paths")
_PROOF = (*_BOUND, "period flows", "labels")
_SEARCH = ("time prices", "annealing", "descent", "ruin and recreate")


class Method(NamedTuple):
    body: Callable[[Run, list[int], Any, Settings], None]
    parameters: type
    kernels: tuple[str, ...] = ()  # the groups of `warm_up` that it may call
    runs_its_course: bool = False  # rather than stopping once it is proved optimal
    brings_bound: bool = True
    breaks_ties: bool = True  # the thesis's heuristics are studied as they are
    needs_no_start: bool = False  # so the greedy schedule counts only if it is cut short or fails
    is_for_planning: bool = False  # so it has a quick first plan, and goes on to a second aim
    max_orders: int = MAX_ORDERS
    needs: Property = Property.NONE
    on_shops_without: tuple[str, ...] | None = None  # the workers to leave out; None if it has none


def _heuristic(task: Callable[[Run, list[int], Any, int], Task], kind: type) -> Method:
    def body(run: Run, start: list[int], parameters: Any, settings: Settings) -> None:
        run.drive(task(run, start, parameters, settings.seed), counted=False)

    return Method(
        body,
        kind,
        runs_its_course=True,
        brings_bound=False,
        breaks_ties=False,
        needs=Property.STATED_IN_THESIS,
    )


def _construction(task: Callable[[Run, list[int], Any, int], Task], kind: type) -> Method:
    return _heuristic(task, kind)._replace(needs_no_start=True)


def _run_milp(run: Run, _: list[int], parameters: Any, settings: Settings) -> None:
    if parameters.warm_start and run.incumbent.problem.size <= tuning.WARM_START_UP_TO:
        auto.search_briefly(run, settings.seed)
    milp.run_milp(run, parameters, settings.seed)


def _combined(body: Callable[[Run, Any, Settings], None], *kernels: str) -> Method:
    return Method(lambda run, _, *rest: body(run, *rest), auto.TeamParameters, kernels)


BY_NAME = {
    "auto": _combined(auto.run_auto, *_SEARCH, *_PROOF)._replace(
        is_for_planning=True, on_shops_without=()
    ),
    "dp": _combined(auto.run_dp, *_PROOF)._replace(
        max_orders=MAX_DP_ORDERS, on_shops_without=("ruin-and-recreate",)
    ),
    "search": _combined(auto.run_search, *_SEARCH)._replace(
        brings_bound=False,
        is_for_planning=True,
        on_shops_without=("order-paths", "beam", "machine-proofs"),
    ),
    "milp": Method(_run_milp, milp.MilpParameters, _SEARCH),
    "vns": _heuristic(vns, thesis.VnsParameters),
    "tabu": _heuristic(tabu, thesis.TabuParameters),
    "abc": _heuristic(abc, thesis.AbcParameters),
    "genetic": _heuristic(genetic, thesis.GeneticParameters),
    "myopic": _heuristic(myopic, thesis.MyopicParameters)._replace(max_orders=2_000),
    "m-atcs": _construction(m_atcs, thesis.AtcsParameters),
    "d-rfsb": _construction(d_rfsb, NoParameters),
    "isfan": _construction(isfan, thesis.IsfanParameters),
    "beam": _construction(beam, thesis.BeamParameters),
    "montagne": _construction(montagne, NoParameters),
    "ga-vns": _heuristic(ga_vns, thesis.GaVnsParameters),
    "greedy": _heuristic(lambda *_: iter(()), NoParameters)._replace(needs=Property.NONE),
}


def prepare(
    method: Method, instance: Instance, parameters: Any, start: Start, bound: Scoring
) -> None:
    """Refuse what is too large, then compile the kernels that the instance is likely to need."""
    if bound is not None and method.brings_bound:
        raise InputError(
            "a bound can be chosen for heuristics only; auto, dp and milp prove theirs"
        )
    if isinstance(instance, Shop):
        _prepare_shop(method, instance, parameters, start, bound)
        return
    instance = instance.varied(aim=None)  # `solve` states it
    require_properties(instance, method.needs, "the thesis's heuristics", "use auto or search")
    _require_size(method, instance)
    if method is BY_NAME["milp"]:
        milp.require_fit(instance, parameters, exact=True)
    elif "milp" in (start, bound):
        milp.require_fit(instance, milp.as_in_thesis(instance))
    groups = {"greedy start", *method.kernels, *(["ties"] if method.breaks_ties else [])}
    if method.is_for_planning:
        groups.add("insertion")
    if not method.brings_bound and bound in (None, "lagrangian"):
        groups.update(_BOUND)
    warm_up.compile_ahead(groups - _unlikely(method, instance))


def _require_size(method: Method, instance: Instance) -> None:
    if len(instance) > method.max_orders:
        raise TooLargeError(f"this method takes at most {method.max_orders:,} orders; use auto")


def _prepare_shop(
    method: Method, shop: Shop, parameters: Any, start: Start, bound: Scoring
) -> None:
    if method is BY_NAME["milp"]:
        milp.require_fit(shop, parameters, exact=True)
    elif method.on_shops_without is None or start != "greedy" or bound is not None:
        raise InputError(
            "the thesis's heuristics, starts and bounds are for one machine, and this shop has "
            f"{listing(list(shop.machines))}; use auto or search"
        )
    _require_size(method, shop)
    is_small = len(shop) <= SMALL_SHOP
    groups = {"shop search": True, "shop labels": len(shop) <= MOST_LABELLED_ORDERS}
    groups |= {
        "period flows": not is_small,
        "shop paths": not is_small and len(shop) <= MOST_PATH_ORDERS[shop.has_setups],
    }
    warm_up.compile_ahead(name for name, is_likely in groups.items() if is_likely)
    if method.on_shops_without is not None and (parts := shops.parts_of(shop)):
        prepare(method, max(parts.values(), key=len), parameters, start, bound)


def _unlikely(method: Method, instance: Instance) -> set[str]:
    is_small = len(instance) <= SMALL_UP_TO
    unlikely = {
        "annealing": is_small and method is BY_NAME["auto"],
        "descent": is_small,
        "ruin and recreate": is_small or instance.setups is None or not instance.mandatory.all(),
        "family paths": is_small or not instance.setups_by_family,
        "period flows": is_small or instance.setups is None,
        "order paths": len(instance) > MAX_NETWORK_ORDERS,
    }
    return {name for name, is_so in unlikely.items() if is_so}


def apply(
    method: Method,
    run: Run,
    settings: Settings,
    parameters: Any,
    start: Start,
    bound: Scoring,
    known: Iterable[Layout] = (),
) -> None:
    """Give the run its first schedule and, for a heuristic, its bound. Then run the method.

    `known` are sequences to fall back on.
    """
    if isinstance(run.incumbent, ShopIncumbent):
        for each in known:
            run.incumbent.offer(each)
        first = shops.first_layout(
            run.incumbent, () if isinstance(start, str | Bound) else start, settings.seed
        )
        run.report()
        _apply_to_shop(method, run, settings, parameters, first)
        if method.breaks_ties and run.clock.limit > 0 and aim_of(run.incumbent.instance) is None:
            shop_search.break_ties(run.incumbent, settings.seed, not run.clock.expired)
        run.report()
        return
    sequence = _first_sequence(run, start, settings.seed)
    is_held_back = method.needs_no_start and start == "greedy"
    if method.is_for_planning and start == "greedy":
        sequence = _better_of(run.incumbent, sequence)
    if not is_held_back:
        run.incumbent.offer(sequence)
    for each in known:
        run.incumbent.offer(each)
    if run.incumbent.problem.cost.size:  # changeovers may cost more than the orders earn
        run.incumbent.offer(run.incumbent.instance.frozen_indices)
    if not method.brings_bound and bound != "revenue":
        _score(run, bound)
    run.report()
    if not run.finished:
        method.body(run, sequence, parameters, settings)
    if is_held_back and (run.finished or run.incumbent.schedule is None):
        run.incumbent.offer(sequence)
    if method.breaks_ties and run.clock.limit > 0:
        ties.break_ties(run.incumbent)
    run.report()


def _apply_to_shop(
    method: Method, run: Run, settings: Settings, parameters: Any, start: Layout
) -> None:
    shop = run.incumbent.instance
    assert isinstance(shop, Shop)
    if run.finished:
        return
    if method.on_shops_without is None:
        milp.run_milp(run, parameters, settings.seed)
    elif parts := shops.parts_of(shop):
        shops.work_apart(
            run,
            parts,
            start,
            lambda own, known: apply(method, own, settings, parameters, known, None),
        )
    else:
        shops.work_together(run, start, (*parameters.without, *method.on_shops_without), settings)


def _better_of(incumbent: Incumbent, greedy: list[int]) -> list[int]:
    """The greedy schedule, or the one by insertion."""
    instance = incumbent.instance
    inserted = by_insertion(incumbent.problem, instance.frozen_indices)
    schedules = [score(instance, each) for each in (greedy, inserted)]
    if not schedules[-1].feasible:
        schedules.append(score(instance, starts.repaired(incumbent, inserted)))
    return list(max(schedules, key=lambda each: (each.feasible, each.profit)).indices)


def _first_sequence(run: Run, start: Start, seed: int) -> list[int]:
    incumbent = run.incumbent
    if start == "lpvi":
        start = bound_under(run.clock.share(tuning.START_SHARE), incumbent.instance, "lpvi")
    if isinstance(start, Bound):
        return starts.from_bound(incumbent, start)
    if not isinstance(start, str):
        incumbent.offer(start)
        return starts.repaired(incumbent, list(map(int, start)))
    sequence = starts.greedy(incumbent)
    if start == "milp":
        stage = Run(incumbent.instance, StoppingRule(run.clock.share(tuning.START_SHARE)))
        stage.incumbent.offer(sequence)
        milp.run_milp(stage, milp.as_in_thesis(incumbent.instance), seed)
        if (found := stage.incumbent.schedule) is not None:
            return list(found.indices)
    return sequence


def _score(run: Run, scoring: Scoring) -> None:
    """Give a heuristic a bound first, so that it has one whenever it is stopped."""
    incumbent = run.incumbent
    clock = run.clock.share(tuning.SCORING_SHARE)
    if scoring is None:
        stage = Run(incumbent.instance, StoppingRule(clock, gap=None))
        relaxations = lagrangian.Lagrangian(stage.incumbent)
        stage.drive(for_about(tuning.QUICK_BOUND_SECONDS, relaxations.run()))
        incumbent.tighten(stage.incumbent.bound, stage.incumbent.bound_kind)
    else:
        found = _chosen_bound(scoring, incumbent.instance, clock)
        incumbent.measure_against(found)
        cut_short = f"The time limit has cut the {found.kind} bound short."
        run.notes += found.notes or [cut_short] * (not found.complete)
    run.scoring_seconds = clock.elapsed


def _chosen_bound(scoring: str | Bound, instance: Instance, clock: Clock) -> Bound:
    if isinstance(scoring, str):
        return bound_under(clock, instance, scoring)
    # A request may restate its instance, as `allow_late` does, and the bound then holds no longer.
    is_valid = scoring.fingerprint == instance.fingerprint()
    return scoring if is_valid else bound_under(clock, instance, scoring.kind)
