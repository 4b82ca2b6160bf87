"""Bounds from outside the runs: our record, the published values, or a table of the user's."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from oasopt import datasets
from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, is_path, name_of, read_bytes
from oasopt.core.wording import listing
from oasopt.experiments.ceilings import Ceiling, Ceilings
from oasopt.experiments.runs import RunRecord
from oasopt.formats.context import Context
from oasopt.formats.limits import ORDERS
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import cell_text, from_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import Field
from oasopt.formats.text import decode

if TYPE_CHECKING:
    import pandas as pd

Reference = Union[PathLike, "pd.DataFrame", None]
_FIELDS = {"instance": Field("instance | name"), "upper_bound": Field("upperbound | ub bound")}
_TWO_DECIMALS = 0.005


def from_reference(runs: list[RunRecord], reference: Any) -> Ceilings:
    """Take the bounds from a reference. A file named "record" or "published" goes first."""
    named = str(reference) if is_path(reference) and not Path(reference).exists() else None
    if named == "record":
        return Ceilings(_by_fingerprint(datasets.record()), "the record's bound")
    if named == "published":
        return _published(runs)
    if {"fingerprint", "upper_bound"} <= set(getattr(reference, "columns", ())):
        bounds = _by_fingerprint(reference)
    else:
        bounds = _by_name(runs, reference)
    return Ceilings(bounds, "the reference's bound", _beaten(runs, bounds), _TWO_DECIMALS)


def _beaten(runs: list[RunRecord], bounds: dict[str, Ceiling]) -> tuple[str, ...]:
    """Remark on values that a run beats. They stay, since they may be best known profits."""
    beaten = {
        run["instance"]: None
        for run in runs
        if (ceiling := bounds.get(run["instance_hash"])) and run.get("profit") is not None
        if run["profit"] > ceiling.value + 2 * _TWO_DECIMALS
    }
    remark = f"a run earns more than the reference's bound of {listing(list(beaten))}"
    return (f"{remark}, so that deviation is negative",) * bool(beaten)


def _by_fingerprint(values: "pd.DataFrame") -> dict[str, Ceiling]:
    return dict(zip(values["fingerprint"], map(Ceiling, values["upper_bound"]), strict=True))


def _published(runs: list[RunRecord]) -> Ceilings:
    """Take the published bounds, but for those that a schedule of the record refutes."""
    values = datasets.published()
    is_refuted = values["upper_bound"] < datasets.record()["profit"] - 2 * _TWO_DECIMALS
    was_run = values["fingerprint"].isin({run["instance_hash"] for run in runs})
    refuted = list(values["instance"][is_refuted & was_run])
    remark = f"a known schedule earns more than the published bound of {listing(refuted)}"
    name = "the published bound (which carries a solver's gap)"
    return Ceilings(
        _by_fingerprint(values[~is_refuted]), name, (remark,) * bool(refuted), _TWO_DECIMALS
    )


def _by_name(runs: list[RunRecord], reference: Any) -> dict[str, Ceiling]:
    """Match a table's bounds to the runs' instances by name."""
    place = name_of(reference, "the reference")
    bounds = _bounds_in(_text_of(reference, place), place)
    hashes: dict[str, str] = {}
    for run in runs:
        name = run["instance"]
        if name in bounds and hashes.setdefault(name, run["instance_hash"]) != run["instance_hash"]:
            raise InputError(f"its bound for {name!r} could be for several instances", file=place)
    return {digest: Ceiling(bounds[name]) for name, digest in hashes.items()}


def _text_of(reference: Any, place: str) -> str:
    if hasattr(reference, "to_csv"):
        return str(reference.to_csv(index="instance" not in reference.columns))
    return decode(read_bytes(reference), place, Context())


def _bounds_in(text: str, place: str) -> dict[str, float]:
    """Read the bounds by instance name from the text of a CSV file."""
    sheet = from_text(text, place, ORDERS)
    table = Table(sheet, _FIELDS, {}, Context())
    columns = table.columns
    if len(columns) < len(_FIELDS):
        raise InputError("a reference needs the columns instance and upper_bound", file=place)
    rows = table.rows
    column = columns["upper_bound"]
    numbers = NumberReader([row.at(column) for row in rows], sheet.delimiter, None)
    bounds: dict[str, float] = {}
    for row in rows:
        try:
            if row.at(column) != "":
                name = cell_text(row.at(columns["instance"])).removesuffix(".txt")
                value = numbers(row.at(column), signed=True)
                if bounds.setdefault(name, value) != value:
                    raise ValueError(f"{name} has another bound in an earlier row")
        except ValueError as cause:
            raise sheet.fault(row, "upper_bound", cause) from None
    return bounds
