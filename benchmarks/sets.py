"""The sets in the data folder as instances, each with its best known profit if there is one."""

import ast
import csv
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np

import oasopt
from benchmarks import data, tours
from oasopt.core.names import PLANT_AIMS
from oasopt.datasets.catalogue import RECORD
from oasopt.experiments import generate_book, generate_plant
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.reading import read_quietly

Entry = tuple[str, oasopt.Instance, float | None]
"""An instance's group in the printed table, the instance, and its best known profit."""
_TWO_SHIFTS = oasopt.Calendar(datetime(2027, 3, 1, 6), "minutes", ("Mon-Fri 06:00-22:00",))
_SHAPES: dict[str, dict[str, Any]] = {
    "3 families": {"families": 3},
    "30 families": {"families": 30},
    "load 0.8": {"load": 0.8},
    "load 2.5": {"load": 2.5},
    "changeover 20": {"changeover": 20},
    "changeover 240": {"changeover": 240},
}


def orienteering(path: Path) -> oasopt.Instance:
    """Read an orienteering instance with time windows.

    Travel is an early setup, and the way back to the depot shortens each deadline.
    """
    rows = [line.split() for line in path.read_text().splitlines()[2:] if line.strip()]
    x, y, service, profit, opens, closes = np.array([[*r[1:5], *r[-2:]] for r in rows], float).T
    scale = 100 if path.stem.startswith("pr") else 10
    travel = np.floor(scale * np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9) / scale
    last = np.minimum(closes + service, closes[0] - travel[:, 0]).round(2).clip(0)[1:]
    return oasopt.Instance(
        *(service[1:], last, profit[1:], np.zeros(len(last))),
        release_date=opens[1:],
        deadline=last,
        setups=travel[:, 1:],
        early_setups=True,
        name=path.stem,
    )


def _orienteering(*prefixes: str) -> Iterator[Entry]:
    """Yield the orienteering instances whose names have one of the prefixes."""
    folder = data.folder() / "optw"
    for name, row in data.by_instance(folder / "values.csv").items():
        if (group := name.rstrip("0123456789")) in prefixes:
            group += "" if group == "pr" else name[len(group)]
            yield group, orienteering(folder / f"{name}.txt"), float(row["best_known"])


def _books() -> Iterator[Entry]:
    folder = data.folder() / "books"
    for name, row in data.by_instance(folder / "baseline.csv").items():
        book = oasopt.read(folder / f"{name}.json").replace(name=name)
        yield str(len(book)), book, float(row["profit"])


