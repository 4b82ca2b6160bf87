"""The methods `auto`, `search` and `dp`: how search and proof share the clock and the cores."""

import time

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.exact.late_jobs import solve_late_jobs, suits_late_jobs
from oasopt.exact.linked_proof import new_proof
from oasopt.heuristics.search.search import Search
from oasopt.heuristics.search.tuning import BRIEF_BUCKETS, BRIEF_STEPS, SMALL_UP_TO
from oasopt.runtime.hints import Hints
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings
from oasopt.runtime.tasks import IDLE_SECONDS, Task, for_about
from oasopt.runtime.threads import run_threads
from oasopt.solver import tuning
from oasopt.solver.sharing import share_by_progress


def run_auto(run: Run, settings: Settings) -> None:
    """Search and proof, interleaved on each thread."""
    _try_late_jobs(run)
    relaxations = _with_coarse_prices(run)
    proof = new_proof(relaxations, settings.memory_bytes, settings.seed, tuning.BEAMS_PAY_UP_TO)
    prices = relaxations.prices
    main_work = proof.run()
    if run.incumbent.problem.size <= SMALL_UP_TO and not run.finished:
        run.drive(for_about(tuning.SMALL_PROOF_FIRST, main_work))

    def task(thread: int) -> Task:
        search = Search(run.incumbent, prices, relaxations.hints, settings.seed, thread).run()
        yield from for_about(_head_start(run), search)
        work = proof.assist(thread) if thread else main_work
        yield from share_by_progress(run.incumbent, proof, work, search)

    run_threads(run, task, settings.threads)


def run_search(run: Run, settings: Settings) -> None:
    """The search alone, started from the prices of time."""
    relaxations = _with_coarse_prices(run)

    def task(thread: int) -> Task:
        hints = relaxations.hints
        search = Search(run.incumbent, relaxations.prices, hints, settings.seed, thread).run()
        yield from for_about(_head_start(run), search)
        if thread == 0:
            yield from relaxations.transported_prices()
        yield from search

    run_threads(run, task, settings.threads)


def run_dp(run: Run, settings: Settings) -> None:
    """The proof alone."""
    _try_late_jobs(run)
    proof = new_proof(_with_coarse_prices(run), settings.memory_bytes, settings.seed)

    def task(thread: int) -> Task:
        return _sleeping_when_idle(proof.assist(thread)) if thread else proof.run()

    run_threads(run, task, settings.threads)


def search_briefly(run: Run, seed: int) -> None:
    """Improve the incumbent's schedule, and leave its bound to the method that asked."""
    prices = TimePrices(run.incumbent.problem, BRIEF_BUCKETS)
    sum(prices.improve(BRIEF_STEPS))
    search = Search(run.incumbent, prices, Hints(), seed).run()
    run.drive(for_about(_head_start(run), search), counted=False)


def _try_late_jobs(run: Run) -> None:
    if suits_late_jobs(run.incumbent.problem):
        run.drive(solve_late_jobs(run.incumbent), counted=False)


def _with_coarse_prices(run: Run) -> Lagrangian:
    relaxations = Lagrangian(run.incumbent)
    run.drive(relaxations.coarse_prices())
    return relaxations


def _head_start(run: Run) -> float:
    """Seconds of search before the proof begins."""
    pairs = run.incumbent.problem.size**2
    return min(tuning.HEAD_START_PER_PAIR * pairs, tuning.LONGEST_HEAD_START)


def _sleeping_when_idle(task: Task) -> Task:
    """With no search to turn to, a thread sleeps while the tree has no node for it."""
    for seconds in task:
        if seconds == IDLE_SECONDS:
            time.sleep(seconds)
        yield seconds
