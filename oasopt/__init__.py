"""Order acceptance and scheduling on one machine or several, with a proven gap on every answer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oasopt.bounds.certifying import certify
    from oasopt.bounds.kinds import bound
    from oasopt.core.calendar import Calendar
    from oasopt.core.cleaning import Cleaning
    from oasopt.core.errors import InputError, InputWarning, OasError, TooLargeError
    from oasopt.core.graph import OrderGraph
    from oasopt.core.instance import Instance
    from oasopt.core.orders import Machine, Order, Step
    from oasopt.core.result import Bound, Progress, Status
    from oasopt.core.schedule import Schedule, evaluate
    from oasopt.core.shop import Shop
    from oasopt.formats.plan import write_plan
    from oasopt.formats.reading import read
    from oasopt.formats.sequences import read_plan
    from oasopt.formats.writing import write
    from oasopt.planning.compare import compare
    from oasopt.planning.explain import explain
    from oasopt.planning.quotes.quote import quote
    from oasopt.planning.solve import solve
    from oasopt.report.comparison import Comparison
    from oasopt.report.quote import Quote
    from oasopt.report.result import Result
    from oasopt.verification.certificate import verify

__version__ = "0.1.0"
__all__ = [
    "Bound",
    "Calendar",
    "Cleaning",
    "Comparison",
    "InputError",
    "InputWarning",
    "Instance",
    "Machine",
    "OasError",
    "Order",
    "OrderGraph",
    "Progress",
    "Quote",
    "Result",
    "Schedule",
    "Shop",
    "Status",
    "Step",
    "TooLargeError",
    "bound",
    "certify",
    "compare",
    "evaluate",
    "explain",
    "quote",
    "read",
    "read_plan",
    "solve",
    "verify",
    "write",
    "write_plan",
]
_HOMES = {
    "bounds.certifying": ("certify",),
    "bounds.kinds": ("bound",),
    "core.calendar": ("Calendar",),
    "core.cleaning": ("Cleaning",),
    "core.orders": ("Machine", "Order", "Step"),
    "report.comparison": ("Comparison",),
    "planning.compare": ("compare",),
    "core.errors": ("InputError", "InputWarning", "OasError", "TooLargeError"),
    "core.graph": ("OrderGraph",),
    "core.instance": ("Instance",),
    "core.result": ("Bound", "Progress", "Status"),
    "report.result": ("Result",),
    "core.schedule": ("Schedule", "evaluate"),
    "core.shop": ("Shop",),
    "planning.explain": ("explain",),
    "formats.plan": ("write_plan",),
    "formats.reading": ("read",),
    "formats.writing": ("write",),
    "report.quote": ("Quote",),
    "formats.sequences": ("read_plan",),
    "planning.quotes.quote": ("quote",),
    "planning.solve": ("solve",),
    "verification.certificate": ("verify",),
}


def __getattr__(name: str) -> Any:
    """Load each name on first use, so that `oasopt --help` does not wait for numpy."""
    if name == "datasets":
        return import_module("oasopt.datasets")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"oasopt.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'oasopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
