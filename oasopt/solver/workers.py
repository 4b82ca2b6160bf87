"""The one list of workers and finishing steps. Each entry says what it needs of an instance.

`auto`, `search` and `dp` are the entries that serve their purposes, under one scheduler.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.shops.tuning import MOST_PATH_ORDERS
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.tuning import MAX_NETWORK_ORDERS
from oasopt.bounds.unlinked import has_links_to_pay_for
from oasopt.bounds.workers import task_workers
from oasopt.core.aims import aim_of
from oasopt.core.errors import require_choice
from oasopt.core.features import properties_of
from oasopt.core.instance import Instance
from oasopt.core.properties import Property
from oasopt.exact.copying import Rounding, proving_unlinked
from oasopt.exact.late_jobs import solve_late_jobs, suits_late_jobs
from oasopt.exact.shops.beam import MOST_LABELLED_ORDERS, ShopBeams
from oasopt.exact.tasks import tree
from oasopt.exact.tuning import MAX_DP_ORDERS
from oasopt.exact.workers import roots_of, workers_on
from oasopt.heuristics.rebuilding import search as rebuilding
from oasopt.heuristics.search import ties
from oasopt.heuristics.search.tuning import BRIEF_BUCKETS, BRIEF_STEPS
from oasopt.heuristics.tasks import search as annealing
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.run import Run
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.settings import Settings
from oasopt.runtime.slices import Slices, for_about
from oasopt.runtime.threads import run_threads
from oasopt.runtime.workers import Once, Team, Worker
from oasopt.solver import tuning
from oasopt.solver.crew import Crew, Purpose, is_small
from oasopt.solver.machine_proofs import MachineProofs, suits_machine_proofs

_ONE = Property.ONE_MACHINE
_INDEPENDENT = Property.INDEPENDENT_MACHINES
_TASKS = Property.STATED_AS_TASKS
_BOTH = Purpose.SEARCH | Purpose.PROOF


class WorkerGroup(NamedTuple):
    """Some workers that belong together, or a finishing step."""

    names: tuple[str, ...]
    """The names of its workers, by which users can leave them out."""
    purposes: Purpose
    needs: Property
    hire: Callable[[Crew], Iterable[Worker]]
    """Makes its workers for a run. It makes none if they would not pay on that instance."""
    kernels: Callable[[Instance], dict[str, bool]]
    """For each group of kernels in `warm_up`, whether its workers are likely to call it."""
    is_first: bool = False
    """Whether it works alone, before the others, which build on it."""
    gives_way_on: Property | None = None
    """On instances with this property, a specialist in this list does its work better."""

    def applies(self, purposes: Purpose, properties: Property) -> bool:
        gives_way = self.gives_way_on is not None and self.gives_way_on in properties
        return bool(self.purposes & purposes) and self.needs in properties and not gives_way


def _late_jobs(crew: Crew) -> Iterator[Worker]:
    if suits_late_jobs(crew.incumbent.problem):
        yield Once("late-jobs", solve_late_jobs(crew.incumbent))


def _coarse_prices(crew: Crew) -> Iterator[Worker]:
    yield Once("time-prices", crew.relaxations.coarse_prices())


def _finer_prices(crew: Crew) -> Iterator[Worker]:
    """Hire the transport problem for a search without a proof, which gains from its prices."""
    if Purpose.PROOF not in crew.purposes:
        yield Once("time-prices", crew.relaxations.transported_prices(), crew.head_start)


def _walks(crew: Crew) -> Iterable[Worker]:
    return crew.search.workers(crew.search_waits)


def _ruin_and_recreate(crew: Crew) -> Iterator[Worker]:
    yield rebuilding.Rebuilding(crew.incumbent, crew.start, crew.settings.seed, crew.share_used)


def _proof(crew: Crew) -> Iterator[Worker]:
    """Hire the workers of one machine's proof.

    With precedence or groups, there is a second proof on the unlinked copy.
    """
    team, usual = crew.team, crew.relaxations
    is_linked = has_links_to_pay_for(crew.incumbent) and "unlinked" not in team.without
    memory_bytes = crew.settings.memory_bytes / (1 + is_linked)
    beams_up_to = tuning.BEAMS_PAY_UP_TO if Purpose.SEARCH in crew.purposes else MAX_DP_ORDERS

    def proving_on(relaxations: Lagrangian, own: Team, waits_for: float = 0.0) -> Iterator[Worker]:
        for root in roots_of(relaxations, memory_bytes, crew.settings.seed):
            yield from workers_on(root, waits_for, beams_up_to)
            yield Rounding(root, own)

    is_copy_first = is_linked and len(crew.incumbent.instance) >= tuning.UNLINKED_FIRST_FROM
    yield from proving_on(usual, team, crew.proof_waits + tuning.FIRST_PROOF_ALONE * is_copy_first)
    if is_linked:
        copy_waits = crew.proof_waits + (0.0 if is_copy_first else tuning.SMALL_PROOF_FIRST)
        yield Once("unlinked", proving_unlinked(usual, team, proving_on), copy_waits)


def _tolls(crew: Crew) -> Iterable[Worker]:
    waits_for = tuning.SMALL_SHOP_PROOF_FIRST if crew.is_small else crew.proof_waits
    return crew.shop_bounds.workers(waits_for)


def _shop_beams(crew: Crew) -> Iterator[Worker]:
    if len(crew.incumbent.instance) <= MOST_LABELLED_ORDERS:
        yield ShopBeams(crew.shop_bounds, crew.settings.memory_bytes, crew.proof_waits)


def _machine_proofs(crew: Crew) -> Iterator[Worker]:
    if suits_machine_proofs(crew.incumbent.shop):
        yield MachineProofs(crew.shop_bounds, crew.settings, proving)


def _list_annealing(crew: Crew) -> Iterator[Worker]:
    search = annealing.ListAnnealing(
        crew.incumbent, crew.start, crew.settings.seed, crew.share_used
    )
    search.waits_for = crew.search_waits
    yield search


def _task_bounds(crew: Crew) -> Iterable[Worker]:
    return task_workers(crew.incumbent, crew.task_prices)


def _list_tree(crew: Crew) -> Iterator[Worker]:
    is_in_reach = crew.incumbent.instance.routes.task_count <= tree.MOST_TASKS
    if is_in_reach or Purpose.SEARCH not in crew.purposes:
        yield tree.ListTree(crew.incumbent, crew.task_prices, crew.proof_waits / 10)


def _no_kernels(_: Instance) -> dict[str, bool]:
    return {}


def _has_changeovers(instance: Instance) -> bool:
    return any(machine.setups is not None for machine in instance.machines.values())


def _kernels_of_walks(instance: Instance) -> dict[str, bool]:
    is_large = not is_small(instance)
    regroups = _has_changeovers(instance) and bool(instance.mandatory.all())
    return {"annealing": is_large, "descent": is_large, "regrouping": is_large and regroups}


def kernels_of_paths(instance: Instance) -> dict[str, bool]:
    """The groups of kernels that a Lagrangian bound on one machine is likely to call."""
    has_families = any(machine.setups_by_family for machine in instance.machines.values())
    return {
        "time prices": True,
        "order paths": len(instance) <= MAX_NETWORK_ORDERS,
        "family paths": has_families and not is_small(instance),
    }


def _kernels_of_proof(instance: Instance) -> dict[str, bool]:
    has_flows = _has_changeovers(instance) and not is_small(instance)
    return kernels_of_paths(instance) | {"labels": True, "period flows": has_flows}


def _kernels_of_tolls(instance: Instance) -> dict[str, bool]:
    return {"period flows": not is_small(instance)}


def _kernels_of_shop_proof(instance: Instance) -> dict[str, bool]:
    has_paths = not is_small(instance) and len(instance) <= MOST_PATH_ORDERS[instance.has_setups]
    return {"shop labels": len(instance) <= MOST_LABELLED_ORDERS, "shop paths": has_paths}


_OF_A_PROOF = (
    *("time-prices", "tick-prices", "order-paths", "family-paths", "tree", "beam", "dives"),
    *("period-flows", "flow-tree", "flow-beam", "rounded", "unlinked"),
)
WORKERS = (
    WorkerGroup(("late-jobs",), Purpose.PROOF, _ONE, _late_jobs, _no_kernels, is_first=True),
    WorkerGroup(
        ("time-prices",),
        _BOTH,
        _ONE,
        _coarse_prices,
        lambda _: {"time prices": True},
        is_first=True,
    ),
    WorkerGroup(
        ("annealing", "descent", "ruin-and-recreate"),
        Purpose.SEARCH,
        _ONE,
        _walks,
        _kernels_of_walks,
    ),
    WorkerGroup(("time-prices",), Purpose.SEARCH, _ONE, _finer_prices, _no_kernels),
    WorkerGroup(_OF_A_PROOF, Purpose.PROOF, _ONE, _proof, _kernels_of_proof),
    WorkerGroup(
        ("ruin-and-recreate",),
        Purpose.SEARCH,
        _INDEPENDENT,
        _ruin_and_recreate,
        lambda _: {"ruin and recreate": True},
        gives_way_on=_ONE,
    ),
    WorkerGroup(
        ("period-flows", "order-paths"),
        _BOTH,
        _INDEPENDENT,
        _tolls,
        _kernels_of_tolls,
        gives_way_on=_ONE,
    ),
    WorkerGroup(
        ("beam",),
        Purpose.PROOF,
        _INDEPENDENT,
        _shop_beams,
        _kernels_of_shop_proof,
        gives_way_on=_ONE,
    ),
    WorkerGroup(
        ("machine-proofs",),
        Purpose.PROOF,
        _INDEPENDENT,
        _machine_proofs,
        _no_kernels,
        gives_way_on=_ONE,
    ),
    WorkerGroup(
        ("annealing",),
        Purpose.SEARCH,
        _TASKS,
        _list_annealing,
        lambda _: {"list annealing": True},
        gives_way_on=_INDEPENDENT,
    ),
    WorkerGroup(
        ("time-prices",),
        _BOTH,
        _TASKS,
        _task_bounds,
        lambda instance: {"task prices": not (is_small(instance) or instance.counts_last_end)},
        gives_way_on=_INDEPENDENT,
    ),
    WorkerGroup(
        ("tree",),
        Purpose.PROOF,
        _TASKS,
        _list_tree,
        lambda instance: {"list tree": instance.routes.task_count <= tree.MOST_TASKS},
        gives_way_on=_INDEPENDENT,
    ),
)
WORKER_NAMES = tuple(dict.fromkeys(name for entry in WORKERS for name in entry.names))


class Finish(NamedTuple):
    """A step after the workers, which chooses among the plans that earn the same."""

    needs: Property
    step: Callable[[Run, int], None]
    kernels: str


def _ties_of_one_machine(run: Run, _: int) -> None:
    ties.break_ties(run.incumbent)


def _ties_of_a_shop(run: Run, seed: int) -> None:
    """Break a shop's ties, unless it has an aim, whose ties a second aim breaks."""
    if aim_of(run.incumbent.instance) is None:
        rebuilding.break_ties(run.incumbent, seed, not run.clock.expired)


