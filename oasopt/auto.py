"""The methods `auto`, `search` and `dp`: how search and proof share the clock and the cores."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.core.incumbent import Incumbent
from oasopt.core.strands import Strand, drive, for_about, interleave
from oasopt.exact.prover import Prover
from oasopt.heuristics.search.cycles import Search

import os
E=lambda k,v: float(os.environ.get(k,v))
_BEAMS_PAY_UP_TO = 400  # orders


def run_auto(incumbent: Incumbent, seed: int, threads: int, memory_bytes: float) -> None:
    relaxations = Lagrangian(incumbent)
    drive(incumbent, relaxations.coarse_prices())
    prover = Prover(incumbent, relaxations, memory_bytes)
    incumbent.prover = prover
    prices = relaxations.prices

    def lead() -> Strand:
        search = Search(incumbent, prices, seed).run()
        yield from for_about(min(1e-5 * incumbent.problem.size**2, 1.0), search)
        yield from interleave((prover.run(_BEAMS_PAY_UP_TO), 1.0), (search, E("SS",0.5)))

    def helper(strand: int) -> Strand:
        return interleave((prover.assist(), 1.0), (Search(incumbent, prices, seed, strand).run(), 0.5))

    _run_threads(incumbent, lead(), helper, threads)


def _run_threads(
    incumbent: Incumbent, lead: Strand, helper: Callable[[int], Strand], threads: int
) -> None:
    """Run `lead` in this thread, and a helper in each of the others for as long."""
    over = threading.Event()

    def assist(strand: int) -> None:
        for _ in helper(strand):
            if over.is_set() or incumbent.finished:
                return

    with ThreadPoolExecutor(threads, thread_name_prefix="oasopt") as pool:
        try:
            helpers = [pool.submit(assist, strand) for strand in range(1, threads)]
            if not incumbent.finished:
                drive(incumbent, lead)
        finally:
            over.set()
    for done in helpers:
        done.result()
