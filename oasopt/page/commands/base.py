"""A command, and how its typed fields are read from a form."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from datetime import datetime
from typing import Any, ClassVar, Self

from oasopt.page import forms
from oasopt.page.desk import Desk

COMMANDS: dict[str, type["Command"]] = {}
"""Each command's class, by the address that its form is posted to."""


def named(name: str, noun: str = "") -> Any:
    """Declare a command's field that has another name in the form, or another word in errors."""
    return field(metadata={"name": name, "noun": noun})


@dataclass(frozen=True)
class Command(ABC):
    """What one form does. After it has run, the browser goes to its `section` of the page.

    A subclass registers itself at the addresses in its class argument `at`.
    """

    section: ClassVar[str] = "plan"
    needs_reading: ClassVar[bool] = False
    """Whether it must not run if the settings that came with it cannot be read."""

    def __init_subclass__(cls, at: str = "") -> None:
        COMMANDS.update(dict.fromkeys(at.split(), cls))

    @classmethod
    def read(cls, form: forms.Fields) -> Self:
        return cls(*(_value(each, form) for each in fields(cls)))

    @abstractmethod
    def run(self, desk: Desk) -> None:
        """Change the desk, or raise an InputError."""


def _value(declared: Field[Any], form: forms.Fields) -> Any:
    """Read one of a command's fields from the form, by its declared type."""
    name = declared.metadata.get("name", declared.name)
    noun = declared.metadata.get("noun") or f"the {name}"
    readers: dict[Any, Callable[[], Any]] = {
        str: lambda: form.get(name, ""),
        int: lambda: int(forms.number(form, name, noun)),
        float | None: lambda: (
            forms.number(form, name, noun) if form.get(name, "").strip() else None
        ),
        datetime | None: lambda: forms.date_in(form, name),
        forms.Fields: lambda: form,
    }
    return readers[declared.type]()