def _ties_of_tasks(run: Run, seed: int) -> None:
    if aim_of(run.incumbent.instance) is None:
        annealing.break_ties(run.incumbent, seed, not run.clock.expired)


# The first of these that applies is taken.
FINISHES = (
    Finish(_ONE, _ties_of_one_machine, "ties"),
    Finish(_INDEPENDENT, _ties_of_a_shop, "ruin and recreate"),
    Finish(_TASKS, _ties_of_tasks, "list annealing"),
)


@dataclass(frozen=True)
class TeamParameters:
    """The parameters of `auto`, `search` and `dp`."""

    without: tuple[str, ...] = ()  # the workers to leave out

    def __post_init__(self) -> None:
        object.__setattr__(self, "without", tuple(filter(None, map(str.strip, self.without))))
        for name in self.without:
            require_choice("worker", name, WORKER_NAMES)


def entries_for(purposes: Purpose, instance: Instance) -> list[WorkerGroup]:
    properties = properties_of(instance)
    return [entry for entry in WORKERS if entry.applies(purposes, properties)]


def finish_for(instance: Instance) -> Finish:
    properties = properties_of(instance)
    return next(finish for finish in FINISHES if finish.needs in properties)


def work(run: Run, crew: Crew) -> None:
    """Hire the workers that apply, and let them work on all threads until the run ends."""
    run.drive(_hiring(crew), counted=False)
    if not run.finished:
        run_threads(run, crew.on_thread, crew.settings.threads)


