"""Hand a model to any solver that Pyomo knows, and read what that claims."""

import math
import subprocess
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from oasopt.core.errors import InputError, OasError
from oasopt.core.wording import listing
from oasopt.models.formulations import Extended
from oasopt.models.highs import SolverReport, take_bound, why_untrusted
from oasopt.models.matrix import Values, values_in
from oasopt.models.scaling import Scaled
from oasopt.models.solver_options import doubtful_options, limit_arguments
from oasopt.runtime.clock import Clock

_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_UNBOUNDED = (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded)


def pyomo_solver(solver: Any, time_limit: float) -> Any:
    """Return the solver of this name, or the given solver with the user's options.

    It is refused if Pyomo cannot find it, or cannot give it the time limit.
    """
    with LoggingIntercept():  # Pyomo logs a traceback for a name that it does not know
        found = pyo.SolverFactory(solver) if isinstance(solver, str) else solver
        if not (hasattr(found, "solve") and found.available(exception_flag=False)):
            raise InputError(f"Pyomo does not find the solver {solver!r} on this machine")
    limit_arguments(found, time_limit)
    return found


def run_other(solver: Any, model: Any, extended: Extended, clock: Clock) -> SolverReport:
    """Solve the model with a solver of Pyomo's, and report what it can be trusted to prove.

    Only a search that has ended gives a bound, since Pyomo misreads some solvers' other bounds.
    """
    doubtful = doubtful_options(solver)
    try:
        with LoggingIntercept():
            if isinstance(solver, PersistentSolver):
                solver.set_instance(model)
            limit = limit_arguments(solver, clock.remaining)
            results = solver.solve(model, load_solutions=False, **limit)
            values = _solution(model, results)
    except subprocess.TimeoutExpired:
        return SolverReport(notes=("The solver overran its time limit, and was stopped.",))
    except ApplicationError as cause:
        raise OasError(f"the solver failed: {cause}") from None
    ending = results.solver.termination_condition
    outcome = SolverReport(values=values, may_be_unbounded=ending in _UNBOUNDED)
    why_inexact = why_untrusted(Scaled(extended.matrix), extended.magnitudes)
    if doubtful and not why_inexact:
        why_inexact = f"it is not known to keep the optimum under the option {listing(doubtful)}"
    if why_inexact:
        outcome.notes = (f"The solver proves nothing here, since {why_inexact}.",)
    elif ending in _INFEASIBLE and not clock.expired:
        outcome.bound = -math.inf
    elif ending == TerminationCondition.optimal and values:
        claims = [extended.matrix.worth(values), _stated_bound(results)]
        take_bound(outcome, max(claims), extended.magnitudes)
        outcome.notes = ("The solver's bound is above what its schedule earns when timed exactly.",)
    else:
        outcome.notes = (f"The solver ended with the condition {ending}, and no bound is taken.",)
    return outcome


def _solution(model: Any, results: Any) -> Values:
    """Load and return the solver's solution.

    It is empty if there is no whole one. At its time limit, a solver may give the LP's solution.
    """
    if not len(results.solution) or results.solver.termination_condition in _INFEASIBLE:
        return {}
    try:
        model.solutions.load_from(results)
        return values_in(model)
    except ValueError:
        return {}


def _stated_bound(results: Any) -> float:
    stated = results.problem.upper_bound
    return stated if isinstance(stated, int | float) and math.isfinite(stated) else -math.inf
