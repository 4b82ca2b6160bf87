"""The table in which shifts are entered: a row for each, with its machine, days and hours."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.shifts import DAY, Shift, parse_shifts, seconds_of_day
from oasopt.formats.flags import for_machine

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class ShiftRow(NamedTuple):
    """One shift. An empty machine stands for all, and equal times stand for the whole day."""

    machine: str = ""
    days: tuple[int, ...] = ()
    begins: str = ""
    ends: str = ""

    def entry(self) -> str:
        """Write the row as an entry of the option `shifts`."""
        if not (self.days and self.begins and self.ends):
            raise InputError("a shift needs its days, its beginning and its end")
        try:
            shift = Shift(self.days, *map(seconds_of_day, (self.begins, self.ends)))
        except ValueError as cause:
            raise InputError(cause) from None
        return for_machine(self.machine, shift)


def rows_of(option: Any) -> list[ShiftRow] | None:
    """Turn the option `shifts` into rows.

    Returns None if an entry cannot be read. The page then shows the option as text to be mended.
    """
    rows = []
    for entry in as_list(option):
        machine, _, text = str(entry).rpartition(": ")
        try:
            shifts = parse_shifts(text)
        except ValueError:
            return None
        rows += [ShiftRow(machine, k.days, _clock(k.begins), _clock(k.ends)) for k in shifts]
    return rows


def _clock(seconds: int) -> str:
    return f"{seconds % DAY // 3600:02}:{seconds // 60 % 60:02}"


def with_shifts(options: dict[str, Any], form: Mapping[str, str]) -> dict[str, Any]:
    """Return the options with the form's shifts, if those have changed. Empty rows are dropped."""
    rows = []
    for name in (key.removesuffix("from") for key in form if key.startswith("shift:")):
        if f"{name}from" in form:
            days = tuple(day for day in range(len(DAYS)) if f"{name}{day}" in form)
            times = (form[f"{name}from"], form.get(f"{name}to", ""))
            rows.append(ShiftRow(form.get(f"{name}machine", ""), days, *times))
    filled = [row for row in rows if row.days and (row.begins or row.ends)]
    if not rows or filled == rows_of(options.get("shifts")):
        return options
    return options | {"shifts": [row.entry() for row in filled]}
