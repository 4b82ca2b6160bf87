"""What is known of the instances of Cesaret et al.: our record, and the published values."""

import hashlib
import io
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from oasopt.core.errors import InputError
from oasopt.core.files import read_bytes
from oasopt.datasets import catalogue, storage

if TYPE_CHECKING:
    import pandas as pd

# The file's headers at its source. A copy may have ours instead.
_PUBLISHED_HEADERS = {
    "Path": "instance",
    "Best known solution value": "profit",
    "Best known bound": "upper_bound",
}


def record() -> "pd.DataFrame":
    """Our best schedule and bound for each of the 1,500 instances of Cesaret et al.

    It ships in the package. Beside the instance's name, class and fingerprint, a row has `profit`,
    `upper_bound`, `status`, the `time_limit` and `seconds` of the run, and the `sequence` of ids.
    Amounts have six decimals.
    """
    import pandas as pd

    values = pd.read_csv(catalogue.CESARET.listing, dtype={"fingerprint": str, "sequence": str})
    values["sequence"] = [tuple(ids.split()) for ids in values["sequence"]]
    return _with_classes(values.drop(columns="fingerprint"))


def published() -> "pd.DataFrame":
    """The `profit` and `upper_bound` that are published for each instance of Cesaret et al.

    They come with the set's download. By their averages, they are the thesis's tabu search and its
    UB. They have two decimals, and a bound that a solver proved carries that solver's gap of 0.1%.
    The bound of Dataslack_50orders_Tao5R9_4 is invalid.
    """
    path = published_file()
    return _with_classes(_published_values(read_bytes(path), str(path)))


def published_file() -> Path:
    """The stored file of the published values, which is downloaded if there is none."""
    for folder in storage.folders():
        if (path := folder / catalogue.PUBLISHED_FILE).is_file():
            return path
    return storage.download(catalogue.PUBLISHED_URL, catalogue.PUBLISHED_FILE, _require_unchanged)


def _require_unchanged(content: bytes) -> None:
    if hashlib.sha256(content).hexdigest() != catalogue.PUBLISHED_SHA256:
        raise InputError("it differs from the published file")


def _published_values(content: bytes, name: str) -> "pd.DataFrame":
    """Read the table of published values, and refuse it if it lacks an instance."""
    import pandas as pd

    try:
        table = pd.read_csv(io.BytesIO(content)).rename(columns=_PUBLISHED_HEADERS)
        values = table[list(_PUBLISHED_HEADERS.values())].astype(
            {"instance": str, "profit": float, "upper_bound": float}
        )
    except (KeyError, ValueError):
        cause = "it needs the column instance, and numbers under profit and upper_bound"
        raise InputError(f"{cause}. {storage.TO_MEND}", file=name) from None
    values["instance"] = [PurePosixPath(str(path)).stem for path in values["instance"]]
    complete = set(values.dropna()["instance"])
    for entry in catalogue.entries_of(catalogue.CESARET):
        if entry.instance not in complete:
            raise InputError(f"it has no values for {entry.instance}. {storage.TO_MEND}", file=name)
    return values


def _with_classes(values: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(catalogue.entries_of(catalogue.CESARET)).merge(values, on="instance")
