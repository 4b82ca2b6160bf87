"""The public data, in the folder that OASOPT_DATA names, and how profits on it are compared."""

import csv
import os
import sys
from pathlib import Path

TIE = 0.006
"""Profits that are closer than this count as equal, since known values have two decimals."""


def wins_and_losses(leads: list[float]) -> tuple[int, int]:
    """Count the leads over a rival that are wins, and those that are losses."""
    return sum(lead > TIE for lead in leads), sum(lead < -TIE for lead in leads)


def folder() -> Path:
    """Return the data folder, or exit with a message if there is none."""
    path = Path(os.environ.get("OASOPT_DATA", ""))
    if not (path / "cesaret2012").is_dir():
        sys.exit("OASOPT_DATA must name a folder that holds cesaret2012/; see docs/benchmarks")
    return path


def cesaret(*sizes: int, number: int | str = "*") -> list[Path]:
    """Return the files of Cesaret et al. with these sizes, and this number within their class."""
    root = folder() / "cesaret2012"
    patterns = [f"Dataslack_{size}orders_*_{number}.txt" for size in sizes or ("*",)]
    return [path for pattern in patterns for path in sorted(root.rglob(pattern))]


def by_instance(path: Path) -> dict[str, dict[str, str]]:
    """Return a CSV file's rows by their column `instance`, or none if the file is not there."""
    if not path.is_file():
        return {}
    with path.open(newline="") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def size_of(name: str) -> int:
    """Return the number of orders in the name of one of Cesaret et al.'s instances."""
    return int(name.split("_")[1].removesuffix("orders"))
