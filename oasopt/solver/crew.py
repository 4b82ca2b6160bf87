"""What the workers of one run share."""

from collections.abc import Callable, Iterable
from enum import Flag, auto
from functools import cached_property

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.shops.workers import ShopBounds
from oasopt.bounds.tasks.prices import TaskPrices
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.exact.shops import beam
from oasopt.exact.tasks import tree
from oasopt.heuristics.search import tuning as of_search
from oasopt.heuristics.search.search import Search
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.settings import Settings
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Team
from oasopt.solver import tuning

_NO_PLAN = Plan()


class Purpose(Flag):
    """What a method is for. `auto` is for both."""

    NONE = 0
    SEARCH = auto()
    PROOF = auto()


def is_small(instance: Instance) -> bool:
    """Whether the proof is likely to settle an instance at once, without the search."""
    if instance.has_tasks:
        return instance.routes.task_count <= tree.SMALL_UP_TO
    most = of_search.SMALL_UP_TO if len(instance.machines) == 1 else beam.SMALL_UP_TO
    return len(instance) <= most


class Crew:
    """A run's team of workers, and the relaxations that they share. Each is made on first use.

    `start` is the first plan, which need not be feasible. `share_used` tells how much of the run's
    limit has gone.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        settings: Settings,
        purposes: Purpose,
        without: Iterable[str] = (),
        start: Plan = _NO_PLAN,
        share_used: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self.incumbent = incumbent
        self.settings = settings
        self.purposes = purposes
        self.team = Team(without)
        self.start = start
        self.share_used = share_used
        self.is_small = is_small(incumbent.instance)
        pairs = len(incumbent.instance) ** 2
        self.head_start = min(tuning.HEAD_START_PER_PAIR * pairs, tuning.LONGEST_HEAD_START)
        """The seconds in which the search finds a schedule that is good enough for pruning."""
        is_proof_first = self.is_small and Purpose.PROOF in purposes
        is_search_first = not self.is_small and Purpose.SEARCH in purposes
        self.search_waits = tuning.SMALL_PROOF_FIRST if is_proof_first else 0.0
        self.proof_waits = self.head_start if is_search_first else 0.0

    @cached_property
    def relaxations(self) -> Lagrangian:
        return Lagrangian(self.incumbent, self.team.without)

    @cached_property
    def prices(self) -> TimePrices:
        return self.relaxations.prices

    @cached_property
    def search(self) -> Search:
        shared = (self.incumbent, self.prices, self.relaxations.hints, self.settings.seed)
        return Search(*shared, share_used=self.share_used)

    @cached_property
    def shop_bounds(self) -> ShopBounds:
        """A shop's relaxations. A search alone gains nothing from order paths, and has none."""
        needless = () if Purpose.PROOF in self.purposes else ("order-paths",)
        return ShopBounds(self.incumbent, self.team.without.union(needless))

    @cached_property
    def task_prices(self) -> TaskPrices:
        waits_for = tuning.SMALL_PROOF_FIRST if self.is_small else self.proof_waits
        return TaskPrices(self.incumbent, waits_for)

    def on_thread(self, thread: int) -> Slices:
        """One thread's turns at the team's workers."""
        return Scheduler(self.incumbent, self.team, thread).run()
