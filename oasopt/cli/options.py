"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import oasopt
from oasopt.core.errors import InputError

TimeLimit = Annotated[float, Option(metavar="S", help="Seconds; inf for no limit.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Parameters = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method.")
]
ScoredBy = Annotated[
    str | None, Option(metavar="KIND", help="The kind of bound to score a heuristic against.")
]


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    split = [text.partition("=") for text in texts or ()]
    for name, equals, _ in split:
        if not equals:
            raise InputError(f"{option} {name}: expected NAME=VALUE")
    return {name.strip(): value for name, _, value in split}


@dataclass(frozen=True)
class Source:
    """The instance, and how to read it."""

    file: Annotated[
        Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, JSON, Cesaret or OR-Library.")
    ]
    setups: Annotated[Path | None, Option(metavar="FILE", help="A table of setup times.")] = None
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=HEADER", help="Map a header, as in revenue=Price.")
    ] = None
    start: Annotated[str | None, Option(metavar="DATE", help="When the plan begins.")] = None
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="seconds, minutes, hours, days or weeks.")
    ] = None
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None
    date_order: Annotated[str | None, Option(metavar="ORDER", help="dmy or mdy.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.")] = None
    instance: Annotated[
        int | None, Option(metavar="N", help="Which instance of an OR-Library file, from 1.")
    ] = None
    size: Annotated[int | None, Option(metavar="N", help="Orders in an OR-Library instance.")] = (
        None
    )

    @property
    def files(self) -> list[Path | None]:
        return [self.file, self.setups]

    def read(self) -> "oasopt.Instance":
        return oasopt.read(
            self.file,
            self.setups,
            columns=pairs("--column", self.column),
            start=self.start,
            time_unit=self.time_unit,
            decimal=self.decimal,
            date_order=self.date_order,
            encoding=self.encoding,
            number=self.instance,
            size=self.size,
        )


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each dataclass argument of a command as that class's fields."""
    flat: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        made = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**made, **values)

    signature = inspect.Signature(
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    )
    vars(gathered)["__signature__"] = signature
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
