"""Apply dropped files to the planner's state, and write that state as an options file."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from oasopt.core.arguments import as_files, as_list
from oasopt.core.errors import InputError
from oasopt.core.files import NamedBytes
from oasopt.core.schedule import ending_by
from oasopt.formats.context import Context
from oasopt.formats.flags import for_machine
from oasopt.formats.limits import ORDERS
from oasopt.formats.options import OPTIONS, Form, Options
from oasopt.formats.options_file import Unsupplied, read_options
from oasopt.formats.options_text import is_fixed_date
from oasopt.formats.sources import filled_sheets
from oasopt.formats.tables.header_rows import header_of
from oasopt.formats.tables.headers import candidates
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, holds_amounts
from oasopt.planning.drafts import Version
from oasopt.planning.initializing import Settled, settle
from oasopt.planning.plant_file.state import State
from oasopt.planning.previewing import Inputs, attempt
from oasopt.planning.source import Source
from oasopt.planning.wishes import Wishes

TABLES = tuple(name for name, option in OPTIONS.items() if option.names_files)
Files = dict[str, list[NamedBytes]]
"""Dropped files by their role, which is "orders", "options" or one of `TABLES`."""
_BY_MACHINE = ("shifts", "clean", "since_cleaning", "set_up_for")
_HOW_TO_USE = """\
# With the same export, these options give the page's plan its times and its profit:
#   oasopt check EXPORT plan.xlsx --options THIS_FILE
#   oasopt solve EXPORT --options THIS_FILE --initial plan.xlsx --keep-promises{}

"""


def superseded(files: Files, options: Mapping[str, Any]) -> list[str]:
    """Name the master data that these files replace, since they are of the same kind.

    It refuses a file that is no table. Call it in a separate process, since it opens them all.
    """
    context = Context(Options(encoding=options.get("encoding")))
    kinds = {}
    for role in filter(files.__contains__, TABLES):
        kinds[role] = set().union(*(_kinds_of(file, context) for file in files[role]))
    held = [each for each in as_files(options.get("lookup")) if isinstance(each, NamedBytes)]
    replaced = []
    for file in held if "lookup" in kinds else ():
        with suppress(InputError):
            replaced += [file.name] * bool(kinds["lookup"] & _kinds_of(file, context))
    return replaced


def _kinds_of(file: NamedBytes, context: Context) -> set[frozenset[str]]:
    """Return a table's signatures: its headers, and its fields if any holds amounts.

    Two tables that share a signature are of the same kind.
    """
    sheets = filled_sheets(file, file.name, context, ORDERS)
    headings = [heading for sheet in sheets for heading in header_of(sheet, ORDER_COLUMNS, {})[1]]
    fields = frozenset(k for k, field in ORDER_COLUMNS.items() if candidates(headings, k, field))
    by_headers = frozenset(squashed(heading.text) for heading in headings)
    return {by_headers, *[fields] * any(map(holds_amounts, fields))}


def with_files(state: State, files: Files, replaced: list[str], now: datetime) -> State:
    """Return the state with these dropped files, and without the master data in `replaced`."""
    options, plant, wishes = state.inputs.options, state.inputs.plant, state.wishes
    for file in files.get("options", ()):
        stored = read_options(file)
        for sale in Options(sold=stored.pop("sold", {})).sold.values():
            wishes = wishes.selling(sale)
        wishes = wishes.deciding(stored.pop("decide", {}))
        added = {name: _added(name, plant.get(name), stored[name]) for name in stored}
        options |= {name: value for name, value in added.items() if value != plant.get(name)}
    for role in filter(files.__contains__, TABLES):
        held = [each for each in as_files(options.get(role)) if isinstance(each, NamedBytes)]
        by_name = {k.name: k for k in held if k.name not in replaced}
        by_name |= {each.name: each for each in files[role]}
        options[role] = [*by_name.values()] if OPTIONS[role].form is Form.FILES else files[role][0]
    state = state._replace(inputs=state.inputs.with_options(options), wishes=wishes)
    return _with_export(state, files["orders"][0], now) if "orders" in files else state


def _added(name: str, held: Any, new: Any) -> Any:
    """Return an option's value, after an options file has added `new` to the value `held`."""
    if held is None or isinstance(new, Unsupplied):
        return new if held is None else held
    if name == "where":
        left_out = (header for header in new if header.endswith("!") and header in held)
        return {**held, **new} | {k: _joined(held[k], new[k]) for k in left_out}
    if OPTIONS[name].is_mapping:
        return {**held, **new}
    if name in _BY_MACHINE and (type(held) is list or OPTIONS[name].form is Form.LIST):
        return for_each_machine(held, new)
    return _joined(held, new) if OPTIONS[name].adds_up else new


