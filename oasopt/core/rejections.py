"""A rejected order, with the reason and with what taking it would cost."""

from typing import Any, NamedTuple


class Rejection(NamedTuple):
    """A rejected order, with the reason.

    `cost` is the profit lost by taking the order, and so the price rise to quote.
    """

    id: str
    reason: str
    can_fit: bool = True
    cost: float | None = None
    displaces: tuple[str, ...] = ()
    proved: bool = False

    @property
    def cost_range(self) -> tuple[float, float] | None:
        """The interval in which the cost is proved to lie; None if there is no cost."""
        return None if self.cost is None else (self.cost, self.cost)

    @property
    def sequence(self) -> tuple[str, ...] | None:
        """A plan that takes the order at that cost; None if there is no cost."""
        return None


class CostedRejection(Rejection):
    """A rejection that `explain` has costed.

    It unpacks as the same tuple, so its range and its sequence are attributes only.
    """

    _range: tuple[float, float] | None = None
    _sequence: tuple[str, ...] | None = None

    @classmethod
    def of(
        cls, rejection: Rejection, cost_range: tuple[float, float], sequence: tuple[str, ...]
    ) -> "CostedRejection":
        costed = cls(*rejection)
        costed._range = cost_range
        costed._sequence = sequence
        return costed

    @property
    def cost_range(self) -> tuple[float, float] | None:
        return self._range

    @property
    def sequence(self) -> tuple[str, ...] | None:
        return self._sequence

    def _replace(self, /, **changes: Any) -> "CostedRejection":  # type: ignore[misc,override]
        copy = super()._replace(**changes)
        vars(copy).update(vars(self))
        return copy
