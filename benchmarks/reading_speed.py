"""Time the reading of a large export in each format, side by side with another checkout."""

import csv
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

_START = datetime(2027, 3, 1, 6)
_HEADER = "Order|Customer|Family|Qty|Minutes per unit|Due date|Revenue|Penalty per day".split("|")
# Each reading is the first in its process, so it pays for its imports and gains from no cache.
_TIMER = """
import sys, time, warnings, numpy, oasopt
warnings.simplefilter("ignore")
began = time.perf_counter()
oasopt.read(sys.argv[1], start="2027-03-01 06:00", **{"lookup": path for path in sys.argv[2:]})
print(time.perf_counter() - began)
"""


def _rows(count: int) -> list[list[Any]]:
    """Draw the rows of an export with so many orders."""
    draw = random.Random(count)
    return [
        [
            f"SO-{number}",
            f"Customer {draw.randrange(300)}",
            f"F{draw.randrange(40)}",
            draw.randrange(10, 900),
            draw.randrange(5, 90) / 100,
            _START + timedelta(minutes=draw.randrange(count * 200)),
            draw.randrange(10_000, 900_000) / 100,
            draw.randrange(10, 200),
        ]
        for number in range(count)
    ]


def _write(folder: Path, count: int) -> list[Path]:
    """Write one export as CSV, xlsx and xls, and return the three paths."""
    import xlsxwriter
    import xlwt

    rows = [_HEADER, *_rows(count)]
    paths = [folder / f"{count}.{ending}" for ending in ("csv", "xlsx", "xls")]
    with paths[0].open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    with xlsxwriter.Workbook(paths[1], {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    sheet = (book := xlwt.Workbook()).add_sheet("orders")
    styles = {datetime: xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")}
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(paths[2])
    return paths


def _write_with_lookup(folder: Path, count: int) -> list[Path]:
    """Write an export in which each order has its own item, and a table of the items' times."""
    rows = _rows(count)
    orders = [["Item", *_HEADER[:4], *_HEADER[5:]]]
    orders += [[f"I-{number}", *row[:4], *row[5:]] for number, row in enumerate(rows)]
    items = [["Item", _HEADER[4]], *([f"I-{number}", row[4]] for number, row in enumerate(rows))]
    paths = [folder / "orders.csv", folder / "items.csv"]
    for path, table in zip(paths, (orders, items), strict=True):
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(table)
    return paths


def _seconds(checkout: Path, *files: Path) -> float:
    """Return the least time of three readings by a checkout, each in a new process."""
    command = [sys.executable, "-c", _TIMER, *(str(file.resolve()) for file in files)]
    return min(float(subprocess.check_output(command, cwd=checkout)) for _ in range(3))


def compare(
    other: Annotated[Path, typer.Argument(help="Another checkout.")],
    files: Annotated[list[Path] | None, typer.Argument(help="By default, generated ones.")] = None,
) -> None:
    """Print both checkouts' seconds for each file, and this one's for the exports with a lookup."""
    with tempfile.TemporaryDirectory() as folder:
        sizes = () if files else (2_500, 5_000, 10_000)
        for file in files or [path for count in sizes for path in _write(Path(folder), count)]:
            this, that = (_seconds(each, file) for each in (Path(__file__).parents[1], other))
            print(f"{file.name:12} this {this:.2f} s, other {that:.2f} s, ratio {this / that:.2f}")
        for count in sizes:
            seconds = _seconds(Path(__file__).parents[1], *_write_with_lookup(Path(folder), count))
            print(f"{count:,} orders with a lookup of as many rows: {seconds:.2f} s")


if __name__ == "__main__":
    typer.run(compare)
