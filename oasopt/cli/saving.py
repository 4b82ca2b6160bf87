"""The files that a result is saved in. One that fails does not cost the others."""

from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from oasopt.core.errors import InputError
from oasopt.core.files import FileInUseError, require_output, write_bytes
from oasopt.formats.plan import require_plan_name
from oasopt.planning.outputs import REPORT, content
from oasopt.report.result import Result


class Saved(NamedTuple):
    """What became of one file that was asked for."""

    asked: Path
    written: Path | None  # another name if the file asked for was in use; None after an error
    error: InputError | None = None


def require_outputs(paths: Iterable[Path], inputs: list[Any]) -> None:
    """Refuse, before the solve, what could not be saved after it."""
    for path in paths:
        if path.suffix.lower() != REPORT:
            require_plan_name(path)
        require_output(path, inputs)


def save(result: Result, path: Path, ending: str | None = None) -> Saved:
    """Write a result to a file. A fault is returned, not raised. `ending` overrules the path's."""
    try:
        data = content(result, ending or path.suffix.lower())
        return Saved(path, _write_there_or_beside(path, data))
    except InputError as error:
        return Saved(path, None, error.in_file(path))


def _write_there_or_beside(path: Path, data: bytes) -> Path:
    """Write a file, or one with a number in its name if another program has it open."""
    try:
        write_bytes(path, data)
    except FileInUseError:
        path = next(other for other in _other_names(path) if not other.exists())
        write_bytes(path, data)
    return path


def _other_names(path: Path) -> Iterator[Path]:
    return (path.with_stem(f"{path.stem}-{number}") for number in count(2))
