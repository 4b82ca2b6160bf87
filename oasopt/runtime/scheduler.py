"""The scheduler: it shares one thread between workers, by the gap that each has lately closed.

A worker's progress is the share of the gap that it has closed in the later part of its own time.
Bounds fall with the logarithm of the time, so that stays level for as long as the work pays.
Seconds are the slices' own estimates, so a run on one thread repeats.
"""

import math
import time
from bisect import bisect_right

from oasopt.core.result import relative_gap
from oasopt.runtime.accounts import Account
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import IDLE_SECONDS, Slices
from oasopt.runtime.workers import Team, Worker

FULL_PROGRESS = 0.25  # the share of the gap beyond which progress earns no more time
# The most progress that better schedules count for, since they promise less than a falling bound.
_MOST_BY_SCHEDULES = 0.12
# A worker's progress is measured since it had worked 1 / this as long as now, because a beam takes
# the last two thirds of its time.
_LATELY = 3.0
# Behind the leading bound, progress is of use only if it would catch up within this many times the
# span over which it is measured.
_CATCHES_UP_WITHIN = 2.0
_LAGGING = 4.0  # with twice the leader's gap, a worker keeps 2 ** -this of its least claim
_TURN = 0.005  # the seconds of one turn; choosing anew after each slice would cost several percent
_SECONDS_PER_SLICE = 1e-4  # Python's overhead, which the slices' estimates leave out


class _Seat:
    """A worker on one thread, with the time that it has had and the history of its results."""

    def __init__(self, worker: Worker, place: int, account: Account, now: float) -> None:
        self.worker = worker
        self.place = place  # its index in the team
        self.account = account
        self.starts_at = now + worker.waits_for
        self.slices = worker.work()
        self.seconds = 0.0
        self.owed = 0.0  # the seconds that its claims have earned, less those it has had
        self._times: list[float] = []
        self._past: list[tuple[float | None, float]] = []

    def remember(self) -> None:
        """Record the worker's bound and its gain in profit, if either has changed."""
        present = (self.worker.bound, self.account.gained)
        if not self._past or present != self._past[-1]:
            self._times.append(self.seconds)
            self._past.append(present)

    def lately(self) -> tuple[float, float]:
        """Return how far its own bound has lately fallen, and how far it has raised the profit."""
        if not self._past:
            return 0.0, 0.0
        bound, gained = self._past[bisect_right(self._times, self.seconds / _LATELY) - 1]
        own = self.worker.bound
        fall = 0.0 if bound is None or own is None or own >= bound else bound - own
        return fall, self.account.gained - gained


