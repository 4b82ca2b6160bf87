"""Arguments that may be given in more than one form."""

from collections.abc import Iterable
from typing import Any

from oasopt.core.errors import InputError


def as_list(values: Any) -> list[Any]:
    """One value, several, or None."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [] if values is None else [values]


def as_files(sources: Any) -> list[Any]:
    """As `as_list`, where one value may be bytes, an open file or a DataFrame."""
    return list(sources) if type(sources) in (list, tuple) else [] if sources is None else [sources]


def pairs(option: str, texts: Iterable[str] | None, several: bool = False) -> dict[str, Any]:
    """From NAME=VALUE texts. With `several`, each name has the list of its values."""
    found: dict[str, Any] = {}
    for name, equals, value in (str(text).partition("=") for text in texts or ()):
        if not equals:
            raise InputError(f"{option} {name}: expected NAME=VALUE")
        found[name.strip()] = [*found.get(name.strip(), ()), value] if several else value
    return found


def share(flag: str, text: str) -> float:
    """As in "0.5%" or "0.005". A large bare number may well have been meant as a percentage."""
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
