"""All that the page shows. It lives in the server, so that a reload loses nothing."""

import secrets
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from oasopt.core.errors import InputError, OasError
from oasopt.core.instance import Instance
from oasopt.core.result import Progress
from oasopt.page.worker import Job, Worker, WorkerLost
from oasopt.planning import drafts
from oasopt.planning.drafts import Manner, Version
from oasopt.planning.inquiries import Inquiry
from oasopt.planning.plant_file.planner import Planner
from oasopt.planning.plant_file.store import State, Store
from oasopt.planning.previewing import Attempt, Inputs, attempt
from oasopt.planning.wishes import Wishes
from oasopt.report.quote import Quote

_LONGEST_READING = 180.0  # seconds


class Desk:
    """Callers hold `lock`. Files are read in one process, and plans are made in another."""

    def __init__(self, store: Store) -> None:
        self.lock = threading.RLock()
        self.worker = Worker()
        self.reader = Worker()
        self.own = self.planner = Planner(store)
        self.version = secrets.randbelow(2**40)
        """It counts the changes, since a form speaks only of what it has shown."""
        self.last_form: tuple[Any, ...] = ()
        self.typed: dict[str, str] = {}
        """What the fields held when a form was last sent."""
        self.message = ""
        self.notice = ""
        self.manner = Manner()
        self.task = ""
        """What the worker is doing, if anything."""
        self.progress: Progress | None = None
        self.news: Any = None
        self.clash: Version | None = None
        """A draft that has no schedule."""
        self.quote: Quote | None = None
        self.quote_token = ""
        self.inquiry: Inquiry | None = None
        self._read: tuple[Any, Attempt] | None = None

    def close(self) -> None:
        self.worker.close()
        self.reader.close()
        self.own.store.close()

    @property
    def inputs(self) -> Inputs:
        return self.planner.state.inputs

    @property
    def reading(self) -> Attempt | None:
        try:
            return self._attempt(self.inputs)
        except InputError as error:
            self._read = (_sign(self.inputs), Attempt(None, error, [], []))
            return self._read[1]

    @property
    def book(self) -> Instance:
        if (reading := self.reading) is None or reading.instance is None:
            raise InputError("the orders have not been read yet; see the plant's screen")
        return reading.instance

    def _attempt(self, inputs: Inputs) -> Attempt | None:
        if inputs.orders is None:
            return None
        if self._read is None or self._read[0] != _sign(inputs):
            self._read = (_sign(inputs), self.apart(attempt, inputs))
        return self._read[1]

    def apart(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Whatever a file does to its reader, the server goes on."""
        try:
            return self.reader.run(partial(_call, function, arguments), print, _LONGEST_READING)
        except WorkerLost:
            raise InputError("that is too heavy to read; it took too much memory or time") from None

    def take(self, state: State) -> None:
        """Other files or settings, unless they cannot even be tried."""
        if state != self.planner.state or _sign(state.inputs) != _sign(self.inputs):
            self._attempt(state.inputs)
            self.planner.become(state)
            self.clash = None

    def turn_to(self, planner: Planner) -> None:
        self.planner = planner
        self.clash = self.quote = None
        self.typed = {}

    @property
    def wishes(self) -> Wishes:
        """Those that the next draft builds on."""
        version = self.clash or self.planner.shown
        return version.wishes if version else Wishes()

    def solve(self) -> None:
        """It goes on from the plan that is shown, if that still fits the files and the settings."""
        planner, shown = self.planner, self.planner.shown
        is_feasible = shown and shown.result.schedule and shown.result.schedule.feasible
        if not shown or self.clash or planner.is_outdated or not is_feasible:
            is_new = not shown or shown.inputs.orders != self.inputs.orders
            label = f"Planned from {self.inputs.export}" if is_new else "Planned again"
            is_fresh = not planner.state.agreed and planner.is_outdated
            self.draft(label, self.wishes, is_fresh)
            return

        def take(better: Version) -> None:
            assert shown is not None
            found, old = better.result, shown.result
            if (found.sequence, found.sequences) == (old.sequence, old.sequences):
                proof = "" if found.upper_bound is None else found.summary()[1]
                self.notice = f"No better plan was found. {proof}"
                if planner.state.drafts:  # its bound may be news, but it is no step
                    steps = (*planner.state.drafts[:-1], better._replace(label=shown.label))
                    planner.become(planner.state._replace(drafts=steps))
                return
            is_first = not planner.state.agreed and len(planner.state.drafts) == 1
            planner.add(better, is_fresh=is_first)

        against = planner.state.agreed and planner.state.agreed.plan
        self._start("Solving", partial(drafts.improved, shown, against, self.manner), take)

    def draft(self, label: str, wishes: Wishes, is_fresh: bool = False) -> None:
        planner, book = self.planner, self.book
        if planner.state.is_unconfirmed:
            raise InputError("first confirm the new export's start, and what is running")
        planner.fix_start(book)
        wishes = wishes.for_an_export(book.ids, book.calendar.start if book.calendar else None)

        def take(version: Version) -> None:
            self.clash = version if version.result.schedule is None else None
            if not self.clash:
                planner.add(version, is_fresh)
                self.quote = None

        against = None if is_fresh or not planner.yardstick else planner.yardstick.plan
        shown = planner.shown.result.sequence if planner.shown else ()
        job = partial(drafts.solved, label, self.inputs, wishes, against, shown, self.manner)
        self._start(label, job, take)

    def ask_for_quote(self, name: str, inquiry: Inquiry | None, rush: Any) -> None:
        version = self.planner.current
        book = inquiry.added_to(version.result.instance) if inquiry else version.result.instance

        def take(quote: Quote) -> None:
            self.quote, self.inquiry, self.quote_token = quote, inquiry, secrets.token_hex(8)

        job = partial(drafts.quoted, version, book, name, rush, self.manner.seconds)
        self._start(f"Quoting {name}", job, take)

    def _start(self, task: str, job: Job, take: Callable[[Any], None]) -> None:
        def hear(news: Any) -> None:
            self.news = news
            self.progress = news if isinstance(news, Progress) else self.progress

        def wait() -> None:
            failure = ""
            try:
                answer = self.worker.run(job, hear)
                with self.lock:
                    take(answer)
            except Exception as error:
                cause = error if isinstance(error, OasError) else f"internal error: {error!r}"
                failure = f"{task} failed: {cause}."
            with self.lock:
                self.message = failure or self.message
                self.task = ""
                self.version += 1

        self.task = task
        self.news = self.progress = None
        self.worker.set_stopped(False)
        threading.Thread(target=wait, daemon=True).start()


def _sign(inputs: Inputs) -> Any:
    """Equal bytes under another name read otherwise, since messages have that name."""
    return inputs.orders, inputs.export, inputs.options


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], _: Any) -> Any:
    return function(*arguments)
