"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import oasopt
from oasopt.cli import terminal
from oasopt.core.arguments import pairs

TimeLimit = Annotated[float, Option(metavar="S", help="Seconds; inf for no limit.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Parameters = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method.")
]
ScoredBy = Annotated[
    str | None, Option(metavar="KIND", help="The kind of bound to score a heuristic against.")
]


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
        str | None, Option(metavar="UNIT", help="Of columns that state none: seconds to weeks.")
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
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of the orders.")] = None
    where: Annotated[
        list[str] | None, Option(metavar="HEADER=VALUE", help="Take only these rows.")
    ] = None
    default: Annotated[
        list[str] | None, Option(metavar="FIELD=VALUE", help="For a missing column or empty cells.")
    ] = None
    day_ends: Annotated[
        str | None, Option(metavar="HH:MM", help="For due dates and deadlines without a time.")
    ] = None
    shifts: Annotated[
        list[str] | None, Option(metavar="TEXT", help='As in "Mon-Fri 06:00-22:00".')
    ] = None
    closed: Annotated[list[str] | None, Option(metavar="DATE", help="A day, or FROM..TO.")] = None
    early_setups: Annotated[
        bool | None,
        Option("--early-setups/--no-early-setups", help="A setup may precede the release."),
    ] = None
    setup_costs: Annotated[
        Path | None, Option(metavar="FILE", help="A table of changeover costs.")
    ] = None
    set_up_for: Annotated[
        str | None, Option(metavar="NAME", help="The family or order last made.")
    ] = None
    freeze: Annotated[list[str] | None, Option(metavar="A,B", help="The plan's first orders.")] = (
        None
    )
    options: Annotated[
        Path | None, Option(metavar="FILE", help="A TOML file of these options.")
    ] = None

    @property
    def files(self) -> list[Path | None]:
        from oasopt.formats.options_file import read_options

        stored = read_options(self.options) if self.options else {}
        return [
            self.file,
            self.setups,
            self.setup_costs,
            self.options,
            *map(stored.get, ("setups", "setup_costs")),
        ]

    def read(self) -> "oasopt.Instance":
        arguments = vars(self).copy()
        for flag, name in (("column", "columns"), ("default", "defaults"), ("where", "where")):
            arguments[name] = pairs(f"--{flag}", arguments.pop(flag), several=flag == "where")
        arguments |= {"number": arguments.pop("instance"), "shifts": self.shifts or None}
        arguments["freeze"] = ",".join(self.freeze) if self.freeze else None
        instance = oasopt.read(arguments.pop("file"), **arguments)
        terminal.hold_reading(instance.reading.lines() if instance.reading else [])
        return instance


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
