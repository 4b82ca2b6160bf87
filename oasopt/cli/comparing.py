"""The command compare."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, Seed, Threads, TimeLimit, grouped, read
from oasopt.cli.solving import tell
from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.formats.options import OPTIONS, Form
from oasopt.planning.source import Source

_CHANGES = ("overtime", "closed", "shifts", "slower")


@grouped
def compare(
    source: Source,
    changes: Annotated[
        list[str],
        Option(
            "--with",
            metavar="OPTION...",
            help="The change: --overtime, --closed, --shifts or --slower, each with its value.",
        ),
    ],
    initial: Annotated[Path | None, Option(metavar="PLAN", help="The present plan.")] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan with the change.")
    ] = None,
    time_limit: TimeLimit = 10.0,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Say what overtime, a stoppage or slower running does to the best plan."""
    from oasopt.cli.printing import print_tables
    from oasopt.cli.saving import require_outputs, save
    from oasopt.report.tables import comparison_table

    require_outputs(out or (), [*source.inputs(), initial])
    instance = read(source)
    changed = replace(source, given=_with_changes(dict(source.given), changes)).read()
    plan = oasopt.read_plan(initial, instance) if initial else None
    terminal.flush_notes()
    found = oasopt.compare(
        instance, changed, initial=plan, time_limit=time_limit, seed=seed, threads=threads
    )
    try:
        tell([save(replace(found.changed, previous=plan), path) for path in out or ()])
    finally:
        if json:
            terminal.print_json(found.to_dict())
        else:
            print(*map(terminal.printable, found.summary()), sep="\n")
            print_tables(comparison_table(found.yardsticks, instance))
    raise Exit(int(found.effect is None))


def _with_changes(given: dict[str, Any], changes: list[str]) -> dict[str, Any]:
    """Add the changes to the reading's options. Each is NAME=VALUE, or a flag and its value."""
    found: dict[str, list[str]] = {}
    for change in changes:
        name, _, value = (
            change.removeprefix("--")
            .replace(" ", "=", "=" not in change.split(" ")[0])
            .partition("=")
        )
        if name not in _CHANGES or not value:
            flags = ", ".join(f"--{each}" for each in _CHANGES)
            raise InputError(f"--with takes {flags}, each with its value, and not {change!r}")
        is_quoted = value[0] in "'\"" and value[-1] == value[0]
        found.setdefault(name, []).append(shlex.split(value)[0] if is_quoted else value)
    for name, values in found.items():
        earlier = as_list(given[name]) if OPTIONS[name].adds_up else []
        given[name] = [*earlier, *values] if OPTIONS[name].form is Form.LIST else values[-1]
    return given


def with_changes_marked(arguments: list[str]) -> list[str]:
    """Give each change after `--with` its own `--with`.

    Typer would otherwise read a later change as an option of both sides.
    """
    if arguments[:1] != ["compare"] or "--with" not in arguments:
        return arguments
    at = arguments.index("--with")
    marked, rest = arguments[:at], iter(arguments[at:])
    for word in rest:
        if word == "--with":
            word = next(rest, "")
            if word.removeprefix("--") not in _CHANGES:
                marked.append(f"--with={word}")
                continue
            word = f"--{word.removeprefix('--')}"
        name, equals, value = word.removeprefix("--").partition("=")
        is_change = word.startswith("--") and name in _CHANGES
        marked.append(f"--with={name}={value if equals else next(rest, '')}" if is_change else word)
    return marked
