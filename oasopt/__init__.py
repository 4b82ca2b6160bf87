"""Single-machine order acceptance and scheduling, with a proven gap on every answer."""

from oasopt.bounds.kinds import bound
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, InputWarning, OasError, TooLargeError
from oasopt.core.graph import OrderGraph
from oasopt.core.instance import Instance
from oasopt.core.result import Bound, Progress, Result, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.explain import explain
from oasopt.formats.plan import write_plan
from oasopt.formats.reading import read
from oasopt.formats.writing import write
from oasopt.solve import solve

__version__ = "0.1.0"
__all__ = [
    "Bound",
    "Calendar",
    "InputError",
    "InputWarning",
    "Instance",
    "OasError",
    "OrderGraph",
    "Progress",
    "Result",
    "Schedule",
    "Status",
    "TooLargeError",
    "bound",
    "evaluate",
    "explain",
    "read",
    "solve",
    "write",
    "write_plan",
]
