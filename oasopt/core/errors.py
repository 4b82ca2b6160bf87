"""The errors oasopt raises on purpose, and its one warning."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class OasError(Exception):
    """Base of every error that is the caller's to mend."""


class InputError(OasError, ValueError):
    """A file, table or argument is wrong. The message names the place and the cause."""


class TooLargeError(InputError):
    """The instance is beyond a stated size limit."""


class InputWarning(UserWarning):
    """Something was ignored, assumed or lost while reading or writing."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def require_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_between(name: str, value: object, low: float, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")
