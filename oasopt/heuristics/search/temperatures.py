"""Annealing's temperatures: a guess from an order's value, a fit to the moves, and which pays."""

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.heuristics.search import tuning

GUESSED, FITTED = range(2)


class Temperatures:
    """The fitted pair is where set shares of the draws go uphill. In tight windows few ever do,
    and it comes out too hot; where orders differ little, the guess does."""

    def __init__(self, order_value: float, random: np.random.Generator) -> None:
        self._order_value = order_value
        self._random = random
        self._pairs = order_value * np.array([tuning.GUESSED_TEMPERATURES] * 2)
        self._successes = np.ones(2)
        self._chosen = GUESSED

    @property
    def hot(self) -> float:
        return float(self._pairs[self._chosen, 0])

    @property
    def cold(self) -> float:
        return float(self._pairs[self._chosen, 1])

    def choose(self, cycle: int, is_new_start: bool) -> None:
        chance = 0.0 if is_new_start else self._successes[FITTED] / self._successes.sum()
        is_fitted = cycle >= tuning.GUESSED_CYCLES and self._random.random() < chance
        self._chosen = FITTED if is_fitted else GUESSED

    def credit(self, cycle: int, gain: float) -> None:
        """By its size, or cold cycles would win with their many trifles."""
        if cycle >= tuning.GUESSED_CYCLES and gain > 0:
            self._successes[self._chosen] += min(
                gain / self._order_value / tuning.FULL_SUCCESS, 1.0
            )
            self._successes = 1 + tuning.FADING * (self._successes - 1)

    def refit(self, temperatures: Floats, shares: list[float]) -> None:
        """The share that goes uphill grows about as a power of the temperature."""
        smoothed = np.convolve(np.pad(shares, 2, "edge"), np.ones(5) / 5, "valid")
        x = np.log(temperatures)
        y = np.log(smoothed + 1e-5)
        slope = float(np.clip(np.cov(x, y)[0, 1] / (x.var() + 1e-9), 0.7, 4.0))
        fitted = np.exp(x.mean() + (np.log(tuning.UPHILL) - y.mean()) / slope)
        held = self._pairs[FITTED]
        moved = np.sqrt(held * fitted.clip(held / 4, held * 4))
        # Where no move goes uphill at any heat, the fit would grow without end.
        self._pairs[FITTED] = moved.clip(1e-9 * self._order_value, 1e6 * self._order_value)
