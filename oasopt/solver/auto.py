"""The methods `auto`, `search` and `dp`: each is a list of workers, under one scheduler."""

from dataclasses import dataclass

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.unlinked import has_links_to_pay_for
from oasopt.core.errors import require_choice
from oasopt.core.names import PARTS_OF_WORKERS, WORKERS
from oasopt.exact.copying import Rounding, proving_unlinked
from oasopt.exact.late_jobs import solve_late_jobs, suits_late_jobs
from oasopt.exact.tuning import MAX_DP_ORDERS
from oasopt.exact.workers import roots_of, workers_on
from oasopt.heuristics.search.search import Search
from oasopt.heuristics.search.tuning import BRIEF_BUCKETS, BRIEF_STEPS, SMALL_UP_TO
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.run import Run
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.settings import Settings
from oasopt.runtime.tasks import Task, for_about
from oasopt.runtime.threads import run_threads
from oasopt.runtime.workers import Once, Team, Worker

_HEAD_START_PER_PAIR = 1.5e-5  # seconds of search before the proof; pruning needs a good schedule
_LONGEST_HEAD_START = 0.3
_SMALL_PROOF_FIRST = 0.1  # seconds; most small instances then never compile or load the search
_BEAMS_PAY_UP_TO = 400  # orders; on time prices alone, beams close nothing larger
_UNLINKED_FIRST_FROM = 25  # orders; labels, which keep to the links, prove fewer by themselves
_FIRST_PROOF_ALONE = 1.4  # seconds, of the unlinked copy's or the instance's own


@dataclass(frozen=True)
class TeamParameters:
    without: tuple[str, ...] = ()  # the workers to leave out

    def __post_init__(self) -> None:
        object.__setattr__(self, "without", tuple(filter(None, map(str.strip, self.without))))
        for name in self.without:
            require_choice("worker", name, (*WORKERS, *PARTS_OF_WORKERS))


def run_auto(run: Run, parameters: TeamParameters, settings: Settings) -> None:
    """Search and proof."""
    team = Team(parameters.without)
    _try_late_jobs(run, team)
    relaxations = _with_coarse_prices(run, team)
    search = _search(run, relaxations, settings)
    is_small = run.incumbent.problem.size <= SMALL_UP_TO
    team.add(*search.workers(_SMALL_PROOF_FIRST if is_small else 0.0))
    _add_proof(team, relaxations, settings, 0.0 if is_small else _head_start(run), _BEAMS_PAY_UP_TO)
    _work(run, team, settings)


def run_search(run: Run, parameters: TeamParameters, settings: Settings) -> None:
    """The search alone, started from the prices of time."""
    team = Team(parameters.without)
    relaxations = _with_coarse_prices(run, team)
    team.add(*_search(run, relaxations, settings).workers())
    team.add(Once("time-prices", relaxations.transported_prices(), _head_start(run)))
    _work(run, team, settings)


def run_dp(run: Run, parameters: TeamParameters, settings: Settings) -> None:
    """The proof alone."""
    team = Team(parameters.without)
    _try_late_jobs(run, team)
    _add_proof(team, _with_coarse_prices(run, team), settings, 0.0, MAX_DP_ORDERS)
    _work(run, team, settings)


def proving(incumbent: Incumbent, settings: Settings) -> Task:
    """As `auto` on one thread, where only the bound is wanted."""
    team = Team(["descent", "ruin-and-recreate"])
    relaxations = Lagrangian(incumbent)
    yield from relaxations.coarse_prices()
    search = Search(incumbent, relaxations.prices, relaxations.hints, settings.seed)
    team.add(*search.workers(_SMALL_PROOF_FIRST * (incumbent.problem.size <= SMALL_UP_TO)))
    _add_proof(team, relaxations, settings, 0.0, _BEAMS_PAY_UP_TO)
    yield from Scheduler(incumbent, team).run()


def search_briefly(run: Run, seed: int) -> None:
    """Improve the incumbent's schedule, and leave its bound to the method that asked."""
    prices = TimePrices(run.incumbent.problem, BRIEF_BUCKETS)
    sum(prices.improve(BRIEF_STEPS))
    team = Team().add(*Search(run.incumbent, prices, Hints(), seed).workers())
    run.drive(for_about(_head_start(run), Scheduler(run.incumbent, team).run()), counted=False)


def _search(run: Run, relaxations: Lagrangian, settings: Settings) -> Search:
    shared = (run.incumbent, relaxations.prices, relaxations.hints, settings.seed)
    return Search(*shared, share_used=run.stopping.share_used)


def _add_proof(
    team: Team, usual: Lagrangian, settings: Settings, waits_for: float, beams_up_to: int
) -> None:
    """With precedence or groups, there is a second proof on the unlinked copy."""
    is_linked = has_links_to_pay_for(usual.incumbent) and "unlinked" not in team.without
    memory_bytes = settings.memory_bytes / (1 + is_linked)

    def add_workers(relaxations: Lagrangian, own_team: Team, waits_for: float = 0.0) -> None:
        for root in roots_of(relaxations, memory_bytes, settings.seed):
            own_team.add(*workers_on(root, waits_for, beams_up_to), Rounding(root, own_team))

    is_copy_first = is_linked and usual.incumbent.problem.size >= _UNLINKED_FIRST_FROM
    add_workers(usual, team, waits_for + _FIRST_PROOF_ALONE * is_copy_first)
    if is_linked:
        copy_waits = waits_for + (0.0 if is_copy_first else _SMALL_PROOF_FIRST)
        team.add(Once("unlinked", proving_unlinked(usual, team, add_workers), copy_waits))


def _work(run: Run, team: Team, settings: Settings) -> None:
    run_threads(run, lambda thread: Scheduler(run.incumbent, team, thread).run(), settings.threads)


def _alone(run: Run, team: Team, worker: Worker) -> Task:
    """For work that all the others build on."""
    return Scheduler(run.incumbent, Team(team.without).add(worker)).run()


def _try_late_jobs(run: Run, team: Team) -> None:
    if suits_late_jobs(run.incumbent.problem):
        worker = Once("late-jobs", solve_late_jobs(run.incumbent))
        run.drive(_alone(run, team, worker), counted=False)


def _with_coarse_prices(run: Run, team: Team) -> Lagrangian:
    relaxations = Lagrangian(run.incumbent, team.without)
    run.drive(_alone(run, team, Once("time-prices", relaxations.coarse_prices())))
    return relaxations


def _head_start(run: Run) -> float:
    return min(_HEAD_START_PER_PAIR * run.incumbent.problem.size**2, _LONGEST_HEAD_START)
