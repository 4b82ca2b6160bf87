"""Quote an order, and save the offers or the plan for one of them."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from oasopt.commands.outputs import require_outputs
from oasopt.core.errors import InputError
from oasopt.core.files import require_output, write_bytes
from oasopt.core.instance import Instance
from oasopt.core.quote import Quote
from oasopt.formats.tables.dates import DateReader, is_date
from oasopt.report.offers import offers_picture

PICTURES = (".png", ".svg", ".pdf")


def moment_from(text: str, instance: Instance, date_order: str | None = None) -> date | float:
    """A day, a date with its time, or a number in the instance's unit."""
    try:
        if not is_date(text) and not (
            instance.calendar and len(text.strip()) == 8 and text.isdigit()
        ):
            return float(text)
        moment = DateReader([text], date_order)(text)
    except ValueError as cause:
        raise InputError(f"--by: {getattr(cause, 'text', cause)}; write 2027-03-31") from None
    if instance.calendar is None:
        raise InputError("these orders have no dates, so give a number for --by")
    return moment if ":" in text or moment.hour else moment.date()


def require_files(
    plans: list[Path], plot: Path | None, by: str | None, inputs: Iterable[Any]
) -> None:
    """Refuse, before quoting, what could not be saved after it."""
    kept = list(inputs)
    require_outputs(plans, kept)
    if plans and by is None:
        raise InputError("--out writes the plan for one offer; choose it with --by DATE")
    if plot is not None:
        if plot.suffix.lower() not in PICTURES:
            raise InputError(f"a plot's name must end in {', '.join(PICTURES)}", file=plot)
        require_output(plot, kept)


def save_plot(quote: Quote, path: Path) -> None:
    write_bytes(path, offers_picture(quote, path.suffix.lower()[1:]))
