"""`oasopt.read`: tell the format from the content, and make an Instance."""

import warnings
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike
from oasopt.core.instance import Instance
from oasopt.core.reading import Reading
from oasopt.formats import plant, sources
from oasopt.formats.benchmark_sets import is_cicirello, numeric_sheet, read_cicirello, read_numeric
from oasopt.formats.changeovers import with_changeovers
from oasopt.formats.json_format import read_json
from oasopt.formats.limits import ORDERS, setups_limit
from oasopt.formats.options import Options
from oasopt.formats.options_file import combined, read_options
from oasopt.formats.plausibility import doubts
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.vocabulary import ORDER_FIELDS
from oasopt.formats.tables.workbooks import Workbook


def read(
    source: PathLike | Any,
    setups: PathLike | Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    start: datetime | date | str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    number: int | None = None,
    size: int | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
    day_ends: time | str | None = None,
    shifts: Iterable[str] | str | None = None,
    closed: Iterable[Any] | str | None = None,
    early_setups: bool | None = None,
    setup_costs: PathLike | Any = None,
    set_up_for: str | None = None,
    freeze: Iterable[object] | str | None = None,
    options: PathLike | None = None,
) -> Instance:
    """Read orders, and setups if they are apart, from files or pandas DataFrames.

    columns: field to header, such as {"revenue": "Net price"}.
    start, time_unit: when the plan begins, and the unit of the columns that state none.
    decimal ("." or ","), date_order ("dmy" or "mdy"), encoding: settle what a file leaves open.
    number, size: which instance of an OR-Library file, from 1, and the orders in each.
    sheet, where: the sheet of the orders; and header to value, or to a list, to select rows.
    defaults: field to value, for a missing column or empty cells, such as {"weight": "2%/day"}.
    day_ends: the time of day for due dates and deadlines that have none.
    shifts, closed, early_setups, setup_costs, set_up_for, freeze: the plant, as the flags take it.
    options: a TOML file with any of these. Arguments go before it.

    Whatever is ignored or assumed is told in an `InputWarning`, and kept in `instance.reading`.
    """
    given = {name: value for name, value in locals().items() if name not in ("source", "options")}
    arguments = combined(read_options(options) if options else {}, given)
    setups = arguments.pop("setups", None)
    instance = read_quietly(source, setups, chosen := Options(**arguments))
    for note in chosen.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return instance


def setups_beside(path: PathLike, kind: str = "setups") -> Path:
    """Where the setups, or their costs, of a CSV or TSV orders table are written by default."""
    return Path(path).with_stem(f"{Path(path).stem}_{kind}")


def read_quietly(source: Any, setups: Any, options: Options) -> Instance:
    name = str(source) if sources.is_path(source) else "orders"
    content = sources.open_source(source, name, options, ORDERS)
    arguments, table = _orders(content, name, options)
    limit, tables = setups_limit(len(arguments["processing_time"])), {}
    for role, given in (("setups", setups), ("setup_costs", options.setup_costs)):
        if given is not None:
            tables[role] = sources.pairs_sheet(given, role, options, limit)
        elif isinstance(content, Workbook) and (own := sources.sheet_for(content, role, limit)):
            tables[role] = own
        elif (
            table and sources.is_path(source) and (beside := setups_beside(source, role)).is_file()
        ):
            options.note(f"{beside} is not used unless given with --{role.replace('_', '-')}")
    arguments = plant.with_plant(
        with_changeovers(arguments, tables, table, name, options), name, options
    )
    options.require_all_mapped(name)
    options.require_all_selected(name)
    stem = Path(name).stem + (f"_{options.number}" if options.number else "")
    try:
        instance = Instance(name=arguments.pop("name", stem), **arguments)
        found = doubts(instance, options.setups_unit_assumed) if table else []
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    if table:
        table.finish()
        options.notes += [f"{name}: {doubt}" for doubt in found]
    if options.uses:
        unit = table.unit if table and options.timed else None
        vars(instance)["reading"] = Reading(
            tuple(options.uses.values()), unit, tuple(options.notes)
        )
    return instance


def _orders(
    content: sources.Content, name: str, options: Options
) -> tuple[dict[str, Any], OrdersTable | None]:
    if isinstance(content, str) and content.lstrip()[0] in "{[":
        return _dated(read_json(content, name, options), name, options), None
    if isinstance(content, str) and is_cicirello(content):
        return _dated(read_cicirello(content, name), name, options), None
    if isinstance(content, str) and (numeric := numeric_sheet(content, name)):
        return _dated(read_numeric(numeric, options), name, options), None
    if isinstance(content, Workbook):
        plant.take_sheets(content, options)
    sheet = sources.orders_sheet(content, name, options)
    table = OrdersTable(sheet, options.columns_in(sheet, ORDER_FIELDS, required=True), options)
    return table.arguments(), table


def _dated(arguments: dict[str, Any], name: str, options: Options) -> dict[str, Any]:
    """A file that is no table takes only a start, and only if it has none."""
    flags = {"--sheet": options.sheet, "--where": options.where, "--day-ends": options.day_ends}
    flags["--default"] = options.defaults.keys() & ORDER_FIELDS.keys()  # type: ignore[assignment]
    for flag in (flag for flag, value in flags.items() if value):
        raise InputError(f"{name}: {flag} applies to tables, and this file is none")
    if options.start is None:
        return arguments
    try:
        start, own = options.dates(options.start), arguments.get("calendar")
    except ValueError as cause:
        raise InputError(f"--start: {cause}") from None
    if own is not None and own.start != start:
        raise InputError(f"{name}: its times count from {own.start}, and --start cannot move that")
    if own is None and options.time_unit is None:
        raise InputError(f"{name}: states no unit of time, so --start needs --time-unit")
    return arguments | {"calendar": own or Calendar(start, options.time_unit or "")}
