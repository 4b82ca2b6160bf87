"""The groups of kernels, each with a small run that calls them and few others.

Run as a script, it compiles the named groups, or else all of them.
"""

import sys
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.family_paths.relaxation import family_paths
from oasopt.bounds.order_paths.master import cold_start
from oasopt.bounds.order_paths.network import exact_index
from oasopt.bounds.order_paths.relaxation import OrderPaths
from oasopt.bounds.period_flows.levels import levels
from oasopt.bounds.shops.paths import ShopPaths, path_indexes
from oasopt.bounds.shops.workers import ShopBounds
from oasopt.bounds.tasks.prices import TaskPrices
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.shop import Shop
from oasopt.exact.beam import Beam
from oasopt.exact.shops.beam import ShopBeams
from oasopt.exact.tasks.tree import ListTree
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.heuristics.search.cooling import Annealing
from oasopt.heuristics.search.evolution import Evolution
from oasopt.heuristics.search.insertion import by_insertion
from oasopt.heuristics.search.regrouper import Regrouper
from oasopt.heuristics.search.ties import break_ties
from oasopt.heuristics.search.walk import Walk
from oasopt.heuristics.tasks.annealer import Annealer
from oasopt.heuristics.tasks.start import start_list
from oasopt.heuristics.thesis import starts
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.precompile import compile_unclaimed, precompile
from oasopt.runtime.random_streams import new_stream

_MODULE = "oasopt.solver.warm_up"
_SIZE = 14  # too many to enumerate


def compile_ahead(names: Iterable[str]) -> None:
    """Compile these groups of kernels, unless they are in the cache."""
    wanted = set(names)
    precompile(_MODULE, {name: call for name, call in GROUPS.items() if name in wanted})


def _incumbent() -> Incumbent:
    """Return a tiny instance with families, on which to call the kernels."""
    numbers = np.arange(_SIZE)
    instance = Instance(
        *(2 + numbers % 3, 5 + 2 * numbers, 9 - numbers % 4, 1 + numbers % 2),
        family=["a", "b"] * (_SIZE // 2),
        family_setups={"a": {"b": 2}, "b": {"a": 3}},
    )
    incumbent = Incumbent(instance)
    incumbent.offer([1, 0])
    return incumbent


def _order_paths() -> None:
    """Call the kernels of the order paths, so that they are compiled."""
    problem = _incumbent().problem
    index = exact_index(problem)
    assert index is not None
    paths = OrderPaths(problem, index, 1.0)
    paths.load_root(cold_start(np.zeros(_SIZE), 1.0), 0.0)
    sum(paths.fix(0.0))
    paths.completion_bounds()


def _family_paths() -> None:
    """Call the kernels of the family paths, so that they are compiled."""
    problem = _incumbent().problem
    families = find_families(problem)
    assert families is not None
    paths = family_paths(problem, families, TimePrices(problem, 2), 0.0)
    assert paths is not None
    sum(paths.improve(1, 0.0))
    sum(paths.fix(0.0))


def _period_flows() -> None:
    incumbent = _incumbent()
    sum(next(levels(incumbent, TimePrices(incumbent.problem, 2))).round())


def _search(search: Callable[..., Iterable[float]]) -> None:
    walk = Walk(_incumbent(), 1.0)
    walk.place(np.arange(3))
    candidates = np.zeros((_SIZE + 1, 0), dtype=np.int64)
    sum(islice(search(walk, candidates, new_stream(0), np.random.default_rng(0)), 1))


def _annealing(walk: Walk, candidates: np.ndarray, *chance: Any) -> Iterable[float]:
    return Annealing(walk, candidates, None, *chance).run(Hints())


def _regrouping() -> None:
    walk = Walk(Incumbent(_incumbent().instance.replace(mandatory=np.ones(_SIZE))), 1.0)
    walk.place(np.arange(_SIZE))
    regrouper = Regrouper(walk, new_stream(0))
    regrouper.member = walk.best
    regrouper.work(1)


def _labels() -> None:
    incumbent = _incumbent()
    sum(Beam(incumbent, TimePrices(incumbent.problem, 2).completion_bounds(), 1).run())


def _shop() -> Incumbent:
    machine = _incumbent().instance
    return Incumbent(Shop({"one": machine, "other": machine}))


def _rebuilding() -> None:
    rebuilder = Rebuilder(_shop(), new_stream(0))
    rebuilder.start_from(Plan())
    rebuilder.work(1)


def _shop_paths() -> None:
    incumbent = _shop()
    incumbent.offer_plan(Plan())
    paths = ShopPaths(incumbent, path_indexes(incumbent.shop) or [], np.zeros(_SIZE))
    sum(paths.fix())


def _with_tasks() -> Incumbent:
    return Incumbent(_incumbent().instance.replace(max_lot=[3] * _SIZE))


def _list_tree() -> None:
    incumbent = _with_tasks()
    next(ListTree(incumbent, TaskPrices(incumbent), 0.0).work())


GROUPS: dict[str, Callable[[], object]] = {
    "ruin and recreate": _rebuilding,
    "list annealing": lambda: Annealer(_with_tasks(), new_stream(0)).work(1),
    "order paths": _order_paths,
    "shop paths": _shop_paths,
    "shop labels": lambda: next(ShopBeams(ShopBounds(_shop()), 1e6).work()),
    "annealing": lambda: _search(_annealing),
    "descent": lambda: _search(lambda *arguments: Evolution(*arguments).run()),
    "regrouping": _regrouping,
    "list tree": _list_tree,
    "task prices": lambda: next(TaskPrices(_with_tasks()).work()),
    "first list": lambda: start_list(_with_tasks().tasks, Plan()),
    "time prices": lambda: TimePrices(_incumbent().problem, 2),
    "family paths": _family_paths,
    "period flows": _period_flows,
    "ties": lambda: break_ties(_incumbent()),
    "labels": _labels,
    "insertion": lambda: by_insertion(_incumbent().problem, ()),
    "greedy start": lambda: starts.greedy(_incumbent()),
}

if __name__ == "__main__":
    compile_unclaimed(_MODULE, {name: GROUPS[name] for name in sys.argv[1:] or GROUPS})
