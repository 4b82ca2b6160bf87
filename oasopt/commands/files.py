"""Check a sequence, convert an instance, and export its MILP."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import oasopt
from oasopt.core.files import require_output
from oasopt.core.names import JSON_FORMAT


def check(instance: "oasopt.Instance", solution: Any) -> "oasopt.Schedule":
    """Rescore the sequence in a plan's file."""
    from oasopt.formats.sequences import read_sequence

    return oasopt.evaluate(instance, read_sequence(solution, instance))


def check_document(schedule: "oasopt.Schedule") -> dict[str, Any]:
    """For JSON."""
    keys = ("feasible", "profit", "sequence", "rejected", "violations")
    return {"format": JSON_FORMAT} | {key: getattr(schedule, key) for key in keys}


def convert(
    instance: "oasopt.Instance",
    out: Path,
    setups_out: Path | None = None,
    format: str | None = None,
    inputs: Iterable[Any] = (),
) -> list[Path]:
    """`oasopt.write`, unless one of its files would replace an input."""
    from oasopt.formats.writing import planned_files

    kept = list(inputs)
    _, paths = planned_files(instance, out, setups_out, format)
    for path in paths:
        require_output(path, kept)
    return oasopt.write(instance, out, setups_out, format=format)


def export(
    instance: "oasopt.Instance", out: Path, formulation: str | None = None, **choices: bool
) -> None:
    """Write the MILP. `choices` are those of `build_model`."""
    from oasopt.models import build_model, write_model

    write_model(build_model(instance, formulation, **choices), out)
