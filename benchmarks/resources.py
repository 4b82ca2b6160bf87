"""Time and memory of whole processes, on Linux: `python -m benchmarks.resources NAME`."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import product
from pathlib import Path
from statistics import median
from typing import Annotated, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import typer

import oasopt
from oasopt.experiments import generate_book, generate_oas1, generate_oas2, generate_shop

_ROOT = Path(__file__).parents[1]
_EXAMPLES = {
    "orders": (
        "examples/orders.csv",
        "--setups",
        "examples/setups.csv",
        "--start",
        "2027-03-01 06:00",
    ),
    **{
        name: (
            f"examples/{name}/orders.csv",
            f"--options=examples/{name}/plant.toml",
            "--time-limit=1",
        )
        for name in ("plant", "shop")
    },
}
app = typer.Typer(add_completion=False)


class Usage(NamedTuple):
    """What a process printed, its wall and processor seconds, and its peak memory."""

    output: bytes
    wall: float
    cpu: float
    mebibytes: int


def run(
    *arguments: object, cache: str = "", interrupt_after: float = 0.0, checkout: Path = _ROOT
) -> Usage:
    """Run the command line of a checkout in a new process, and measure it.

    `cache` names a folder for compiled kernels. `interrupt_after` sends Ctrl-C after so many
    seconds.
    """
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command = [sys.executable, "-m", "oasopt", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=environment, cwd=checkout
    ) as process:
        if interrupt_after:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        # The peak in rusage would include this process's, from before the exec.
        peak = 0
        with ThreadPoolExecutor(1) as reader:
            output = reader.submit(process.stdout.read if process.stdout else bytes)
            while not wait([output], timeout=0.05).done:
                found = re.search(
                    r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()
                )
                peak = int(found[1]) if found else peak
        if sys.platform != "linux":
            raise SystemExit("memory and time are measured as Linux reports them")
        _, _, used = os.wait4(process.pid, 0)
    wall = time.perf_counter() - started
    return Usage(output.result(), wall, used.ru_utime + used.ru_stime, peak >> 10)


def solve(instance: oasopt.Instance, *options: object, interrupt_after: float = 0.0) -> Usage:
    """Write an instance to a file, and measure `oasopt solve` on it."""
    with tempfile.TemporaryDirectory() as folder:
        (path,) = oasopt.write(instance, Path(folder, "instance.json"))
        return run("solve", path, "--json", *options, interrupt_after=interrupt_after)


@app.command()
def startup(
    other: Annotated[Path | None, typer.Argument(help="A checkout.")] = None, rounds: int = 3
) -> None:
    """Time the examples' first and later solves, the help and Ctrl-C, and count the busy cores.

    A first solve has an empty cache. The plant and the shop have a limit of one second.
    """
    checkouts = {"this": _ROOT} | ({"other": other} if other else {})
    for example, arguments in _EXAMPLES.items():
        seconds = {name: list[list[float]]() for name in checkouts}
        for _, (name, folder) in product(range(rounds), checkouts.items()):
            with tempfile.TemporaryDirectory() as cache:
                solves = [run("solve", *arguments, cache=cache, checkout=folder) for _ in range(3)]
            seconds[name].append([usage.wall for usage in solves])
        for name, walls in seconds.items():
            first = median(each[0] for each in walls)
            later = median(wall for each in walls for wall in each[1:])
            print(
                f"{example}, {name}: first solve {first:.1f} s, later ones {later:.2f} s",
                flush=True,
            )
    print(f"--help: {median(run('--help').wall for _ in range(7)):.2f} s")
    hard = generate_oas2(150, 0.5, 0.3)
    oasopt.solve(hard, time_limit=1)  # compiles the kernels
    print(f"Ctrl-C to exit: {solve(hard, interrupt_after=3).wall - 3:.2f} s")
    both = solve(hard, "--threads", 2)
    print(f"two threads: {both.cpu / both.wall:.2f} cores busy")


@app.command()
def refusals(rows: int = 2_000_000) -> None:
    """Measure how soon an oversized CSV file, workbook and JSON file are refused."""
    numbers = range(1, rows + 1)
    order = '{"id": %d, "processing_time": 1, "due_date": 9, "revenue": 5, "weight": 1}'
    with tempfile.TemporaryDirectory() as folder:
        table, workbook, document = (Path(folder, f"big.{end}") for end in ("csv", "xlsx", "json"))
        table.write_text("id,p,d,e,w\n" + "".join(f"{k},1,9,5,1\n" for k in numbers))
        document.write_text(f'{{"format": 1, "orders": [{",".join(order % k for k in numbers)}]}}')
        _write_workbook(workbook, min(rows, 2**20))
        for path in (table, workbook, document):
            usage = run("solve", path)
            print(f"{path.suffix}: {usage.wall:.1f} s, {usage.mebibytes} MiB")


def _write_workbook(path: Path, rows: int) -> None:
    """Write a huge workbook by splicing rows into a small one, since openpyxl
    would take minutes.
    """
    (small,) = oasopt.write(generate_oas1(1), path.with_stem("small"))
    cells = "".join(f'<c r="{column}{{0}}"><v>{{0}}</v></c>' for column in "ABCDE")
    body = "".join(f'<row r="{{0}}">{cells}</row>'.format(k) for k in range(3, rows + 1))
    with ZipFile(small) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            end = b"</sheetData>"
            target.writestr(name, source.read(name).replace(end, body.encode() + end))


@app.command()
def growth(seconds: float = 30.0, only: str = "") -> None:
    """Measure gap, time and memory by size, on one thread. `only` is a part of
    an instance's name.
    """
    # Compiling would count as time and memory, and only a hard instance needs every kernel.
    for hard in (generate_oas2(100, 0.5, 0.5), generate_book(100, 10)):
        oasopt.solve(hard, threads=1, time_limit=10)
    classes = [
        (100, 0.5, 0.5),
        (300, 0.5, 0.5),
        (1000, 0.1, 0.1),
        (1000, 0.5, 0.5),
        (1000, 0.9, 0.9),
        (3000, 0.5, 0.5),
    ]
    instances = [generate_oas2(*each) for each in classes]
    instances += [generate_oas1(orders, 3.0) for orders in (1000, 5000, 10_000)]
    instances.append(generate_book(3000, 30))
    print("instance, gap %, seconds to a gap of 5%, seconds solving, seconds in all, MiB")
    for instance in (each for each in instances if only in each.name):
        usage = solve(instance, "--threads", 1, "--time-limit", seconds)
        answer = json.loads(usage.output)
        quick = oasopt.solve(instance, threads=1, gap=0.05, time_limit=seconds).seconds
        print(
            f"{instance.name}, {100 * answer['gap']:.2f}, {quick:.2f}, {answer['seconds']:.2f}, "
            f"{usage.wall:.1f}, {usage.mebibytes}",
            flush=True,
        )


@app.command()
def shops(seconds: float = 10.0) -> None:
    """Measure gap, time and memory on the largest shops, with all threads."""
    oasopt.solve(generate_shop(100), time_limit=2)  # compiles the kernels
    for aim, machines in product(("penalty", "lateness"), (30, 100)):
        shop = generate_shop(3000, aim, machines=machines)
        usage = solve(shop, "--time-limit", seconds)
        answer = json.loads(usage.output)
        print(
            f"{shop.name}: a gap of {answer['gap']:.1%} after {answer['seconds']:.1f} s; "
            f"{usage.wall:.1f} s in all, {usage.mebibytes} MiB",
            flush=True,
        )


if __name__ == "__main__":
    app()
