"""A copy of the instance that is easier to bound, and in which no schedule earns less."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from oasopt.core.schedule import Schedule
from oasopt.runtime.incumbent import Incumbent


class Copy(ABC):
    """An easier instance, with an incumbent of its own.

    Its bounds hold for the original, and its best schedules are good ones there.
    """

    def __init__(
        self, original: Incumbent, incumbent: Incumbent, scale: float, credit: float
    ) -> None:
        """A profit in the copy, divided by `scale` and plus `credit`, is one in the original."""
        self.original = original
        self.incumbent = incumbent
        self._scale = scale
        self._credit = credit
        self._seen: tuple[Schedule | None, ...] = ()
        self.exchange()

    @abstractmethod
    def _from_original(self, sequence: list[int]) -> Iterable[int]: ...

    @abstractmethod
    def _to_original(self, sequence: list[int]) -> Iterable[int]: ...

    def finer(self) -> "Copy | None":
        """Return a copy that is nearer the original, if any, for when this one is solved."""
        return None

    def in_original(self, bound: float) -> float:
        """Convert a bound on the copy's problem to one on the original's, rounding aside."""
        return bound * self.incumbent.problem.money_unit / self._scale + self._credit

    def exchange(self) -> float:
        """Pass new schedules both ways, and the bound to the original. Returns that bound."""
        original = self.original
        own = self.incumbent
        for source, sink, mapped in (
            (original, own, self._from_original),
            (own, original, self._to_original),
        ):
            schedule = source.schedule
            if schedule is not None and not any(schedule is seen for seen in self._seen):
                sink.offer(mapped(list(schedule.indices)))
        self._seen = (original.schedule, own.schedule)
        bound = own.proved_bound / self._scale + self._credit
        original.tighten(bound, "lagrangian")
        return bound
