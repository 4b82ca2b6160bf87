"""What each worker has spent and found. Nothing that the solver decides depends on the seconds."""

import threading
from dataclasses import dataclass, replace

from oasopt.core.result import WorkerLog
from oasopt.runtime.clock import now
from oasopt.runtime.slices import Slices


@dataclass
class Account:
    """What one worker has spent and found on one thread. Money is in the problem's unit."""

    name: str
    seconds: float = 0.0
    schedules: int = 0  # how many it found that were better than any before
    gained: float = 0.0  # how far it has raised the profit
    taken_off: float = 0.0  # how far it has lowered the bound


class Accounts(threading.local):
    """The accounts of a run's workers, shared between threads.

    `current` differs by thread: it is the account of the worker whose slice is under way.
    """

    def __init__(self, shared: list[Account]) -> None:
        self._all = shared
        self.current = Account("")

    def open(self, name: str) -> Account:
        self._all.append(account := Account(name))
        return account

    def take_over(self, other: "Accounts", rate: float) -> None:
        """Copy in the accounts of another run, whose unit of money is `rate` of ours."""
        for each in other._all:
            self._all.append(
                replace(each, gained=rate * each.gained, taken_off=rate * each.taken_off)
            )

    def next_slice(self, account: Account, slices: Slices) -> float | None:
        """Do the next slice on this account. Return its estimated seconds; None at the end."""
        outer = self.current
        self.current = account
        began = now()
        try:
            return next(slices, None)
        finally:
            account.seconds += max(now() - began, 1e-9)
            self.current = outer

    def log(self, money_unit: float) -> tuple[WorkerLog, ...]:
        """Add up the accounts by worker's name, for the workers that have had a turn."""
        by_name: dict[str, list[Account]] = {}
        for account in self._all:
            if account.seconds:
                by_name.setdefault(account.name, []).append(account)
        return tuple(
            WorkerLog(
                name,
                seconds=sum(each.seconds for each in own),
                schedules=sum(each.schedules for each in own),
                profit_gained=money_unit * sum(each.gained for each in own),
                bound_lowered=money_unit * sum(each.taken_off for each in own),
            )
            for name, own in by_name.items()
        )
