"""Annealing's temperatures: a guess from an order's value, a fit to the moves, and which pays."""

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.heuristics.search import tuning

GUESSED, FITTED = range(2)


class Temperatures:
    """Two pairs of a hot and a cold temperature, one guessed and one fitted, used as they pay.

    The fitted pair is where set shares of the draws go uphill. In tight windows few ever do, and it
    comes out too hot. Where orders differ little, the guess is too hot.
    """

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
        """Draw the pair for a cycle by its successes. Early cycles and new starts use the guess."""
        chance = 0.0 if is_new_start else self._successes[FITTED] / self._successes.sum()
        is_fitted = cycle >= tuning.GUESSED_CYCLES and self._random.random() < chance
        self._chosen = FITTED if is_fitted else GUESSED

    def credit(self, cycle: int, gain: float) -> None:
        """Credit the chosen pair by the size of its gain, or cold cycles would win on trifles."""
        if cycle >= tuning.GUESSED_CYCLES and gain > 0:
            self._successes[self._chosen] += min(
                gain / self._order_value / tuning.FULL_SUCCESS, 1.0
            )
            self._successes = 1 + tuning.FADING * (self._successes - 1)

    def refit(self, temperatures: Floats, shares: list[float]) -> None:
        """Move the fitted pair, given the share of uphill draws at each temperature of a cooling.

        That share grows about as a power of the temperature.
        """
        smoothed = np.convolve(np.pad(shares, 2, "edge"), np.ones(5) / 5, "valid")
        x = np.log(temperatures)
        y = np.log(smoothed + 1e-5)
        slope = float(np.clip(np.cov(x, y)[0, 1] / (x.var() + 1e-9), 0.7, 4.0))
        fitted = np.exp(x.mean() + (np.log(tuning.UPHILL) - y.mean()) / slope)
        held = self._pairs[FITTED]
        moved = np.sqrt(held * fitted.clip(held / 4, held * 4))
        # Where no move goes uphill at any heat, the fit would grow without end.
        self._pairs[FITTED] = moved.clip(1e-9 * self._order_value, 1e6 * self._order_value)