def _joined(held: Any, new: Any) -> list[Any]:
    return [*as_list(held), *(each for each in as_list(new) if each not in as_list(held))]


def for_each_machine(held: Any, new: Any) -> list[Any]:
    """Merge entries such as "L1: 30h". The new ones replace those for the same machines."""

    def machine_of(entry: Any) -> str:
        return str(entry).rpartition(": ")[0].casefold()

    said = set(map(machine_of, as_list(new)))
    return [*(each for each in as_list(held) if machine_of(each) not in said), *as_list(new)]


def _with_export(state: State, export: NamedBytes, now: datetime) -> State:
    """Take a new export. Its start is now, unless one was typed since the plan that is shown."""
    plant = state.inputs.plant
    if state.agreed is None:
        return state._replace(inputs=Inputs(export, plant, {}))
    day: dict[str, Any] = {"running": None, "freeze": None}
    calendar = state.agreed.result.instance.calendar
    start, of_the_day = state.inputs.options.get("start"), state.inputs.day.get("start")
    is_typed = start != state.current.inputs.options.get("start")
    if is_typed and of_the_day and of_the_day >= f"{now:%Y-%m-%d}":
        day["start"] = of_the_day
    elif calendar and is_fixed_date(plant.get("start")) and (of_the_day or not is_typed):
        day["start"] = f"{max(now, calendar.start):%Y-%m-%d %H:%M}"
    return state._replace(inputs=Inputs(export, plant, day), is_unconfirmed=True)


def options_file_of(inputs: Inputs, wishes: Wishes, shown: Version | None) -> str:
    """Write the planner's state as an options file. The files that it names must lie beside it.

    `shown` is the plan for these inputs, if there is one.
    """
    closed = [("closed", each.entry()) for each in (*wishes.idle, *wishes.past.idle)]
    # The command line may be given no plan, so a sold date that is met becomes a deadline.
    sales = [
        sale._replace(may_be_late=False) if shown and _is_in_time(sale.name, shown) else sale
        for sale in wishes.sales
    ]
    inputs = inputs.with_periods([*wishes.periods, *closed]).with_sales(sales)
    options: dict[str, Any] = inputs.options | {"decide": wishes.decisions} | _frozen_in(shown)
    settled = Settled(options, None)
    if inputs.orders is not None and not any(isinstance(k, Unsupplied) for k in options.values()):
        # The page plans in spite of a doubt, so the command line must not stop at one.
        reading = attempt(inputs)
        options |= {"strict": False} if shown and reading.questions else {}
        with suppress(InputError):
            settled = settle(Source(inputs.orders, None, options))
    for name, value in options.items():
        if OPTIONS[name].names_files and not isinstance(value, int):
            is_several = type(value) is list
            settled.options[name] = [each.name for each in value] if is_several else value.name
    advice = _HOW_TO_USE.format(" --allow-late" * wishes.allows_lateness) if shown else ""
    return advice + settled.text()


def _is_in_time(name: str, version: Version) -> bool:
    """Whether a plan meets the date that an order was sold for."""
    book = version.result.instance
    return book.index_of.get(name) in ending_by(book, version.plan, book.due_date)


def _frozen_in(version: Version | None) -> dict[str, list[str]]:
    """The option `freeze`, for the pins and for what has begun."""
    if version is None or not (version.wishes.pinned or version.wishes.past.begun):
        return {}
    machines = version.wishes.to_solve(version.result.instance, version.plan).machines
    frozen = ((machine, name) for machine, own in machines.items() for name in own.frozen)
    return {"freeze": [for_machine(machine, name) for machine, name in frozen]}
