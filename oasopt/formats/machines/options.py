"""The options that hold for one machine of a shop."""

import re
from dataclasses import replace
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import flag_for
from oasopt.formats.machines.table import MachineRow
from oasopt.formats.options import OPTIONS, Options
from oasopt.formats.tables.sheets import cell_text, folded

_IN_LISTS = ("shifts", "closed", "overtime", "clean", "since_cleaning")
_IN_NAMES = ("set_up_for", "running", "freeze")
_PREFIX = re.compile(r"\s*([^:]+?)\s*:\s*(.+)", re.DOTALL)


def options_on(machine: MachineRow, context: Context, its_orders: list[str] | None) -> Options:
    """Return the options that hold for one machine.

    An entry such as "L2: 2027-03-03" is for that machine, and one without a name for all. In a
    shop, `its_orders` are those that the machine can make.
    """
    options, key = context.options, folded(machine.name)
    found: dict[str, Any] = {}
    said: dict[str, Any] = {}
    for name in (*_IN_LISTS, *_IN_NAMES):
        entries = _entries(name, context)
        names_orders = its_orders is not None and name in ("running", "freeze")
        if not (names_orders or any(owners for owners, _ in entries)):
            continue
        general = [value for owners, value in entries if not owners]
        own = [value for owners, value in entries if key in owners]
        if names_orders:
            general = list(filter(set(its_orders or ()).__contains__, map(cell_text, general)))
            own, general = own + general, []
        found[name] = general + own if OPTIONS[name].adds_up else own or general
        said[name] = bool(own)
    for name in _IN_NAMES[:2]:
        if len(found.get(name, ())) > 1:
            raise InputError(
                f"{machine.name} can have only one of {listing(found[name])} as its {name}"
            )
        found |= {name: next(iter(found[name]), None)} if name in found else {}
    for name, value in machine.options:
        if OPTIONS[name].adds_up:
            found[name] = [*as_list(found.get(name, getattr(options, name))), *value]
        elif not said.get(name):
            found[name] = value
    changes: dict[str, Any] = {name: value or None for name, value in found.items()}
    return replace(options, **changes)


def _entries(option: str, context: Context) -> list[tuple[set[str], Any]]:
    """List an option's entries, each with the machines that it names, if any.

    In `freeze`, a machine's name also holds for the entries after it.
    """
    given = getattr(context.options, option)
    values = as_list(given)
    if option in _IN_NAMES and isinstance(given, str):
        parts = given.split(",")
        names_machines = any(_owners(part.partition(":")[0], context) for part in parts)
        values = parts if names_machines or option != "set_up_for" else [given]
    is_saved_whole = isinstance(given, str) and (option, given) in context.saved
    is_by_machine = option in _IN_LISTS or (option == "set_up_for" and values != [given])
    entries = []
    owners: set[str] = set()
    for value in values:
        prefix = _PREFIX.fullmatch(value) if isinstance(value, str) else None
        owners = owners if option == "freeze" else set()
        if prefix and (named := _owners(prefix[1], context)):
            owners, value = named, prefix[2]
        elif prefix and is_by_machine and ": " in value:
            cause = f"--{flag_for(option)}: there is no machine {prefix[1]!r}"
            if not (is_saved_whole or (option, value) in context.saved):
                raise InputError(cause)
            context.note(f"{cause} in this export, so what is saved for it is not used")
            owners = {folded(prefix[1])}
        entries.append((owners, value.strip() if isinstance(value, str) else value))
    return entries


def _owners(text: str, context: Context) -> set[str]:
    """Resolve a prefix, which is a machine's name or its type, and never a list with commas."""
    if folded(text) in context.machines.known:
        return {folded(text)}
    names = set() if "," in text else set(map(folded, context.machines.in_cell(text)))
    return names if names <= context.machines.known else set()


def require_owners(context: Context, possible: dict[str, list[str]]) -> None:
    """Refuse a running or frozen order without its machine, unless it can have only one."""
    for option in ("running", "freeze"):
        entries = _entries(option, context)
        for order in (cell_text(value) for owners, value in entries if not owners and value != ""):
            if order not in possible:
                raise InputError(f"--{option}: {order!r} is no open order")
            if len(machines := possible[order]) > 1:
                raise InputError(
                    f"--{option}: {order!r} can be on {listing(machines)}; "
                    f'say which, as in "{machines[0]}: {order}"'
                )
