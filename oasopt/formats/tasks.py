"""The options on lots, tools and cleaning, and the names by which options mean an order's steps."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.cleaning import Cleaning
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.subsets import with_ids_only
from oasopt.core.tasks.routes import step_id
from oasopt.core.tasks.rules import lot_counts, tools_in
from oasopt.core.validation import step_number
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.json_format import order_ids
from oasopt.formats.margins import duration_in
from oasopt.formats.options import copies_of
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.sheets import Sheet, cell_text, folded, loose
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import TOOL_COLUMNS

_CLEANING = re.compile(r"(?:every\s+)?(.+?),?\s+for\s+(.+)", re.IGNORECASE)
_LIKENESS = 0.85  # two names that are this similar, by difflib's ratio, may be one misspelt
_MOST_COMPARED = 200  # the most tools that are compared for swapped letters
_NO_CLEANING = ("no", "none", "never", "-")


def with_lots_and_cleaning(
    arguments: dict[str, Any], context: Context, unit: str | None
) -> dict[str, Any]:
    """A machine's arguments, with these options applied. An order's own limit goes first."""
    options = context.options
    arguments = dict(arguments)
    if options.max_lot is not None:
        if not (limit := duration_in("max_lot", options.max_lot, options, unit)):
            raise InputError("--max-lot must be above zero")
        own = arguments.get("max_lot") or [None] * len(arguments["processing_time"])
        arguments["max_lot"] = [limit if each in (None, math.inf) else each for each in own]
    if (rule := _only_one("clean", options.clean)) is not None:
        arguments["cleaning"] = _cleaning(rule, context, unit)
    if (since := _only_one("since-cleaning", options.since_cleaning)) is not None:
        time = duration_in("since_cleaning", since, options, unit)
        if (cleaning := arguments.get("cleaning")) is None:
            context.note("the time since a cleaning is not used where no cleaning is stated")
        else:
            arguments["cleaning"] = Cleaning(cleaning.every, cleaning.takes, time)
    return arguments


def _only_one(flag: str, given: Any) -> Any:
    if len(entries := as_list(given)) > 1:
        raise InputError(f"--{flag}: a machine can have only one of {listing(entries)}")
    return entries[0] if entries else None


def _cleaning(rule: Any, context: Context, unit: str | None) -> Cleaning | None:
    """Read a rule such as "every 72h for 4h". A word such as "none" gives no cleaning."""
    text = str(rule).strip()
    if isinstance(rule, Cleaning) or text.lower() in _NO_CLEANING:
        return rule if isinstance(rule, Cleaning) else None
    if not (parts := _CLEANING.fullmatch(text[:200])):
        raise InputError(f'--clean: write it as in "every 72h for 4h", not {text[:60]!r}')
    every, takes = (duration_in("clean", part, context.options, unit) for part in parts.groups())
    if not (every and takes):
        raise InputError(f"--clean: both times in {text!r} must be above zero")
    return Cleaning(every, takes)


def lists_copies(sheet: Sheet) -> bool:
    """Whether a sheet has a column of tools and one of their copies."""
    return bool(sheet.rows) and find_header(sheet, TOOL_COLUMNS, {})[1] == len(TOOL_COLUMNS)


def read_copies(sheet: Sheet, context: Context) -> dict[str, int]:
    """Read the number of copies of each tool. An empty cell stands for one."""
    table = Table(sheet, TOOL_COLUMNS, {}, context)
    names = list(table.rows_by_name("tool"))
    counts = table.read("copies", lambda row, cell: copies_of(names[row], cell_text(cell) or 1))
    table.note_unused()
    return dict(zip(names, counts, strict=True))


def copies_for(
    machines: Mapping[str, Instance], stated: Mapping[str, int], context: Context
) -> dict[str, int]:
    """The stated copies, under the names that the orders have for their tools."""
    needed = {
        loose(tool): (tool, name)
        for machine in machines.values()
        for name, text in zip(machine.ids, machine.tools or (), strict=False)
        for tool in tools_in(text)
    }
    if unknown := [tool for tool in context.options.copies if loose(tool) not in needed]:
        known = listing(sorted(tool for tool, _ in needed.values())) or "none"
        context.note(f"--copies: no order needs {listing(unknown)}; their tools are {known}")
    unlisted = [tool for key, (tool, _) in needed.items() if key not in map(loose, stated)]
    for tool in (tool for tool in context.copies if loose(tool) not in needed):
        for meant in get_close_matches(tool, unlisted, 1, _LIKENESS):
            context.note(f"no order needs the tool {tool!r}, and {meant!r} has one copy")
    _note_look_alikes([tool for tool, _ in needed.values()], context)
    counts = {loose(tool): count for tool, count in stated.items() if loose(tool) in needed}
    for tool, name in (needed[key] for key, count in counts.items() if not count):
        raise InputError(f"the tool {tool!r} has no copy, and {name!r} needs it")
    return {needed[key][0]: count for key, count in counts.items()}


def _note_look_alikes(tools: list[str], context: Context) -> None:
    """Note a tool that may be misspelt or an unsplit list, and so lets one be booked twice."""
    known = set(map(folded, tools))
    wordy = [tool for tool in tools if not any(map(str.isdigit, tool))][:_MOST_COMPARED]
    for tool in tools:
        parts = set(map(folded, re.split(r"[/+&|]| and | or |^\d+ ?[x×] ", tool))) - {folded(tool)}
        is_swapped = any(other != tool and sorted(other) == sorted(tool) for other in wordy)
        if parts & known or (is_swapped and len(tool.split()) == 1 < len(tool) - 2):
            context.note(f"{tool!r} is taken as a tool of its own; commas split a list of tools")


def ids_by_name(arguments: dict[str, Any]) -> dict[str, str]:
    """Map each name that an option may use to its id on this machine.

    An order's name stands for its first step that the machine can make.
    """
    orders = order_ids(arguments)
    ids = list(map(str, arguments.get("ids") or orders))
    steps = [step_number(str(each or "")) for each in arguments.get("step") or [""] * len(ids)]
    last_first = sorted(zip(steps, orders, ids, strict=True), key=lambda row: -(row[0] or 0))
    names = {order: name for _, order, name in last_first}
    names |= {
        step_id(order, f"{step:0{width}}"): name
        for step, order, name in last_first
        for width in ((1, 3, 4) if step is not None else ())  # exports pad steps, as in 0030
    }
    return names | dict(zip(ids, ids, strict=True))


def with_lots_for_running(machines: dict[str, Instance]) -> dict[str, Instance]:
    """Cut what is left of a step into a lot for each machine on which it is running."""
    counts = lot_counts(machines.values())
    for name, lots in Counter(each.running for each in machines.values() if each.running).items():
        if counts.get(name, lots) >= lots:
            continue
        makers = {key: each for key, each in machines.items() if name in each.index_of}
        limit = min(each.processing_time[each.index_of[name]] for each in makers.values()) / lots
        for key, machine in makers.items():
            limits = math.inf if machine.max_lot is None else machine.max_lot
            own = np.where(np.array(machine.ids) == name, limit, limits)
            machines = machines | {key: machine.replace(max_lot=own)}
    return machines


def without_done_steps(machines: dict[str, Instance], context: Context) -> dict[str, Instance]:
    """Drop the steps before one that is running, which are done even if a route lists them."""

    def steps_on(machine: Instance) -> list[tuple[str, float]]:
        numbers = (step_number(text) or 0.0 for text in machine.step or [""] * len(machine))
        return list(zip(machine.order_ids, numbers, strict=True))

    busy = (each for each in machines.values() if each.running and each.step_of)
    reached: dict[str, float] = {}
    for order, step in (steps_on(each)[each.index_of[str(each.running)]] for each in busy):
        if reached.setdefault(order, step) != step:
            raise InputError(f"--running: two steps of {order!r} cannot run at once")
    kept: dict[str, Instance] = {}
    done: dict[str, None] = {}
    for name, machine in machines.items() if reached else ():
        is_done = [step < reached.get(order, step) for order, step in steps_on(machine)]
        done |= {own: None for own, flag in zip(machine.ids, is_done, strict=True) if flag}
        if rows := [row for row, flag in enumerate(is_done) if not flag]:
            kept[name] = with_ids_only(machine, rows) if any(is_done) else machine
    if done:
        context.note(f"a later step is running, so these count as done: {listing(list(done))}")
    return kept if done else machines
