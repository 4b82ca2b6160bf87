"""The Pyomo formulations, and the one place that talks to HiGHS."""

from oasopt.models.formulations import build_model, write_model
from oasopt.models.solving import solve_model

__all__ = ["build_model", "solve_model", "write_model"]
