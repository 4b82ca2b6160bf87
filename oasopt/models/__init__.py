"""The Pyomo formulations, and the one place that talks to their solvers."""

from oasopt.models.formulations import build_model, write_model
from oasopt.models.solving import lp_bound, schedule_of, solve_model

__all__ = ["build_model", "lp_bound", "schedule_of", "solve_model", "write_model"]
