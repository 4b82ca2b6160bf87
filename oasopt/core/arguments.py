"""Arguments that may be given in more than one form."""

from collections.abc import Iterable
from typing import Any

from oasopt.core.errors import InputError


def as_list(values: Any) -> list[Any]:
    """Return one value, several values or None as a list. A string is one value."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [] if values is None else [values]


def as_files(sources: Any) -> list[Any]:
    """Return the sources as a list, where bytes, an open file or a DataFrame is one source."""
    return list(sources) if type(sources) in (list, tuple) else [] if sources is None else [sources]


def pairs(option: str, texts: Iterable[str] | None, several: bool = False) -> dict[str, Any]:
    """Parse NAME=VALUE texts into a dict. With `several`, each name has a list of values."""
    found: dict[str, Any] = {}
    for name, equals, value in (str(text).partition("=") for text in texts or ()):
        if not equals:
            raise InputError(f"{option} {name}: expected NAME=VALUE")
        found[name.strip()] = [*found.get(name.strip(), ()), value] if several else value
    return found


def share(flag: str, text: str) -> float:
    """Parse a share such as "0.5%" or "0.005".

    A bare number of 0.1 or more is refused, since it may have been meant as a percentage.
    """
    is_percent = text.strip().endswith("%")
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} takes a share such as 0.5%, not {text!r}") from None
    if value >= 0.1 and not is_percent:
        raise InputError(
            f"{flag} {text} can be read in two ways; write {text}% or {100 * value:g}%"
        )
    return value / 100 if is_percent else value
