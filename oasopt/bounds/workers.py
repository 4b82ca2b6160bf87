"""The relaxations as workers."""

from oasopt.bounds.choice import Stage
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.shops.workers import ShopBounds
from oasopt.bounds.tasks.makespan import least_makespan
from oasopt.bounds.tasks.prices import TaskPrices
from oasopt.core.properties import Property
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Team, Worker

_TRIAL = 1.0  # seconds; family paths and fine prices show nothing at first
_FLOWS_WAIT = 0.05  # seconds, in which the other relaxations settle most easy instances
_FLOWS_WAIT_FOR_FAVOURITE = 1.4
_LEAST_CLAIM = 0.03


class Relaxing(Worker):
    """The worker that takes a `Lagrangian`'s steps while they are for its own relaxation."""

    least_claim = _LEAST_CLAIM

    def __init__(self, name: str, relaxations: Lagrangian, steps: Slices, waits_for: float) -> None:
        self.name = name
        self._relaxations = relaxations
        self._steps = steps
        self._seconds = 0.0
        self._trial = 0.0 if relaxations.is_on_period_flows else _TRIAL
        self.waits_for = waits_for
        if relaxations.is_on_period_flows:
            self.waits_for += _FLOWS_WAIT_FOR_FAVOURITE if relaxations.is_favoured else _FLOWS_WAIT

    def work(self) -> Slices:
        for seconds in self._steps:
            self._seconds += seconds
            yield seconds

    @property
    def is_ready(self) -> bool:
        return self._relaxations.working_on == self.name

    @property
    def is_starting(self) -> bool:
        return self._relaxations.is_starting or self._seconds <= self._trial

    @property
    def bound(self) -> float:
        return self._relaxations.value


def relaxing(relaxations: Lagrangian, steps: Slices, waits_for: float = 0.0) -> list[Worker]:
    """A worker for each relaxation. They pass the steps on as `working_on` changes."""
    names = dict.fromkeys(stage.relaxation for stage in Stage)
    return [Relaxing(name, relaxations, steps, waits_for) for name in names]


def race(relaxations: Lagrangian) -> Slices:
    """Run the usual relaxations beside period flows, for as long as they gain.

    This serves a bound that is computed without a search.
    """
    team = Team().add(*relaxing(relaxations, relaxations.descend()))
    if flows := relaxations.on_period_flows():
        team.add(*relaxing(flows, flows.start_paths()))
    return Scheduler(relaxations.incumbent, team).run(while_gaining=True)


def task_workers(incumbent: Incumbent, prices: TaskPrices) -> list[Worker]:
    """Return the workers that bound a plant with tasks, which are just the prices of time.

    A makespan needs none: its bound is computed here at once.
    """
    problem = incumbent.tasks
    if not problem.is_makespan:
        return [prices]
    end_cost = problem.arrays.end_money * least_makespan(problem)
    incumbent.tighten(float(problem.best_profits().sum()) - end_cost, "capacity")
    return []


def bound_alone(incumbent: Incumbent) -> Slices:
    """Return the work that bounds any kind of plant without searching for a schedule."""
    if incumbent.instance.has_tasks:
        return Scheduler(
            incumbent, Team().add(*task_workers(incumbent, TaskPrices(incumbent)))
        ).run()
    if not incumbent.has(Property.ONE_MACHINE):
        return Scheduler(incumbent, Team().add(*ShopBounds(incumbent).workers())).run()
    return Lagrangian(incumbent).run(race)
