"""The table of methods, and the steps they share: compile, start, score."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.features import properties_of, require_properties
from oasopt.core.instance import Instance
from oasopt.core.makespan import needs_final_order
from oasopt.core.plan import Plan, frozen_start
from oasopt.core.properties import SOLVABLE, Property
from oasopt.core.subsets import only_machine, require_no_tasks
from oasopt.core.validation import MAX_ORDERS
from oasopt.exact import milp
from oasopt.exact.tuning import MAX_DP_ORDERS
from oasopt.heuristics.thesis import parameters as thesis
from oasopt.heuristics.thesis.colony import abc
from oasopt.heuristics.thesis.dispatching import d_rfsb, m_atcs
from oasopt.heuristics.thesis.ga_vns import ga_vns
from oasopt.heuristics.thesis.genetic import genetic
from oasopt.heuristics.thesis.isfan import isfan
from oasopt.heuristics.thesis.myopic import myopic
from oasopt.heuristics.thesis.rejection_tree import beam, montagne
from oasopt.heuristics.thesis.tabu import tabu
from oasopt.heuristics.thesis.vns import vns
from oasopt.runtime.run import Run
from oasopt.runtime.settings import NoParameters, Settings
from oasopt.runtime.slices import Slices
from oasopt.solver import tuning, warm_up, workers
from oasopt.solver.crew import Crew, Purpose
from oasopt.solver.first_plans import Start, first_plan
from oasopt.solver.parts import parts_of, work_apart
from oasopt.solver.scoring import Scoring, score


class Method(NamedTuple):
    """An entry in the table of methods: what runs it, its parameters' class, and its traits."""

    body: Callable[[Run, Plan, Any, Settings], None]
    parameters: type
    purposes: Purpose = Purpose.NONE  # of the workers that it may hire
    runs_its_course: bool = False  # it does not stop when its schedule is proved optimal
    brings_bound: bool = True
    breaks_ties: bool = True  # not the thesis's heuristics, which are studied as they are
    needs_no_start: bool = False  # greedy then counts only if the method is cut short or fails
    is_for_planning: bool = False  # it has a quick first plan, and goes on to a second aim
    max_orders: int = MAX_ORDERS
    needs: Property = Property.NONE


def _heuristic(heuristic: Callable[[Run, list[int], Any, int], Slices], kind: type) -> Method:
    """Return the method for one of the thesis's heuristics, with parameters of class `kind`."""

    def body(run: Run, start: Plan, parameters: Any, settings: Settings) -> None:
        (sequence,) = start.indices(run.incumbent.instance)
        run.drive(heuristic(run, sequence, parameters, settings.seed), counted=False)

    return Method(
        body,
        kind,
        runs_its_course=True,
        brings_bound=False,
        breaks_ties=False,
        needs=Property.STATED_IN_THESIS,
    )


def _construction(heuristic: Callable[[Run, list[int], Any, int], Slices], kind: type) -> Method:
    """Return the method for a heuristic that builds its schedule without a start."""
    return _heuristic(heuristic, kind)._replace(needs_no_start=True)


def _run_milp(run: Run, start: Plan, parameters: Any, settings: Settings) -> None:
    """Run the MILP, after a brief search for a warm start if that is wanted."""
    if parameters.warm_start and len(run.incumbent.instance) <= tuning.WARM_START_UP_TO:
        workers.search_briefly(run, Crew(run.incumbent, settings, Purpose.SEARCH, start=start))
    milp.run_milp(run, parameters, settings.seed)


def _team(purposes: Purpose, **traits: Any) -> Method:
    """The method that is all the workers with these purposes."""

    def body(run: Run, start: Plan, parameters: Any, settings: Settings) -> None:
        def solve_part(own: Run, known: Plan) -> None:
            apply(method, own, settings, parameters, known, None)

        if parts := parts_of(run.incumbent.instance):
            work_apart(run, parts, start, solve_part)
        else:
            shared = (parameters.without, start, run.stopping.share_used)
            workers.work(run, Crew(run.incumbent, settings, purposes, *shared))

    method = Method(body, workers.TeamParameters, purposes, **traits)
    return method