def _hiring(crew: Crew) -> Slices:
    """Fill the crew's team. The workers that go first do their work meanwhile."""
    for entry in entries_for(crew.purposes, crew.incumbent.instance):
        if entry.is_first:
            alone = Team(crew.team.without).add(*entry.hire(crew))
            yield from Scheduler(crew.incumbent, alone).run()
        else:
            crew.team.add(*entry.hire(crew))


def proving(incumbent: Incumbent, settings: Settings) -> Slices:
    """Bound one machine as `auto` does on one thread, where a good schedule is already known."""
    crew = Crew(incumbent, settings, _BOTH, ("late-jobs", "descent", "ruin-and-recreate"))
    crew.proof_waits = 0.0
    yield from _hiring(crew)
    yield from crew.on_thread(0)


def search_briefly(run: Run, crew: Crew) -> None:
    """Improve the incumbent's schedule, and leave its bound to the method that asked."""
    if run.incumbent.has(_ONE):
        crew.prices = TimePrices(run.incumbent.problem, BRIEF_BUCKETS)
        sum(crew.prices.improve(BRIEF_STEPS))
    for entry in entries_for(Purpose.SEARCH, run.incumbent.instance):
        if entry.hire in (_walks, _ruin_and_recreate):
            crew.team.add(*entry.hire(crew))
    run.drive(for_about(crew.head_start, crew.on_thread(0)), counted=False)
