"""The methods on a shop: its workers, or one run for each part that shares nothing."""

from collections.abc import Callable, Iterable

import numpy as np

from oasopt.bounds.shops.workers import ShopBounds
from oasopt.core.instance import Instance
from oasopt.core.layouts import Layout, ShopSequence, frozen_start, layout_of
from oasopt.core.relations import RELATIONS, merged
from oasopt.core.result import Progress
from oasopt.core.schedule import Schedule
from oasopt.core.shop import Shop
from oasopt.exact.shops.beam import MOST_LABELLED_ORDERS, SMALL_UP_TO, ShopBeams
from oasopt.heuristics.shops.rebuilder import ShopRebuilder
from oasopt.heuristics.shops.search import ShopSearch
from oasopt.runtime.incumbent import ShopIncumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.run import Run
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.settings import Settings
from oasopt.runtime.stopping import StoppingRule
from oasopt.runtime.threads import run_threads
from oasopt.runtime.workers import Team
from oasopt.solver import tuning
from oasopt.solver.machine_proofs import MachineProofs, suits_machine_proofs


def first_layout(incumbent: ShopIncumbent, start: Layout, seed: int) -> Layout:
    """The start, mended and completed. It need not be feasible."""
    if any(start):
        incumbent.offer(start)
    layout = ShopRebuilder(incumbent, new_stream(seed)).start_from(start)
    incumbent.offer(layout)
    incumbent.offer(frozen_start(incumbent.instance))
    return layout


def work_together(run: Run, start: Layout, without: Iterable[str], settings: Settings) -> None:
    incumbent = run.incumbent
    assert isinstance(incumbent, ShopIncumbent)
    size = incumbent.problem.size
    team = Team(without)
    bounds = ShopBounds(incumbent, team.without)
    search = ShopSearch(incumbent, start, settings.seed, run.stopping.share_used)
    is_small = size <= SMALL_UP_TO
    head_start = min(tuning.SHOP_HEAD_START_PER_ORDER * size, tuning.LONGEST_SHOP_HEAD_START)
    team.add(search, *bounds.workers(tuning.SMALL_SHOP_PROOF_FIRST if is_small else head_start))
    if size <= MOST_LABELLED_ORDERS:
        team.add(ShopBeams(bounds, settings.memory_bytes, 0.0 if is_small else head_start))
    if suits_machine_proofs(incumbent.problem):
        team.add(MachineProofs(bounds, settings))
    run_threads(run, lambda thread: Scheduler(incumbent, team, thread).run(), settings.threads)


def parts_of(shop: Shop) -> dict[tuple[str, ...], Instance]:
    """By their machines. Parts share no order and no group; all count in one makespan."""
    machines = shop.machines
    index = {name: order for order, name in enumerate(shop.ids)}
    groups = [[index[name] for name in each] for key in RELATIONS for each in getattr(shop, key)]
    shared = [np.flatnonzero(shop.can_make[:, orders].any(axis=1)).tolist() for orders in groups]
    shared += [np.flatnonzero(column).tolist() for column in np.unique(shop.can_make.T, axis=0)]
    names = list(machines)
    sets = [tuple(names[k] for k in each) for each in sorted(merged(shared))]
    if shop.aim == "makespan" or (len(sets) == 1 and len(names) > 1):
        return {}

    def part(own: tuple[str, ...]) -> Instance:
        whole = shop.with_machines({name: machines[name] for name in own})
        rules = {key: getattr(whole, key) for key in RELATIONS}
        return whole if len(own) > 1 else whole.machines[own[0]].replace(**rules)

    return {own: part(own) for own in sets}


def work_apart(
    run: Run,
    parts: dict[tuple[str, ...], Instance],
    start: Layout,
    solver: Callable[[Run, Layout], None],
) -> None:
    """Each part has a short turn, so that the easy ones leave their time to the others."""
    whole = _Whole(run, parts, start)
    for share in (tuning.FIRST_TURNS_SHARE, 1.0):
        clock = run.clock.share(share)
        waiting = [names for names in parts if names not in whole.proved]
        while waiting and not run.finished:
            sizes = [len(parts[names]) for names in waiting]
            names = waiting.pop(0)
            own = whole.new_run(names, run.stopping.for_part(clock.share(sizes[0] / sum(sizes))))
            solver(own, layout_of(parts[names], whole.sequences[names]))
            whole.take(names, own)
            run.incumbent.accounts.take_over(
                own.incumbent.accounts,
                own.incumbent.problem.money_unit / run.incumbent.problem.money_unit,
            )


class _Whole:
    """What is known of each part, added up for the shop's run."""

    def __init__(self, run: Run, parts: dict[tuple[str, ...], Instance], start: Layout) -> None:
        self._run = run
        self._parts = parts
        shop = run.incumbent.instance
        known = run.incumbent.schedule.layout if run.incumbent.schedule else start
        lists = dict(zip(shop.machines, known, strict=True))
        self.sequences = {
            names: ShopSequence.of((shop.ids[k], name) for name in names for k in lists[name])
            for names in parts
        }
        self._bounds = {
            names: Run(part, run.stopping).incumbent.upper_bound for names, part in parts.items()
        }
        self.proved: set[tuple[str, ...]] = set()
        self._seen: Schedule | None = None
        self._taken_at = 0.0

    def new_run(self, names: tuple[str, ...], stopping: StoppingRule) -> Run:
        def report(_: Progress) -> bool:
            if self._run.clock.elapsed > self._taken_at + tuning.PARTS_REPORT_EVERY:
                self.take(names, own)
            return self._run.stopping.cancelled

        own = Run(self._parts[names], stopping, report)
        return own

    def take(self, names: tuple[str, ...], own: Run) -> None:
        incumbent, found = self._run.incumbent, own.incumbent
        self._taken_at = self._run.clock.elapsed
        if (schedule := found.schedule) is not None and schedule is not self._seen:
            self._seen = schedule
            lists = schedule.sequences or {names[0]: schedule.sequence}
            self.sequences[names] = ShopSequence.of(
                (k, name) for name in names for k in lists[name]
            )
            places = ((k, each.machine_of[k]) for each in self.sequences.values() for k in each)
            incumbent.offer(layout_of(incumbent.instance, ShopSequence.of(places)))
        bound = found.reported()[1]
        self._bounds[names] = min(self._bounds[names], -np.inf if bound is None else bound)
        self.proved |= {names} if found.closed else set()
        total = sum(self._bounds.values())
        incumbent.tighten(incumbent.problem.from_money(total), found.bound_kind)
        self._run.report()
