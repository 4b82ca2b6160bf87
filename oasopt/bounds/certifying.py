"""`oasopt.certify`: multipliers for the plain relaxations that the checker knows."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.order_paths.coarse import coarse_paths, coarse_start
from oasopt.bounds.order_paths.master import cold_start
from oasopt.bounds.order_paths.network import TimeIndex, exact_index, rounded_index
from oasopt.bounds.order_paths.relaxation import OrderPaths
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.time_prices.transport import solve_transport
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.instance import Instance, require_instance
from oasopt.core.properties import Property
from oasopt.core.result import Bound, Outcome
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import only_machine
from oasopt.runtime.clock import Clock
from oasopt.runtime.problem import Problem, to_problem
from oasopt.runtime.slices import Slices
from oasopt.verification import certificate


def certify(
    instance: Instance,
    *,
    time_limit: float | None = 10.0,
    schedule: Schedule | Outcome | None = None,
) -> dict[str, Any]:
    """A certificate of a Lagrangian bound or of an optimum, ready for `json.dump` and `verify`.

    Its "bound" is the checker's own, whose time comes on top of the limit.

    Args:
        instance: An OAS-1 or OAS-2 instance, without the plant's features.
        time_limit: In seconds, for finding the multipliers. None is no limit.
        schedule: One to prove optimal, or a result. The certificate holds it, and its "optimal"
            says whether the proof was found. If not, it has the best bound.
    """
    if isinstance(schedule, Outcome):
        schedule.require_plain_objective("a certificate")
    if schedule is None or (isinstance(schedule, Outcome) and schedule.schedule is None):
        return certified(instance, time_limit)[1]
    if not isinstance(schedule, Schedule | Outcome):
        raise InputError(
            f"schedule must be a schedule or a result, not a {type(schedule).__name__}"
        )
    own = evaluate(_covered(instance), schedule.sequence)
    if not own.feasible:
        raise InputError(f"the schedule is not feasible: {own.violations[0]}")
    clock = Clock(time_limit)
    clock.interrupted = isinstance(schedule, Outcome) and schedule.interrupted
    return _with_schedule(own, clock)


def _covered(instance: Instance) -> Instance:
    """Return the instance as one machine, or refuse it if no certificate can cover it."""
    require_instance(instance)
    certificate.require_covered(instance)
    return only_machine(instance, "a certificate")


def _with_schedule(schedule: Schedule, clock: Clock) -> dict[str, Any]:
    """Return a certificate that holds the schedule, and proves it optimal if it can.

    After Ctrl-C, or if the proof fails, the certificate has only a bound.
    """
    instance = schedule.instance
    found, _ = _multipliers(instance, clock)
    head = {"format": certificate.FORMAT_WITH_SCHEDULE, "instance": instance.fingerprint()}
    own = {"sequence": list(schedule.sequence), "optimal": True} | found[-1].multipliers
    bound = None
    with suppress(TooLargeError, KeyboardInterrupt):
        if not clock.interrupted:
            profit, bound = certificate.proved_with_schedule(instance, own)
    if bound is None:
        own = {"sequence": own["sequence"], "optimal": False} | _least(instance, found)[1]
        profit, bound = certificate.proved_with_schedule(instance, own)
    return head | {"bound": bound, "profit": profit} | own


def certified(instance: Instance, time_limit: float | None) -> tuple[Bound, dict[str, Any]]:
    """Return the bound that the checker confirms, and its certificate, without a schedule."""
    instance = _covered(instance)
    clock = Clock(time_limit)
    found, is_complete = _multipliers(instance, clock)
    value, best = _least(instance, found)
    claim = None if value == -math.inf else value
    head = {"format": certificate.FORMAT, "instance": instance.fingerprint(), "bound": claim}
    return Bound("lagrangian", value, clock.elapsed, is_complete, clock.interrupted), head | best


class _Found(NamedTuple):
    """One relaxation's multipliers, in the certificate's format."""

    estimate: float  # of the bound that the checker will compute from the multipliers
    multipliers: dict[str, Any]


def _multipliers(instance: Instance, clock: Clock) -> tuple[list[_Found], bool]:
    """Return each relaxation's multipliers, and whether the search for them came to its end.

    Those of the order paths come last, if there are any.
    """
    search = _Search(instance)
    with clock.catching_interrupt():
        is_complete = not any(clock.expired for _ in search.run())
    return search.found(), is_complete


def _least(instance: Instance, found: list[_Found]) -> tuple[float, dict[str, Any]]:
    """Return the least bound that the checker computes from `found`, and its multipliers."""
    value = math.inf
    best: dict[str, Any] = {}
    for estimate, multipliers in sorted(found, key=lambda each: each.estimate):
        if estimate < value and (proved := certificate.proved_by(instance, multipliers)) < value:
            value = proved
            best = multipliers
    return value, best


class _Search:
    """The search for multipliers: first time prices, then order paths if the checker can."""

    def __init__(self, instance: Instance) -> None:
        self._axis = instance.timeline.axis
        self._problem = problem = _without_reductions(instance)
        self._prices = [TimePrices(problem, min(tuning.COARSE_BUCKETS, 2 * problem.size))]
        self._index = _checkable_index(problem)
        self._paths: OrderPaths | None = None

    def run(self) -> Slices:
        yield from self._prices[0].improve(tuning.COARSE_STEPS)
        if self._index is None or not self._index.exact or not self._problem.setup.any():
            yield from self._refine_prices()
        if self._index is not None:
            yield from self._descend_on_paths(self._index)

    def _refine_prices(self) -> Slices:
        """Try finer buckets twice: from the transport problem, and from the coarse prices."""
        problem = self._problem
        transport = yield from solve_transport(problem, float(self._prices[0].edges[-1]))
        buckets = min(tuning.FINE_BUCKETS, 8 * problem.size)
        for start in (transport, self._prices[0]):
            self._prices.append(prices := TimePrices(problem, buckets, start))
            yield from prices.improve(tuning.FINE_STEPS[1])

    def _descend_on_paths(self, index: TimeIndex) -> Slices:
        """Move the order paths' multipliers until the bound stalls. No arc of theirs is fixed."""
        target = self._problem.lowest_optimum() - 1  # every schedule reaches it
        prices = self._best_prices()
        multipliers = prices.order_multipliers()
        scale = float(np.abs(multipliers).mean() + prices.typical_bill)
        start = cold_start(multipliers, scale)
        if coarse := coarse_paths(self._problem, index, scale):
            start = yield from coarse_start(coarse, index, start, target)
        self._paths = paths = OrderPaths(self._problem, index, scale)
        paths.load_root(start, target)
        stalled = 0
        for _ in range(tuning.MOST_ROUNDS):
            before = paths.dual_value
            yield from paths.improve(tuning.STEPS_PER_ROUND, target)
            has_fallen = paths.dual_value < before - tuning.STALL * abs(before)
            stalled = 0 if has_fallen else stalled + 1
            if stalled == tuning.STALLED_ROUNDS:
                return

    def _best_prices(self) -> TimePrices:
        return min(self._prices, key=lambda prices: prices.value)

    def found(self) -> list[_Found]:
        """Return the best multipliers so far, in the instance's own units."""
        unit = self._problem.money_unit
        prices = self._best_prices()
        edges = self._axis.duration(prices.edges)
        by_time = {
            "relaxation": certificate.TIME_PRICES,
            "edges": edges.tolist(),
            "prices": (unit * np.diff(prices.paid) / np.diff(edges)).tolist(),
        }
        found = [_Found(unit * prices.value, by_time)]
        if self._paths and self._index:
            by_order = {
                "relaxation": certificate.ORDER_PATHS,
                "tick": self._axis.duration(self._index.unit),
                "multipliers": (unit * self._paths.multipliers).tolist(),
            }
            found.append(_Found(unit * self._paths.dual_value, by_order))
        return found


def _without_reductions(instance: Instance) -> Problem:
    """Return the problem without narrowed windows or dominance, as the checker sees it.

    Multipliers that were found with narrower windows or fewer arcs would not serve there.
    """
    problem = to_problem(instance, at_any_loss=True)
    return problem._replace(
        earliest=problem.release + problem.least_length,
        properties=problem.properties & ~int(Property.FREE_TO_SWAP),
    )


def _checkable_index(problem: Problem) -> TimeIndex | None:
    """Return a time index for order paths, or None if none pays and fits the checker."""
    if problem.size > tuning.MAX_NETWORK_ORDERS:
        return None
    pays_rounded = problem.setup.any() or problem.size <= tuning.ROUNDED_PATHS_PAY_UP_TO
    index = exact_index(problem) or (rounded_index(problem) if pays_rounded else None)
    if index is None:
        return None
    ticks = int(problem.latest.max() / index.unit) + 2
    return index if certificate.fits_the_checker(problem.size, ticks) else None
