"""Single-machine order acceptance and scheduling, with a proven gap on every answer."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
_HOMES = {
    "bounds.kinds": ("bound",),
    "core.calendar": ("Calendar",),
    "core.errors": ("InputError", "InputWarning", "OasError", "TooLargeError"),
    "core.graph": ("OrderGraph",),
    "core.instance": ("Instance",),
    "core.result": ("Bound", "Progress", "Result", "Status"),
    "core.schedule": ("Schedule", "evaluate"),
    "explain": ("explain",),
    "formats.plan": ("write_plan",),
    "formats.reading": ("read",),
    "formats.writing": ("write",),
    "solve": ("solve",),
}


class _Package(ModuleType):
    """Loads each name on first use, so that `oasopt --help` does not wait for numpy."""

    def __getattr__(self, name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                setattr(self, name, value := getattr(import_module(f"oasopt.{home}"), name))
                return value
        raise AttributeError(f"module 'oasopt' has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module `solve` must not hide the function of that name.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package
