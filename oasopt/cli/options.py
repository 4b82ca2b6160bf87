"""Flags that several commands share, and how they become a command's arguments."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.own_code import method_from, parameters_for
from oasopt.cli.recipe import FAMILIES, GeneratorRecipe
from oasopt.core.arguments import pairs, share
from oasopt.core.names import METHODS, PLANT_AIMS, STARTS
from oasopt.formats import options as reading
from oasopt.planning.answering import SolveArguments
from oasopt.planning.source import Source

TimeLimit = Annotated[float, Option(metavar="S", help="Seconds; inf for no limit.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Threads = Annotated[int | None, Option(metavar="N", help="By default, all cores.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Parameters = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method.")
]
ScoredBy = Annotated[
    str | None, Option(metavar="KIND", help="The kind of bound to score a heuristic against.")
]


class _Group(NamedTuple):
    """The flags that make one argument of a command."""

    flags: list[inspect.Parameter]
    make: Callable[..., Any]  # from their values, by name


def _flag(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


_TYPES: dict[reading.Form, Any] = {
    reading.Form.TEXT: str,
    reading.Form.NUMBER: int,
    reading.Form.SWITCH: bool,
    reading.Form.FILE: Path,
    reading.Form.FILES: list[Path],
}


def _reading_flag(option: reading.Option) -> inspect.Parameter:
    """Declare the flag for one option of the reader."""
    spelling = f"--{option.flag}"
    if option.form is reading.Form.SWITCH:
        is_negative = option.flag.startswith("no-")
        spelling += f"/--{option.flag[3:]}" if is_negative else f"/--no-{option.flag}"
    declared = Option(spelling, metavar=option.metavar or None, help=option.help)
    kind = _TYPES.get(option.form, list[str]) | None
    return _flag(option.name, Annotated[kind, declared], None)


def _source(file: Path, options: Path | None, **texts: Any) -> Source:
    """Build the `Source` from the values of its flags."""
    given = {
        name: option.from_texts(texts[name], f"--{option.flag}")
        for name, option in reading.OPTIONS.items()
    }
    return Source(file, options, given)


_File = Annotated[
    Path, Argument(metavar="FILE", help="A table, a workbook, JSON or a benchmark file.")
]
_OptionsFile = Annotated[Path | None, Option(metavar="FILE", help="A TOML file of these options.")]
_SOURCE_FLAGS = [
    _flag("file", _File),
    *map(_reading_flag, reading.OPTIONS.values()),
    _flag("options", _OptionsFile, None),
]


def _flags_of(record: Any, **annotations: Any) -> list[inspect.Parameter]:
    """Make a flag for each field of a dataclass, with that field's default."""
    return [_flag(each.name, annotations[each.name], each.default) for each in fields(record)]


def _request(
    method: str, parameters: list[str] | None, steady: str | None, **values: Any
) -> SolveArguments:
    """Build the `SolveArguments` from the values of their flags."""
    fraction = None if steady is None else share("--steady", steady)
    chosen = method_from(method)
    own = parameters_for(chosen, pairs("--set", parameters))
    return SolveArguments(chosen, parameters=own, steady=fraction, **values)


_REQUEST_FLAGS = _flags_of(
    SolveArguments,
    method=Annotated[str, Option(metavar="M", help=f"{', '.join(METHODS)}, or module:function.")],
    time_limit=TimeLimit,
    seed=Seed,
    threads=Threads,
    gap=Annotated[float, Option(metavar="G", help="Stop at this proven gap; 0.01 is 1%.")],
    iterations=Annotated[int | None, Option(metavar="N", help="Stop after so many steps.")],
    initial=Annotated[
        str | None, Option(metavar="FILE", help=f"A previous plan, or {', '.join(STARTS)}.")
    ],
    bound=ScoredBy,
    memory_limit=Annotated[float, Option(metavar="MIB", help="For the proof.")],
    parameters=Parameters,
    explain=Annotated[bool, Option("--explain", help="Cost each rejected order.")],
    explain_time=Annotated[float, Option(metavar="S", help="Seconds for --explain in all.")],
    keep_promises=Annotated[
        bool,
        Option("--keep-promises", help="Make the orders of --initial by their promised times."),
    ],
    steady=Annotated[
        str | None, Option(metavar="SHARE", help="Give up so much profit for fewer changes: 0.5%.")
    ],
    log=Annotated[bool, Option("--log", help="Say what each worker has spent and found.")],
    freeze_until=Annotated[
        str | None,
        Option(metavar="DATE", help="What --initial begins before then keeps its place."),
    ],
    allow_late=Annotated[
        bool,
        Option("--allow-late", help="If not all can meet their deadlines, let the fewest miss."),
    ],
)
_RECIPE_FLAGS = _flags_of(
    GeneratorRecipe,
    family=Annotated[str, Argument(metavar="FAMILY", help=f"{', '.join(FAMILIES)}.")],
    orders=Annotated[
        list[int] | None,
        Option("--orders", "-n", metavar="N", help="By default 50, or the thesis's grid."),
    ],
    tau=Annotated[float | None, Option(help="Tardiness factor; by default 2 or 0.5.")],
    due_range=Annotated[float, Option("--due-range", "-R", help="R, for oas2.")],
    correlated=Annotated[bool, Option("--correlated", help="Revenue with due date, for oas1.")],
    grid=Annotated[bool, Option("--grid", help="Every class of the family.")],
    replicates=Annotated[int | None, Option(metavar="N", help="For each class of a grid.")],
    families=Annotated[int | None, Option(metavar="N", help="For a book or a plant.")],
    load=Annotated[float | None, Option(help="For a book or a plant: work over time.")],
    changeover=Annotated[
        float | None, Option(metavar="MIN", help="For a book: the mean; by default 75.")
    ],
    shifts=Annotated[
        list[str] | None,
        Option(metavar="TEXT", help='For those, as in "Mon-Fri 06:00-22:00", or none.'),
    ],
    seed=Seed,
    aim=Annotated[str | None, Option(metavar="A", help=f"For a plant: {', '.join(PLANT_AIMS)}.")],
    machines=Annotated[
        int | None, Option(metavar="N", help="For a shop, by default 3; for works, 6.")
    ],
)
_GROUPS: dict[Any, _Group] = {
    Source: _Group(_SOURCE_FLAGS, _source),
    SolveArguments: _Group(_REQUEST_FLAGS, _request),
    GeneratorRecipe: _Group(_RECIPE_FLAGS, GeneratorRecipe),
}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Give typer a flag for each field of a `Source`, `SolveArguments` or `GeneratorRecipe`."""
    flags: list[inspect.Parameter] = []
    groups: dict[str, _Group] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and parameter.annotation in _GROUPS:
            groups[name] = _GROUPS[parameter.annotation]
            flags += groups[name].flags
        else:
            flags.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        made = {
            name: group.make(**{flag.name: values.pop(flag.name) for flag in group.flags})
            for name, group in groups.items()
        }
        command(**made, **values)

    vars(gathered)["__signature__"] = inspect.Signature(flags)
    gathered.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return gathered


def read(source: Source) -> "oasopt.Instance":
    """Read the instance, and hold the account of its reading for the terminal."""
    instance = source.read()
    terminal.hold_reading(instance.reading.account() if instance.reading else [])
    return instance
