"""Other solvers' options: how each is given a time limit, and under which its proofs hold."""

import math
import re
from typing import Any

from oasopt.core.errors import InputError

# Pyomo's older interfaces to these solvers pass its argument `timelimit` on.
_TAKE_THE_ARGUMENT = ("cbcshell", "glpkshell", "cplexshell", "scipampl")
# The others drop it, so their own option is set. The keys begin the names of Pyomo's classes.
_TIME_OPTIONS = {"gurobi": "TimeLimit", "cplex": "timelimit", "xpress": "timelimit"}

# Options are named here in lower case, and without their separators.
_HARMLESS = {
    *("timelimit", "timemode", "sec", "seconds", "tmlim", "limitstime", "maxtime"),
    *("maxnodes", "nodelimit", "mipmaxnodes", "limitsnodes", "maxsolutions", "solutionlimit"),
    *("threads", "parallel", "seed", "randomseed", "randomcbcseed"),
    *("log", "loglevel", "logfile", "logtoconsole", "outputflag", "displayverblevel"),
    *("presolve", "cuts", "heuristics", "mipfocus", "method"),
}
_GAPS = {
    *("ratio", "ratiogap", "allow", "allowablegap", "mipgap", "mipgapabs", "miprelgap"),
    *("mipabsgap", "limitsgap", "limitsabsgap", "miptolerancesmipgap", "miptolerancesabsmipgap"),
}
# A solver may take a node whose LP has struck such a limit for infeasible.
_ITERATION_LIMITS = {"maxiterations", "iterationlimit", "simplexiterationlimit"}
_NEVER_REACHED = 10**9  # iterations


def limit_arguments(solver: Any, seconds: float) -> dict[str, Any]:
    """Return the arguments of the solver's `solve` that make it stop in time.

    A solver for which none are known is refused.
    """
    if seconds == math.inf:
        return {}
    whole = max(1, math.ceil(seconds))
    interfaces = [each.__name__.lower() for each in type(solver).__mro__]
    is_newer_interface = hasattr(getattr(solver, "config", None), "time_limit")
    if is_newer_interface or any(name in interfaces for name in _TAKE_THE_ARGUMENT):
        return {"timelimit": whole}
    for start, option in _TIME_OPTIONS.items():
        if any(name.startswith(start) for name in interfaces):
            return {"options": {option: whole}}
    raise InputError(
        f"Pyomo passes no time limit to {getattr(solver, 'name', solver)}; "
        "give time_limit=None, and set that solver's own option"
    )


def doubtful_options(solver: Any) -> list[str]:
    """The solver's options that are set, and might make its "optimal" mean less than that."""
    options = getattr(solver, "options", None) or {}
    return [str(name) for name, value in options.items() if not _is_harmless(str(name), value)]


def _is_harmless(name: str, value: Any) -> bool:
    """Return whether an external solver's option leaves its claim of optimality true."""
    key = re.sub(r"[^a-z]", "", name.lower())
    try:
        amount = float(value)
    except (TypeError, ValueError):
        amount = math.nan
    is_unreached = key in _ITERATION_LIMITS and amount >= _NEVER_REACHED
    return key in _HARMLESS or (key in _GAPS and amount == 0) or is_unreached
