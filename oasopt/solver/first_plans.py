"""The plan that a method starts from."""

from oasopt.bounds.kinds import bound_under
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.result import Bound
from oasopt.exact import milp
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.heuristics.search.insertion import by_insertion
from oasopt.heuristics.tasks.start import start_list
from oasopt.heuristics.thesis import starts
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import tuning

Start = str | Bound | Plan
"""A start's name, a bound whose model suggests a plan, or a plan."""


def first_plan(run: Run, start: Start, seed: int, tries_insertion: bool) -> Plan:
    """Turn the start into a plan, mended and completed. The plan need not be feasible."""
    incumbent = run.incumbent
    if isinstance(start, Plan) and (start.tasks or incumbent.has(Property.ONE_MACHINE)):
        incumbent.offer_plan(start)
    given = start if isinstance(start, Plan) else Plan()
    if incumbent.instance.has_tasks:
        return incumbent.tasks.plan_of(start_list(incumbent.tasks, given))
    if not incumbent.has(Property.ONE_MACHINE):
        return Rebuilder(incumbent, new_stream(seed)).start_from(given)
    sequence = _first_sequence(run, start, seed)
    if tries_insertion and start == "greedy":
        sequence = _better_of(incumbent, sequence)
    return Plan.of_indices(incumbent.instance, sequence)


def _first_sequence(run: Run, start: Start, seed: int) -> list[int]:
    """Return one machine's first sequence, from a plan, a bound or the start of this name."""
    incumbent = run.incumbent
    if start == "lpvi":
        start = bound_under(run.clock.share(tuning.START_SHARE), incumbent.machine, "lpvi")
    if isinstance(start, Bound):
        return starts.from_bound(incumbent, start)
    if isinstance(start, Plan):
        return starts.repaired(incumbent, *start.indices(incumbent.instance))
    sequence = starts.greedy(incumbent)
    if start == "milp":
        stage = Run(incumbent.machine, StoppingRule(run.clock.share(tuning.START_SHARE)))
        stage.incumbent.offer(sequence)
        milp.run_milp(stage, milp.as_in_thesis(incumbent.machine), seed)
        if (found := stage.incumbent.schedule) is not None:
            return list(found.indices)
    return sequence


def _better_of(incumbent: Incumbent, greedy: list[int]) -> list[int]:
    """The greedy sequence or the one by insertion, whichever is better."""
    inserted = by_insertion(incumbent.problem, incumbent.instance.frozen_indices)
    schedules = [incumbent.scored(each) for each in (greedy, inserted)]
    if not schedules[-1].feasible:
        schedules.append(incumbent.scored(starts.repaired(incumbent, inserted)))
    return list(max(schedules, key=lambda each: (each.feasible, each.profit)).indices)
