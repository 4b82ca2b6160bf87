"""The MILP of Oğuz et al. for OAS-2, and its extension to several machines."""

from oasopt.models.oguz.builder import Builder, count_rows
from oasopt.models.oguz.solutions import (
    last_completions,
    nonzero_values,
    read_completions,
    read_plan,
    set_spans,
)

__all__ = [
    "Builder",
    "count_rows",
    "last_completions",
    "nonzero_values",
    "read_completions",
    "read_plan",
    "set_spans",
]
