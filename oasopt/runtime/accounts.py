"""What each worker has spent and found. Nothing that the solver decides depends on the seconds."""

import threading
from dataclasses import dataclass, replace

from oasopt.core.result import WorkerLog
from oasopt.runtime.clock import now
from oasopt.runtime.tasks import Task


@dataclass
class Account:
    """Of one worker on one thread. Money is the problem's."""

    name: str
    seconds: float = 0.0
    schedules: int = 0
    gained: float = 0.0  # in profit
    taken_off: float = 0.0  # the bound


class Accounts(threading.local):
    """`current` differs by thread: it is that of the worker whose slice is under way."""

    def __init__(self, shared: list[Account]) -> None:
        self._all = shared
        self.current = Account("")

    def open(self, name: str) -> Account:
        self._all.append(account := Account(name))
        return account

    def take_over(self, other: "Accounts", rate: float) -> None:
        """Those of a run whose unit of money is `rate` of ours."""
        for each in other._all:
            self._all.append(
                replace(each, gained=rate * each.gained, taken_off=rate * each.taken_off)
            )

    def next_slice(self, account: Account, task: Task) -> float | None:
        outer = self.current
        self.current = account
        began = now()
        try:
            return next(task, None)
        finally:
            account.seconds += max(now() - began, 1e-9)
            self.current = outer

    def log(self, money_unit: float) -> tuple[WorkerLog, ...]:
        """Added up by name, for those that have had a turn."""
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