class Scheduler:
    """Gives turns on one thread to a team's workers, each time to the one that is owed most.

    Thread 0 runs the workers themselves. Other threads run the helpers of those that have started.
    """

    def __init__(self, incumbent: Incumbent, team: Team, thread: int = 0) -> None:
        self._incumbent = incumbent
        self._team = team
        self._thread = thread
        self._seats: list[_Seat] = []
        self._seen = 0
        self._seconds = 0.0
        self._least_bound = math.inf  # among the workers that are ready
        self._least_of_ended = math.inf

    def run(self, while_gaining: bool = False) -> Slices:
        """Give turns until no worker is ready, or with `while_gaining` until none can lead.

        On threads other than 0, it waits when no worker is ready.
        """
        while True:
            if not (ready := self._ready()):
                if not self._thread:
                    return
                time.sleep(IDLE_SECONDS)
                yield IDLE_SECONDS
                continue
            if while_gaining and not any(map(self._may_lead, ready)):
                return
            claims = self._claims(ready) if len(ready) > 1 else [1.0]
            chosen = max(ready, key=lambda seat: seat.owed)
            before = chosen.seconds
            yield from self._turn(chosen)
            spent = chosen.seconds - before
            self._seconds += spent
            chosen.owed -= spent
            total = sum(claims)
            for seat, claim in zip(ready, claims, strict=True):
                seat.owed += spent * claim / total

    def _ready(self) -> list[_Seat]:
        """Return the seats that may have a turn now, and update the least bound among workers."""
        self._seat_newcomers()
        ready = [seat for seat in self._seats if seat.worker.is_ready]
        bounds = (seat.worker.basis for seat in ready)
        self._least_bound = min((bound for bound in bounds if bound is not None), default=math.inf)
        if self._thread:
            return [seat for seat in ready if seat.place in self._team.started]
        # A worker waits for the others only while one of them has work.
        now = max(self._seconds, min((seat.starts_at for seat in ready), default=0.0))
        return [seat for seat in ready if seat.starts_at <= now]

    def _seat_newcomers(self) -> None:
        """Give a seat to each worker that has joined the team, or on other threads to its
        helper.
        """
        while self._seen < len(self._team.workers):
            worker = self._team.workers[self._seen]
            if worker and (own := worker.helper(self._thread) if self._thread else worker):
                account = self._incumbent.accounts.open(own.name)
                self._seats.append(_Seat(own, self._seen, account, self._seconds))
            self._seen += 1

    def _turn(self, seat: _Seat) -> Slices:
        """Let a worker do slices for one turn, and dismiss it if its work ends."""
        accounts = self._incumbent.accounts
        ends = seat.seconds + _TURN
        if not seat.seconds:
            self._team.started.add(seat.place)
            seat.remember()
        while seat.seconds < ends and seat.worker.is_ready:
            if (seconds := accounts.next_slice(seat.account, seat.slices)) is None:
                self._dismiss(seat)
                break
            seat.seconds += seconds + _SECONDS_PER_SLICE
            yield seconds
        seat.remember()

    def _dismiss(self, seat: _Seat) -> None:
        self._seats.remove(seat)
        if (bound := seat.worker.bound) is not None:
            self._least_of_ended = min(self._least_of_ended, bound)
        if not self._thread:
            self._team.workers[seat.place] = None

    def _gap_to(self, bound: float) -> float:
        return max(bound - self._incumbent.target, 1e-12)

    def _closeness(self, bound: float | None) -> float:
        """The leader's gap, as a share of the gap to this bound."""
        if bound is None or bound <= self._least_bound:
            return 1.0
        return self._gap_to(self._least_bound) / self._gap_to(bound)

    def _progress(self, seat: _Seat) -> float:
        """Return the share of the gap that a worker has lately closed, by schedules and bound."""
        fall, gain = seat.lately()
        gap = self._gap_to(min(self._least_bound, self._incumbent.bound))
        progress = min(gain / gap, _MOST_BY_SCHEDULES)
        if fall and (bound := seat.worker.bound) is not None:
            useful = fall - (bound - self._least_bound) / _CATCHES_UP_WITHIN
            progress += max(useful, 0.0) / self._gap_to(bound)
        return min(progress, FULL_PROGRESS)

    def _may_lead(self, seat: _Seat) -> bool:
        """Whether a worker is starting, has no bound, or could catch up with the best bound."""
        worker = seat.worker
        if worker.is_starting or worker.bound is None:
            return True
        behind = worker.bound - min(self._least_of_ended, self._least_bound)
        return behind <= _CATCHES_UP_WITHIN * seat.lately()[0]

    def _claims(self, ready: list[_Seat]) -> list[float]:
        """Return each ready worker's claim on the time.

        Bounds do not add up, so the workers on the bound share the greatest of their claims.
        """
        claims = [(self._claim(seat), seat.worker.bound is not None) for seat in ready]
        on_bound = [claim for claim, is_on_bound in claims if is_on_bound]
        scale = max(on_bound) / sum(on_bound) if on_bound else 1.0
        return [claim * scale if is_on_bound else claim for claim, is_on_bound in claims]

    def _claim(self, seat: _Seat) -> float:
        """Return a worker's claim: its progress or its least claim, reduced if its bound lags."""
        worker = seat.worker
        if worker.is_starting:
            return FULL_PROGRESS
        incumbent = self._incumbent
        hope = 1.0 if seat.seconds < worker.trial else 0.0
        if worker.finishes_gaps_of and incumbent.schedule is not None:
            gap = relative_gap(incumbent.profit, incumbent.bound) or 1.0
            hope = max(hope, min(worker.finishes_gaps_of / gap, 1.0))
        closeness = self._closeness(worker.basis)
        least = (worker.least_claim + FULL_PROGRESS * hope) * closeness**_LAGGING
        return max(least, self._progress(seat) * math.sqrt(closeness), 1e-9)
