"""The instances of a benchmark: given, in a public set, in folders, or many in one file."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.instance import Instance
from oasopt.datasets import load
from oasopt.datasets.catalogue import SETS
from oasopt.formats.benchmark_sets import SeveralInstancesError
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.reading import read_quietly
from oasopt.formats.stages import setups_beside

Sources = PathLike | Iterable[PathLike | Instance]
Named = tuple[str, str, Instance | str]  # the name, the hash, and the instance or why it is unread
_ENDINGS = (".txt", ".json", ".csv", ".tsv", ".xlsx", ".instance")


def named_instances(sources: Sources, size: int | None) -> Iterator[Named]:
    """Yield each instance with its name and hash. `size` is the orders in an OR-Library one."""
    for source in [sources] if isinstance(sources, str | Path | Instance) else sources:  # type: ignore[union-attr]
        if isinstance(source, Instance):
            yield source.name or source.fingerprint(), source.fingerprint(), source
            continue
        if names_a_set(source):
            yield from named_instances(load(str(source)), size)
            continue
        for path in _files(Path(source)):
            beside = {kind: setups_beside(path, kind) for kind in ("setups", "setup_costs")}
            found: dict[str, Any] = {kind: file for kind, file in beside.items() if file.is_file()}
            yield from _in_file(path, path.stem, Options(**found, size=size))


def names_a_set(source: PathLike) -> bool:
    """Whether it is the name of a public set. A file or folder of that name goes first."""
    return str(source) in SETS and not Path(source).exists()


def _in_file(path: Path, name: str, options: Options) -> Iterator[Named]:
    """Yield the instances in one file. An unreadable file yields its error in
    place of an instance.
    """
    try:
        instance = read_quietly(path, Context(options))
    except SeveralInstancesError as error:
        for number in range(1, error.count + 1):
            yield from _in_file(path, f"{name}_{number}", replace(options, number=number))
    except InputError as error:
        yield name, _file_hash(path), str(error)
    else:
        yield name, instance.fingerprint(), instance


def _files(source: Path) -> list[Path]:
    """List the instance files in a folder, without the tables of setups that lie beside them."""
    if source.is_file():
        return [source]
    if not source.is_dir():
        raise InputError(f"no such file, folder or public set ({', '.join(SETS)})", file=source)
    files = [p for p in source.rglob("*") if p.suffix.lower() in _ENDINGS and p.name[0] not in ".~"]
    if not files:
        raise InputError(f"holds no file that ends in {', '.join(_ENDINGS)}", file=source)
    return sorted(
        set(filter(Path.is_file, files))
        - {setups_beside(file, kind) for file in files for kind in ("setups", "setup_costs")}
    )


def _file_hash(path: Path) -> str:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()[:16]
    except InputError:
        return "unreadable"
