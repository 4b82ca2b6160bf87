"""All that the page shows. It lives in the server, so that a reload loses nothing."""

import secrets
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from oasopt.core.errors import InputError, OasError
from oasopt.core.instance import Instance
from oasopt.core.result import Progress
from oasopt.core.sales import Sale
from oasopt.page.worker import Job, JobProcess, WorkerLost
from oasopt.planning import drafts, selling
from oasopt.planning.drafts import Manner, Version
from oasopt.planning.past import Baseline, Past, following
from oasopt.planning.plant_file import commands
from oasopt.planning.plant_file.morning import Morning
from oasopt.planning.plant_file.planner import Planner
from oasopt.planning.plant_file.state import State, has_same_start
from oasopt.planning.plant_file.store import Store
from oasopt.planning.previewing import Attempt, Inputs, attempt
from oasopt.planning.selling import Quoted
from oasopt.planning.wishes import Wishes
from oasopt.report.quote import Offer

_KEPT_READINGS = 3
_LONGEST_READING = 180.0  # seconds


class Desk:
    """The planner, with what is only on the screen: messages, typed text, a quote, a clash.

    Callers hold `lock`. Files are read in one child process, and plans are made in another.
    """

    def __init__(self, store: Store) -> None:
        self.lock = threading.RLock()
        self.worker = JobProcess()
        self.reader = JobProcess()
        self.own = self.planner = Planner(store)
        self.version = secrets.randbelow(2**40)
        """A count of the changes, by which a form from an older state is refused."""
        self.last_form: tuple[Any, ...] = ()
        self.typed: dict[str, str] = {}
        """What the fields held when a form was last sent."""
        self.message = ""
        self.notice = ""
        self.manner = Manner()
        self.activity = ""
        """What the solving process is doing, as the page words it; empty if it is idle."""
        self.progress: Progress | None = None
        self.news: Any = None
        self._clash: tuple[State, Version] | None = None
        self._quoted: tuple[State, Quoted] | None = None
        self._trial: tuple[State, State] | None = None
        """A clash, a quote and a trial are each kept with a state, and lapse when it changes."""
        self.quote_token = ""
        self._readings: list[tuple[Any, Attempt]] = []

    def close(self) -> None:
        self.worker.close()
        self.reader.close()
        self.own.store.close()

    def _if_current(self, held: tuple[State, Any] | None) -> Any:
        return held[1] if held and held[0] is self.planner.state else None

    @property
    def clash(self) -> Version | None:
        """A draft that has no schedule."""
        return self._if_current(self._clash)

    @property
    def quoted(self) -> Quoted | None:
        return self._if_current(self._quoted)

    @property
    def trial(self) -> State | None:
        """The state with files or settings that cannot be read yet. It is not in the store."""
        return self._if_current(self._trial)

    def set_aside(self) -> bool:
        """Give up a trial or a clash. False if there is neither."""
        had_any = bool(self.trial or self.clash)
        self._trial = self._clash = None
        return had_any

    @property
    def inputs(self) -> Inputs:
        return self.planner.state.inputs

    @property
    def reading(self) -> Attempt | None:
        return self.reading_of(self.planner.state)

    def reading_of(self, state: State) -> Attempt | None:
        """Read a state's export, or return a recent reading of it. None if it has no export."""
        inputs = state.to_read
        if inputs.orders is None:
            return None
        # Equal bytes under another name read otherwise, since messages have that name.
        sign = (inputs.orders, inputs.export, inputs.options)
        if (found := next((own for key, own in self._readings if key == sign), None)) is None:
            try:
                found = self.apart(attempt, inputs)
            except InputError as error:
                found = Attempt(None, error, [], [])
            self._readings = [(sign, found), *self._readings][:_KEPT_READINGS]
        return found

    @property
    def book(self) -> Instance:
        """The orders of the present export. It raises an error if they have not been read."""
        if (reading := self.reading) is None or reading.instance is None:
            raise InputError("the orders have not been read yet; see the plant's screen")
        return reading.instance

    @property
    def morning(self) -> Morning | None:
        """How things stand, while a new export waits to be confirmed."""
        state, reading = self.planner.state, self.reading
        is_due = state.is_unconfirmed and state.agreed and reading and reading.instance is not None
        return Morning(state, reading) if is_due and reading else None

    def apart(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function in the reading process, so that no file can bring the server down."""
        try:
            return self.reader.run(partial(_call, function, arguments), print, _LONGEST_READING)
        except WorkerLost:
            raise InputError("that is too heavy to read; it took too much memory or time") from None

    def is_unreadable(self, state: State) -> bool:
        return bool((reading := self.reading_of(state)) and reading.error)

    def take(self, state: State, label: str) -> None:
        """Go to a state with other files or settings. If it cannot be read, it is only a trial."""
        held = self.planner.state
        self._trial = None
        if state == held and state.inputs.export == held.inputs.export:
            return
        is_whole = held.inputs.orders is not None and not self.is_unreadable(held)
        if self.is_unreadable(state) and (is_whole or held.shown):
            self._trial = (held, state)
        else:
            self.planner.become(state, label)

    def turn_to(self, planner: Planner) -> None:
        """Switch between the user's own plant and the example."""
        self.planner = planner
        self.typed = {}
        planner.begin_step()

    @property
    def wishes(self) -> Wishes:
        """The wishes that the next draft builds on."""
        return self.clash.wishes if self.clash else self.planner.state.wishes

    def baseline_for(self, version: Version) -> Baseline:
        return self.planner.state.baseline(
            version.result.instance, version.wishes, self.planner.now
        )

    def solve(self) -> None:
        """Improve the plan shown, or plan anew if it no longer fits the files or the clock."""
        planner, state = self.planner, self.planner.state
        shown = state.shown
        if (
            shown is None
            or self.clash
            or state.is_outdated
            or shown.result.violations
            or commands.change_to_the_past(state, shown, planner.now)
        ):
            is_new = not shown or shown.inputs.orders != self.inputs.orders
            label = f"Planned from {self.inputs.export}" if is_new else "Planned again"
            self.draft(label, self.wishes, is_fresh=not state.agreed and state.is_outdated)
            return

        def take(better: Version) -> None:
            assert shown is not None
            found, old = better.result, shown.result
            if (found.sequence, found.sequences) != (old.sequence, old.sequences):
                planner.add(better, is_fresh=not state.agreed and len(state.drafts) == 1)
                return
            proof = "" if found.upper_bound is None else found.summary()[1]
            self.notice = f"No better plan was found. {proof}"
            if state.drafts:  # its bound may be news, but it is no step
                earlier = state._replace(drafts=state.drafts[:-1])
                planner.amend(commands.with_draft(earlier, better._replace(label=shown.label)))

        job = partial(drafts.improved, shown, self.baseline_for(shown), self.manner)
        self._start("Solving", job, take)

    def draft(self, label: str, wishes: Wishes, is_fresh: bool = False) -> None:
        """Start solving a draft with these wishes. A fresh one owes nothing to earlier ones."""
        planner, book = self.planner, self.book
        if planner.state.is_unconfirmed:
            raise InputError("first confirm the new export's start, and what is running")
        planner.amend(state := commands.with_fixed_start(planner.state, book))
        if state.shown and not has_same_start(state.shown.result.instance, book):
            wishes = wishes._replace(past=Past())

        def take(version: Version) -> None:
            if version.result.schedule is None:
                self._clash = (planner.state, version)
            else:
                planner.add(version, is_fresh)

        baseline = state.baseline(book, wishes, planner.now)
        shown = wishes.renamed(state.shown.plan) if state.shown else ()
        manner = self.manner._replace(is_steady=self.manner.is_steady and not is_fresh)
        job = partial(drafts.solved, label, self.inputs, wishes, baseline, shown, manner)
        self._start(label, job, take)

    def ask_for_quote(self, sale: Sale, rush: Any) -> None:
        """Start a quote beside the plan that is shown.

        No offer may lie in the past, so without an agreed plan the draft counts as followed.
        """
        state, version = self.planner.state, self.planner.current
        if state.is_outdated:
            raise InputError("the files or the settings have changed since this plan; solve first")
        if fault := commands.change_to_the_past(state, version, self.planner.now):
            raise InputError(f"this draft is out of date, since {fault}; solve again")
        baseline = self.baseline_for(version)
        if baseline.now is None and version.result.schedule:
            baseline = following(version.result.schedule, baseline.promises, self.planner.now)

        def take(quoted: Quoted) -> None:
            self._quoted, self.quote_token = (state, quoted), secrets.token_hex(8)

        self._quoted = None
        job = partial(selling.quoted, version, sale, baseline, rush, self.manner.seconds)
        self._start(f"Quoting {sale.name}", job, take)

    def take_offer(self, quoted: Quoted, offer: Offer, price: float | None) -> None:
        """Start making the draft in which the quoted order is sold."""
        planner, promises = self.planner, self.baseline_for(quoted.version).promises

        def take(version: Version) -> None:
            commands.require_up_to_date(planner.state, version, planner.now, "quote again")
            planner.add(version)

        job = partial(selling.with_offer, quoted, offer, price, promises, self.manner)
        self._start(f"Taking the offer for {quoted.sale.name}", job, take)

    def _start(self, activity: str, job: Job, take: Callable[[Any], None]) -> None:
        """Run a job in the solving process. A thread waits, and hands its answer to `take`."""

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
                failure = f"{activity} failed: {cause}."
            with self.lock:
                self.message = failure or self.message
                self.activity = ""
                self.version += 1

        self.activity = activity
        self.news = self.progress = None
        self.worker.set_stopped(False)
        threading.Thread(target=wait, daemon=True).start()


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], _: Any) -> Any:
    return function(*arguments)
