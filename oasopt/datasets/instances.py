"""`load`: a public set's instances, from the user's folder, the cache or the network."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path, PurePosixPath

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, InputWarning, OasError, require_choice
from oasopt.core.files import NamedBytes, name_of, read_bytes
from oasopt.core.instance import Instance
from oasopt.core.reading import LEFT_OUT
from oasopt.datasets import catalogue, storage
from oasopt.datasets.catalogue import DataSet, Entry
from oasopt.datasets.values import published_file
from oasopt.formats.context import Context
from oasopt.formats.reading import read_quietly

_MOST_FILE_BYTES = 2**20  # an instance of 100 orders has a fortieth of that
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def load(
    name: str,
    *,
    orders: int | Iterable[int] | None = None,
    tau: float | Iterable[float] | None = None,
    due_range: float | Iterable[float] | None = None,
    number: int | Iterable[int] | None = None,
) -> list[Instance]:
    """The instances of a public set, by size, class and number.

    They come from the folder that OASOPT_DATA names, or else from the user's cache, into which the
    set is downloaded once. Each is checked against its fingerprint. A selection is one value or
    several; by default, it is all.

    Args:
        name: "cesaret2012", the 1,500 OAS-2 instances of Cesaret, Oğuz and Salman; or
            "tariffs", the same with each order's power in kW as `instance.column("power")`, from
            Chen, Liou, Chen and Wang.
        orders: The size: 10, 15, 20, 25, 50 or 100.
        tau: The tardiness factor: 0.1, 0.3, 0.5, 0.7 or 0.9.
        due_range: Their R, with the same values.
        number: Which instance of its class, from 1 to 10.
    """
    require_choice("data set", name, catalogue.SETS)
    data_set = catalogue.SETS[name]
    entries = selected(data_set, orders=orders, tau=tau, due_range=due_range, number=number)
    instances = stored(data_set, entries) or _downloaded(data_set, entries)
    for column in instances[0].left_out:
        warnings.warn(f"{name}: {LEFT_OUT[column]}", InputWarning, stacklevel=2)
    return instances


def _downloaded(data_set: DataSet, entries: Sequence[Entry]) -> list[Instance]:
    """Download a set, check all of it, and return these of its instances."""
    if folder := storage.data_folder():
        cause = f"lacks some or all of {data_set.name}" if folder.is_dir() else "is no folder"
        warnings.warn(f"OASOPT_DATA names {folder}, which {cause}", InputWarning, stacklevel=3)
    every_entry = catalogue.entries_of(data_set)
    path = storage.download(
        data_set.url,
        data_set.archive,
        check=lambda content: _from_archive(content, "the archive", data_set, every_entry),
    )
    if data_set is catalogue.CESARET:
        _fetch_published_values()
    return _from_archive(read_bytes(path), str(path), data_set, entries)


def selected(data_set: DataSet, **selection: object) -> list[Entry]:
    """The entries whose fields have one of the given values. None selects all."""
    every_entry = catalogue.entries_of(data_set)
    entries = list(every_entry)
    for field, given in selection.items():
        if given is None:
            continue
        known = sorted({getattr(entry, field) for entry in every_entry})
        wanted = [round(float(k), 6) if isinstance(k, Real) else k for k in as_list(given)]
        if unknown := [value for value in wanted or [[]] if value not in known]:
            shown = f"{unknown[0]:g}" if isinstance(unknown[0], float) else repr(unknown[0])
            choices = ", ".join(map(str, known))
            raise InputError(f"{data_set.name} has no {field} {shown}; choose from {choices}")
        entries = [entry for entry in entries if getattr(entry, field) in wanted]
    return entries


def stored(data_set: DataSet, entries: Sequence[Entry]) -> list[Instance] | None:
    """These instances, from the first folder that holds them all. None if no folder does."""
    for folder in storage.folders():
        own_folder = folder / data_set.name
        paths = _files_in(own_folder if own_folder.is_dir() else folder, data_set)
        try:
            if all(entry.instance in paths for entry in entries):
                return [_checked(paths[entry.instance], entry) for entry in entries]
            if (archive := folder / data_set.archive).is_file():
                return _from_archive(read_bytes(archive), str(archive), data_set, entries)
        except InputError as error:
            raise InputError(f"{error}. {storage.TO_MEND}") from None
    return None


def _files_in(folder: Path, data_set: DataSet) -> dict[str, Path]:
    """Find a set's files by instance name, at any depth, since each copy has its own layout."""
    paths = sorted(folder.rglob("Dataslack_*.txt"))
    return {path.stem: path for path in paths if _set_of(path, folder) == data_set.name}


def _set_of(path: Path, top: Path) -> str:
    """Tell a file's set by its folders, since the sets share names. By default it is Cesaret's."""
    for name in reversed((top.name, *path.relative_to(top).parts)):
        for data_set in catalogue.SETS.values():
            if name in (data_set.name, data_set.folder):
                return data_set.name
    return catalogue.CESARET.name


def _from_archive(
    content: bytes, name: str, data_set: DataSet, entries: Sequence[Entry]
) -> list[Instance]:
    """Read these instances from a zip archive, and check each against its fingerprint."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            paths = map(PurePosixPath, archive.namelist())
            members = {path.stem: str(path) for path in paths if data_set.folder in path.parts}
            files = {}
            for entry in (entry for entry in entries if entry.instance in members):
                with archive.open(members[entry.instance]) as file:
                    files[entry.instance] = file.read(_MOST_FILE_BYTES)
    except _DAMAGE:
        raise InputError(f"{name} is damaged, or is no zip file") from None
    for entry in (entry for entry in entries if entry.instance not in files):
        raise InputError(f"{name} lacks {entry.instance}.txt")
    return [
        _checked(NamedBytes(files[entry.instance], f"{name}: {entry.instance}.txt"), entry)
        for entry in entries
    ]


def _checked(file: Path | NamedBytes, entry: Entry) -> Instance:
    """Read an instance, and refuse it if it differs from the published one."""
    instance = read_quietly(file, Context())
    if catalogue.checksum(instance) != entry.fingerprint:
        raise InputError("it differs from the published instance", file=name_of(file, ""))
    return instance.varied(name=entry.instance)


def _fetch_published_values() -> None:
    """Download the published values along with the set, so that nothing later needs the network."""
    try:
        published_file()
    except OasError as error:
        message = f"the instances are here, but not the published values: {error}"
        warnings.warn(message, InputWarning, stacklevel=4)
