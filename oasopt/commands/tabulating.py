"""Stored runs as a table of deviations."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from oasopt import experiments
from oasopt.core.errors import InputError
from oasopt.experiments.rendering import render


class Tabulated(NamedTuple):
    text: str
    caption: str  # also in the text, if its format has a place for one


def tabulate(
    files: Sequence[Path], bound: str, reference: Path | None, by: Sequence[str], format: str
) -> Tabulated:
    """A run that is in several files counts once."""
    runs = {run["key"]: run for path in files for run in experiments.read_runs(path)}
    if not runs:
        raise InputError("holds no runs", file=files[0])
    frame = experiments.table(runs.values(), bound, reference, by)
    caption = f"Deviation in % from {frame.attrs['bound']}."
    return Tabulated(render(frame, format, caption), caption)