BY_NAME = {
    "auto": _team(Purpose.SEARCH | Purpose.PROOF, is_for_planning=True),
    "dp": _team(Purpose.PROOF, max_orders=MAX_DP_ORDERS),
    "search": _team(Purpose.SEARCH, brings_bound=False, is_for_planning=True),
    "milp": Method(_run_milp, milp.MilpParameters, Purpose.SEARCH),
    "vns": _heuristic(vns, thesis.VnsParameters),
    "tabu": _heuristic(tabu, thesis.TabuParameters),
    "abc": _heuristic(abc, thesis.AbcParameters),
    "genetic": _heuristic(genetic, thesis.GeneticParameters),
    "myopic": _heuristic(myopic, thesis.MyopicParameters)._replace(max_orders=2_000),
    "m-atcs": _construction(m_atcs, thesis.AtcsParameters),
    "d-rfsb": _construction(d_rfsb, NoParameters),
    "isfan": _construction(isfan, thesis.IsfanParameters),
    "beam": _construction(beam, thesis.BeamParameters),
    "montagne": _construction(montagne, NoParameters),
    "ga-vns": _heuristic(ga_vns, thesis.GaVnsParameters),
    "greedy": _heuristic(lambda *_: iter(()), NoParameters)._replace(needs=Property.ONE_MACHINE),
}


def prepare(
    method: Method, instance: Instance, parameters: Any, start: Start, bound: Scoring
) -> None:
    """Refuse what is too large, then compile the kernels that the instance is likely to need."""
    if bound is not None and method.brings_bound:
        raise InputError(
            "a bound can be chosen for heuristics only; auto, dp and milp prove theirs"
        )
    if needs_final_order(instance):  # `solve` restates it without its aim
        instance = only_machine(instance, "a final order").varied(aim=None)
    takes_tasks = method.parameters is workers.TeamParameters
    if not takes_tasks:
        require_no_tasks(instance, f"the method {_name_of(method)}")
    if isinstance(bound, str) and bound not in ("lagrangian", "revenue"):
        require_no_tasks(instance, f"the bound {bound}", "use lagrangian")
    needed = Property.STATED_AS_TASKS if instance.has_tasks else SOLVABLE
    require_properties(instance, needed, "the solvers")
    require_properties(
        instance.varied(aim=None), method.needs, "the thesis's heuristics", "use auto or search"
    )
    if start in ("lpvi", "milp"):
        require_properties(instance, Property.ONE_MACHINE, "the thesis's starts")
    if len(instance) > method.max_orders:
        raise TooLargeError(f"this method takes at most {method.max_orders:,} orders; use auto")
    if method is BY_NAME["milp"]:
        milp.require_fit(instance, parameters, exact=True)
    elif "milp" in (start, bound):
        milp.require_fit(instance, milp.as_in_thesis(instance))
    parts = parts_of(instance)
    stated = [instance, *{each.has_tasks: each for each in sorted(parts, key=len)}.values()]
    warm_up.compile_ahead(name for each in stated for name in _kernels(method, each, bound))


def _name_of(method: Method) -> str:
    return next(name for name, each in BY_NAME.items() if each is method)


def _kernels(method: Method, instance: Instance, bound: Scoring) -> set[str]:
    """The groups of kernels that a method is likely to call on an instance."""
    likely = [entry.kernels(instance) for entry in workers.entries_for(method.purposes, instance)]
    if Property.ONE_MACHINE in properties_of(instance):
        likely.append({"greedy start": True, "insertion": method.is_for_planning})
        if not method.brings_bound and bound in (None, "lagrangian"):
            likely.append(workers.kernels_of_paths(instance))
    else:
        likely.append({"first list" if instance.has_tasks else "ruin and recreate": True})
    likely.append({workers.finish_for(instance).kernels: method.breaks_ties})
    return {name for groups in likely for name, is_likely in groups.items() if is_likely}


def apply(
    method: Method,
    run: Run,
    settings: Settings,
    parameters: Any,
    start: Start,
    bound: Scoring,
    known: Iterable[Plan] = (),
) -> None:
    """Give the run its first schedule and, for a heuristic, its bound. Then run the method.

    `known` are plans to fall back on.
    """
    incumbent = run.incumbent
    plan = first_plan(run, start, settings.seed, method.is_for_planning)
    is_held_back = method.needs_no_start and start == "greedy"
    fallbacks = [*known] if is_held_back else [plan, *known]
    if incumbent.instance.has_setup_costs or not incumbent.has(Property.ONE_MACHINE):
        fallbacks.append(frozen_start(incumbent.instance))  # the others may earn less than nothing
    for each in fallbacks:
        incumbent.offer_plan(each)
    has_bounding_worker = bound is None and not incumbent.has(Property.ONE_MACHINE)
    if not (method.brings_bound or has_bounding_worker):
        score(run, bound, run.clock.share(tuning.SCORING_SHARE))
    run.report()
    if not run.finished:
        method.body(run, plan, parameters, settings)
    if is_held_back and (run.finished or incumbent.schedule is None):
        incumbent.offer_plan(plan)
    if method.breaks_ties and run.clock.limit > 0:
        workers.finish_for(incumbent.instance).step(run, settings.seed)
    run.report()
