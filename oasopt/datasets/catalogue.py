"""The public sets: where each is published, and which instances it must hold."""

import csv
import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from oasopt.core.instance import Instance

RECORD = Path(__file__).with_name("cesaret2012.csv")


class DataSet(NamedTuple):
    """A set of instances in a public repository, at a fixed commit."""

    name: str
    url: str  # of a zip archive of the repository
    folder: str  # the repository's folder that holds the instances
    listing: Path  # a CSV file with each instance's name, and its checksum as `fingerprint`

    @property
    def archive(self) -> str:
        """The name under which its archive is stored."""
        return f"{self.name}.zip"


class Entry(NamedTuple):
    """One instance of a set: its name, its class, and its `checksum` as it should be."""

    instance: str
    orders: int
    tau: float
    due_range: float
    number: int
    fingerprint: str


CESARET = DataSet(
    "cesaret2012",
    "https://github.com/Sasanm88/OAS/archive/795533c9d24e5bafe25cba5f8fb35c74778b45c3.zip",
    "Dataset_OAS",
    RECORD,
)
TARIFFS = DataSet(
    "tariffs",
    "https://github.com/worldstar/OAS_SingleMachineCPLEX/archive/"
    "cc39d90339038fedc2881ddeecf688ed31223e2e.zip",
    "SingleMachineOASWithTOU",
    Path(__file__).with_name("tariffs.csv"),
)
SETS = {each.name: each for each in (CESARET, TARIFFS)}
PUBLISHED_FILE = "published.csv"
PUBLISHED_URL = (
    "https://raw.githubusercontent.com/fontanf/treesearchsolver/"
    "d6fa56dd6f9a3355eb3fd65314057f627cfb6f90/data/orderacceptanceandscheduling/data.csv"
)
PUBLISHED_SHA256 = "5dbd0a00ee4a590e477154ea78281959db1155d02fe697d239e2644a33b3ad61"


def checksum(instance: Instance) -> str:
    """Return an instance's fingerprint, which here also covers the columns that it leaves out."""
    if not instance.left_out:
        return instance.fingerprint()
    columns = [instance.column(name).tolist() for name in instance.left_out]
    return hashlib.sha256(json.dumps([instance.fingerprint(), columns]).encode()).hexdigest()[:16]


@cache
def entries_of(data_set: DataSet) -> tuple[Entry, ...]:
    """List all of a set's instances, by size, class and number."""
    with data_set.listing.open(newline="", encoding="utf-8") as file:
        return tuple(_entry(row["instance"], row["fingerprint"]) for row in csv.DictReader(file))


def _entry(name: str, fingerprint: str) -> Entry:
    """Parse a name such as Dataslack_25orders_Tao3R7_1, which has tau and R in tenths."""
    orders, tau, due_range, number = map(int, re.findall(r"\d+", name))
    return Entry(name, orders, tau / 10, due_range / 10, number, fingerprint)