def _stretched(book: oasopt.Instance) -> oasopt.Instance:
    """Return the book in two shifts on weekdays. Its dates count working minutes, so that the load
    stays the same.
    """

    def dated(times: np.ndarray, ending: bool) -> np.ndarray:
        finite = np.nan_to_num(times, posinf=0.0)
        days = (finite - ending).clip(0) // 960
        return times + 480 * days + 2880 * (days // 5)

    return book.replace(
        release_date=dated(book.release_date, False),
        due_date=dated(book.due_date, True),
        deadline=dated(book.deadline, True),
        calendar=_TWO_SHIFTS,
    )


def _family_tardiness() -> Iterator[Entry]:
    for path in sorted((data.folder() / "family-tardiness").glob("*.txt")):
        lines = (line.split(":", 1) for line in path.read_text().splitlines() if ":" in line)
        fields = {key: ast.literal_eval(value.strip()) for key, value in lines}
        ones = np.ones(len(fields["Families"]))
        times = enumerate(fields["Setup times"])
        instance = oasopt.Instance(
            *(fields["Processing times"], fields["Due dates"], 0 * ones, ones),
            mandatory=ones,
            family=fields["Families"],
            family_setups={
                str(a): {str(b): time for b, time in enumerate(row)} for a, row in times
            },
            name=path.stem,
        )
        yield path.stem.rsplit("_", 2)[0], instance, None


def _cicirello() -> Iterator[Entry]:
    folder = data.folder() / "cicirello"
    for name, row in data.by_instance(folder / "values.csv").items():
        if (path := folder / f"{name}.instance").is_file():
            group = "1 to 40" if int(name.rsplit("_", 1)[1]) <= 40 else "41 to 120"
            yield group, oasopt.read(path), -float(row["optimum"])


def _without_setups(name: str, ending: str, columns: str, **layout: Any) -> Iterator[Entry]:
    """Yield a set of weighted tardiness instances from its tables.

    `columns` has the letters p, d and w in the order of the files' columns.
    """
    folder = data.folder() / name
    for stem, row in data.by_instance(folder / "values.csv").items():
        table = dict(zip(columns, np.loadtxt(folder / f"{stem}.{ending}", **layout).T, strict=True))
        ones = np.ones(len(table["p"]))
        instance = oasopt.Instance(
            table["p"], table["d"], 0 * ones, table["w"], mandatory=ones, name=stem
        )
        yield "all", instance, -float(row["value"])


def _panel() -> Iterator[Entry]:
    record = data.by_instance(RECORD)
    for path in data.cesaret(50, 100, number=1):
        yield str(data.size_of(path.stem)), oasopt.read(path), float(record[path.stem]["profit"])


def _wt40() -> Iterator[Entry]:
    folder = data.folder() / "orlib"
    for number, word in enumerate((folder / "wtopt40.txt").read_text().split()[:125], 1):
        yield "all", oasopt.read(folder / "wt40.txt", number=number), -float(word)


def _book_shapes() -> Iterator[Entry]:
    for (group, shape), number in product(_SHAPES.items(), (1, 2)):
        yield group, generate_book(100, number=number, **shape), None


def _tours(name: str, instance_of: Callable[[Path], oasopt.Instance]) -> Iterator[Entry]:
    folder = data.folder() / name
    for file, row in data.by_instance(folder / "values.csv").items():
        group = re.split(r"[\d_.]", file)[0] if name == "tsptw" else "all"
        yield group, instance_of(folder / file), -float(row["value"])


def _late_jobs() -> Iterator[Entry]:
    """Yield each instance twice: as revenue with deadlines, and as mandatory
    orders with flat fees.
    """
    folder = data.folder() / "late-jobs"
    for file, row in data.by_instance(folder / "values.csv").items():
        processing, weight, due = np.loadtxt(folder / file, skiprows=1).T
        jobs = oasopt.Instance(processing, due, weight, 0 * weight, name=Path(file).stem)
        yield "deadlines", jobs.replace(deadline=due), float(row["value"])
        with_fees = jobs.replace(revenue=0 * weight, flat_fee=weight, mandatory=np.ones(len(due)))
        yield "flat fees", with_fees, float(row["value"]) - weight.sum()


def _masclib() -> Iterator[Entry]:
    folder = data.folder() / "masclib"
    for name, row in data.by_instance(folder / "values.csv").items():
        instance = read_quietly(folder / f"{name}.csv", Context())
        yield "with setups" if name.startswith("STC") else "without", instance, -float(row["value"])


def _linked(book: oasopt.Instance, seed: int) -> oasopt.Instance:
    """Return the book with a fifth of its orders in chains of two to four, and
    a fifth in groups.
    """
    random = np.random.default_rng(seed)
    fifth = len(book) // 5

    def sets(orders: np.ndarray) -> list[list[str]]:
        cuts = np.cumsum(random.integers(2, 5, fifth))
        parts = np.split(orders, cuts[cuts < fifth - 1])
        return [[book.ids[k] for k in part[np.argsort(book.due_date[part])]] for part in parts]

    chains, groups = map(sets, random.permutation(len(book))[: 2 * fifth].reshape(2, -1))
    precedence = [pair for chain in chains for pair in pairwise(chain)]
    return book.replace(precedence=precedence, together=groups[::2], one_of=groups[1::2])


def _linked_books() -> Iterator[Entry]:
    for seed, (size, book, _) in enumerate(_books()):
        yield size, _linked(book, seed), None


def _plants() -> Iterator[Entry]:
    folder = data.folder() / "plants"
    for name, row in data.by_instance(folder / "baseline.csv").items():
        plant = oasopt.read(folder / f"{name}.json").replace(name=name)
        yield " ".join(name.split("_")[:2]), plant, float(row["profit"])


def _late_plants() -> Iterator[Entry]:
    folder = data.folder() / "late-plants"
    for name, row in data.by_instance(folder / "baseline.csv").items():
        plant = oasopt.read(folder / f"{name}.json").replace(name=name)
        yield str(len(plant)), plant, -float(row["best_known"])


def _generated_plants(*sizes: int) -> Iterator[Entry]:
    for aim, size in product(PLANT_AIMS, sizes):
        yield f"{aim} {size}", generate_plant(size, aim, seed=1), None


def _shops() -> Iterator[Entry]:
    folder = data.folder() / "shops"
    for name, row in data.by_instance(folder / "baseline.csv").items():
        files = {"lookup": "rates", "machines": "machines", "setups": "changeovers"}
        paths: dict[str, Any] = {key: folder / name / f"{file}.csv" for key, file in files.items()}
        context = Context(Options(**paths, start="2027-03-01 06:00"))
        shop = read_quietly(folder / name / "orders.csv", context).replace(name=name)
        yield name.rsplit("_", 1)[0].replace("_", " "), shop, float(row["best_known"])


def _alike(machine: oasopt.Instance, count: int, name: str) -> oasopt.Shop:
    """Return a shop of so many copies of a machine."""
    return oasopt.Shop({f"M{number + 1}": machine for number in range(count)}, name=name)


def _parallel_tardiness() -> Iterator[Entry]:
    folder = data.folder() / "parallel-wt"
    for name, row in data.by_instance(folder / "values.csv").items():
        processing, weight, due = np.loadtxt(folder / f"{name}.txt", skiprows=1)
        jobs = oasopt.Instance(processing, due, 0 * due, weight, mandatory=np.ones(len(due)))
        group = name.rsplit("-", 1)[0]
        yield group, _alike(jobs, int(group.split("-")[1][:-1]), name), -float(row["value"])


def _team_orienteering() -> Iterator[Entry]:
    with (data.folder() / "team-orienteering" / "values.csv").open() as file:
        for row in csv.DictReader(file):
            tour = orienteering(data.folder() / "optw" / f"{row['instance']}.txt")
            team = _alike(tour, int(row["machines"]), f"{row['instance']}x{row['machines']}")
            yield f"{row['machines']} machines", team, float(row["value"])


def _vallada() -> Iterator[Entry]:
    folder = data.folder() / "vallada"
    for name, row in data.by_instance(folder / "values.csv").items():
        lines = [line.split() for line in (folder / f"{name}.txt").read_text().splitlines()]
        lines = list(filter(None, lines))
        size, count = map(int, lines[0][:2])
        times = np.array(lines[2 : 2 + size], float)[:, 1::2].T
        rows = [line for line in lines[3 + size :] if len(line) == size]
        setups = np.array(rows, float).reshape(count, size, size)
        zeros = np.zeros(size)
        rest: dict[str, Any] = {"mandatory": zeros + 1, "aim": "makespan"}
        machines = {
            f"M{k + 1}": oasopt.Instance(
                times[k], zeros + np.inf, zeros, zeros, setups=setups[k], **rest
            )
            for k in range(count)
        }
        yield "all", oasopt.Shop(machines, name=name), -float(row["value"])


SHOP_SETS: dict[str, Callable[[], Iterator[Entry]]] = {
    "shops": _shops,
    "parallel-wt": _parallel_tardiness,
    "team-orienteering": _team_orienteering,
    "vallada": _vallada,
}
SETS: dict[str, Callable[[], Iterator[Entry]]] = {
    "panel": _panel,
    "wt40": _wt40,
    "solomon": lambda: _orienteering("c", "r", "rc"),
    "cordeau": lambda: _orienteering("pr"),
    "books": _books,
    "books-in-shifts": lambda: ((n, b.replace(calendar=_TWO_SHIFTS), None) for n, b, _ in _books()),
    "books-stretched": lambda: ((n, _stretched(book), None) for n, book, _ in _books()),
    "book-shapes": _book_shapes,
    "family-tardiness": _family_tardiness,
    "plants": _plants,
    "late-plants": _late_plants,
    "new-plants": lambda: _generated_plants(40, 80, 200),
    "large-plants": lambda: _generated_plants(500, 2000),
    "cgl": lambda: _tours("cgl", tours.galvanising),
    "tsptw": lambda: _tours("tsptw", tours.time_windows),
    "sop": lambda: _tours("sop", tours.sequential_ordering),
    "late-jobs": _late_jobs,
    "masclib": _masclib,
    "linked-books": _linked_books,
    "cicirello": _cicirello,
    "wt250": lambda: _without_setups("wt250", "dat", "pdw", skiprows=1),
    "wt1000": lambda: _without_setups("wt1000", "txt", "pwd", delimiter=","),
}


def sample(names: list[str] | None, each: int, offset: float = 0.5) -> Iterator[tuple[str, Entry]]:
    """Yield `each` evenly spaced instances of each named set, with the set's name.

    `offset`, from 0 to 1, shifts the sample within the spacing.
    """
    for name in names or SETS:
        entries = list((SETS | SHOP_SETS)[name]())
        count = min(each, len(entries))
        yield from ((name, entries[int((k + offset) * len(entries) / count)]) for k in range(count))
