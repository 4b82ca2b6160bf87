"""Arguments of `read` as they are typed on the command line, and answers that set them."""

from collections.abc import Mapping
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.questions import Choice
from oasopt.core.wording import quoted

DISMISSAL = "it means nothing here"
_OTHER_SPELLINGS = {
    "columns": "column",
    "units": "unit",
    "defaults": "default",
    "number": "instance",
}


def flag_for(name: str) -> str:
    """Return an option's flag, without the dashes."""
    return _OTHER_SPELLINGS.get(name, name.replace("_", "-"))


def as_flags(options: Mapping[str, Any]) -> str:
    """Write options as they are typed on the command line."""
    words = []
    for name, given in options.items():
        values = as_list(given)
        if isinstance(given, Mapping):
            values = [f"{key}={value}" for key, each in given.items() for value in as_list(each)]
        for value in values:
            words.append(f"--{flag_for(name)}")
            words += [] if value is True else [quoted(str(value))]
    return " ".join(words)


def for_machine(machine: str, entry: object) -> str:
    """Write an option's entry for one machine, as in "L1: 30h". Without a name, it is for all."""
    return f"{machine}: {entry}" if machine else str(entry)


def choice(label: str, **options: Any) -> Choice:
    """An answer to a question, which sets these arguments of `read`."""
    return Choice(label, options, as_flags(options))


def ignoring(name: str, label: str = DISMISSAL) -> Choice:
    """The answer that leaves out a column or a sheet."""
    return choice(label, ignore=[name])
