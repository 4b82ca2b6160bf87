"""All that the page shows. It lives in the server, so that a reload loses nothing."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from oasopt.commands import what_if
from oasopt.commands.initializing import Settled, settle
from oasopt.commands.previewing import Attempt, attempt
from oasopt.commands.source import Source
from oasopt.commands.what_if import Scenario
from oasopt.core.errors import InputError, OasError
from oasopt.core.files import NamedBytes
from oasopt.core.instance import Instance
from oasopt.core.quote import Quote
from oasopt.core.result import Result
from oasopt.formats.options import OPTIONS, Options
from oasopt.formats.options_file import read_options
from oasopt.page.worker import Job, Worker

TABLES = tuple(name for name, option in OPTIONS.items() if option.names_files)
_EXAMPLE = {"options": "plant.toml", "setups": "changeovers.csv", "orders": "orders.csv"}


class Step(NamedTuple):
    """The first plan, or one what-if upon the step before it."""

    label: str
    scenario: Scenario
    result: Result


class Desk:
    """Callers hold `lock`."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.worker = Worker()
        self.version = 0
        """It counts the readings, since a form answers only the one that it was made for."""
        self.message = ""
        self.section = "files"
        """Where the last form leads."""
        self.time_limit = 10.0
        self.task = ""
        """What the worker is doing, if anything."""
        self.news: Any = None
        self.clear()

    def clear(self) -> None:
        self.orders: NamedBytes | None = None
        self.options_name = ""
        self.set_options({})

    def set_options(self, options: dict[str, Any]) -> None:
        """Arguments of `read`, with the tables among them. A plan of the old reading is dropped."""
        Options(**options)  # a wrong one changes nothing
        self.options = {
            name: value for name, value in options.items() if value not in (None, [], {})
        }
        self.reading: Attempt | None = (
            None if self.orders is None else attempt(self.orders, self.options)
        )
        self.steps: list[Step] = []
        self.quote: Quote | None = None
        self.version += 1

    def take(self, files: dict[str, NamedBytes | None]) -> None:
        """By role: "orders", "options" or one of `TABLES`. None takes a file away."""
        options = self.options
        if "options" in files:
            stored = {} if files["options"] is None else read_options(files["options"])
            self.options_name = getattr(files["options"], "name", "")
            given = {role: options[role] for role in TABLES if isinstance(options.get(role), bytes)}
            options = stored | given
        self.orders = files.get("orders", self.orders)
        self.set_options(options | {role: files[role] for role in TABLES if role in files})

    def open_example(self) -> None:
        """A wheel has a copy of it inside the package."""
        folders = (
            Path(__file__).with_name("example"),
            Path(__file__).parents[2] / "examples/plant",
        )
        folder = next(each for each in folders if each.is_dir())
        self.clear()
        self.take(
            {
                role: NamedBytes((folder / name).read_bytes(), name)
                for role, name in _EXAMPLE.items()
            }
        )

    def options_text(self) -> str:
        """As `oasopt init` writes it."""
        settled = Settled(self.options, None)
        if self.reading and (
            self.reading.instance or self.reading.error and self.reading.error.questions
        ):
            settled = settle(Source(self.orders, None, self.options))
        names = {role: self.options[role].name for role in TABLES if role in self.options}
        return settled._replace(options=settled.options | names).text()

    @property
    def current(self) -> Step:
        if not self.steps:
            raise InputError("there is no plan yet")
        return self.steps[-1]

    def solve(self) -> None:
        if self.reading is None or self.reading.instance is None:
            raise InputError("the orders have not been read yet")
        self._plan("The plan", Scenario(self.reading.instance), [], False, None)

    def try_out(
        self, label: str, scenario: Scenario, keep_promises: bool, steady: float | None
    ) -> None:
        self._plan(label, scenario, self.steps, keep_promises, steady)

    def undo(self) -> None:
        self.steps = self.steps[:-1] or self.steps
        self.quote = None

    def ask_for_quote(self, book: Instance, name: str) -> None:
        job = partial(what_if.quote, book, name, self.current.result, self.time_limit)
        self._start(f"Quoting {name}", job, partial(setattr, self, "quote"))

    def _plan(
        self,
        label: str,
        scenario: Scenario,
        before: list[Step],
        keep_promises: bool,
        steady: float | None,
    ) -> None:
        def take(result: Result) -> None:
            if result.schedule is None:
                self.message = " ".join([f"{label}:"] * bool(before) + result.summary())
            else:
                self.steps = [*before, Step(label, scenario, result)]
                self.quote = None

        previous = before[-1].result if before else None
        job = partial(what_if.plan, scenario, previous, self.time_limit, keep_promises, steady)
        self._start(label if before else "Solving", job, take)

    def _start(self, task: str, job: Job, take: Callable[[Any], None]) -> None:
        def wait() -> None:
            try:
                finish = partial(take, self.worker.run(job, partial(setattr, self, "news")))
            except Exception as error:
                cause = error if isinstance(error, OasError) else f"internal error: {error!r}"
                finish = partial(setattr, self, "message", f"{task} failed: {cause}.")
            with self.lock:
                self.task = ""
                finish()

        self.task = task
        self.news = None
        self.worker.set_stopped(False)
        threading.Thread(target=wait, daemon=True).start()
