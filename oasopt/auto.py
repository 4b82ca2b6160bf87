"""The methods `auto`, `search` and `dp`: how search and proof share the clock and the cores."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.incumbent import Incumbent
from oasopt.core.settings import Settings
from oasopt.core.strands import IDLE_SECONDS, Strand, drive, for_about, interleave
from oasopt.exact.prover import Prover
from oasopt.heuristics.search.cycles import Search

_SEARCH_SHARE = 0.35  # of the time that the proof gets
_BEAMS_PAY_UP_TO = 400  # orders


def run_auto(incumbent: Incumbent, settings: Settings) -> None:
    relaxations = _priced(incumbent)
    prover, prices = Prover(incumbent, relaxations, settings.memory_bytes), relaxations.prices

    def strand(number: int) -> Strand:
        search = Search(incumbent, prices, settings.seed, number).run()
        yield from for_about(_head_start(incumbent), search)
        proof = prover.assist(number) if number else prover.run(_BEAMS_PAY_UP_TO)
        yield from interleave((proof, 1.0), (search, _SEARCH_SHARE))

    _run_threads(incumbent, strand, settings.threads)


def run_search(incumbent: Incumbent, settings: Settings) -> None:
    prices = _priced(incumbent).prices
    _run_threads(
        incumbent, lambda k: Search(incumbent, prices, settings.seed, k).run(), settings.threads
    )


def run_dp(incumbent: Incumbent, settings: Settings) -> None:
    prover = Prover(incumbent, _priced(incumbent), settings.memory_bytes)
    _run_threads(
        incumbent, lambda k: _napping(prover.assist(k)) if k else prover.run(), settings.threads
    )


def search_briefly(incumbent: Incumbent, seed: int) -> None:
    """Improve the incumbent's schedule, and leave its bound to the method that asked."""
    prices = PriceRelaxation(incumbent.problem, 24)
    sum(prices.improve(100))
    search = Search(incumbent, prices, seed).run()
    drive(incumbent, for_about(_head_start(incumbent), search), counted=False)


def _priced(incumbent: Incumbent) -> Lagrangian:
    relaxations = Lagrangian(incumbent)
    drive(incumbent, relaxations.coarse_prices())
    return relaxations


def _head_start(incumbent: Incumbent) -> float:
    """Seconds of search before the proof begins: it prunes only against a good schedule."""
    return min(1.5e-5 * incumbent.problem.size**2, 0.3)


def _napping(strand: Strand) -> Strand:
    """With no search to turn to, a helper sleeps while the tree has no node for it."""
    for seconds in strand:
        if seconds == IDLE_SECONDS:
            time.sleep(seconds)
        yield seconds


def _run_threads(incumbent: Incumbent, strand: Callable[[int], Strand], threads: int) -> None:
    """Run strand 0 in this thread, and one more in each of the others for as long."""
    over = threading.Event()

    def assist(number: int) -> None:
        for _ in strand(number):
            if over.is_set() or incumbent.finished:
                return

    with ThreadPoolExecutor(threads, thread_name_prefix="oasopt") as pool:
        try:
            helpers = [pool.submit(assist, number) for number in range(1, threads)]
            if not incumbent.finished:
                drive(incumbent, strand(0))
        finally:
            over.set()
    for done in helpers:
        done.result()
