"""Simulated futures, for questions about more than one period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.forecasting.predictive import Draws


@dataclass(frozen=True)
class Paths:
    """Draws of y(T+1) … y(T+H), equally likely unless they have `weights`."""

    values: Floats  # (H, n)
    weights: Floats | None = None  # (n,)
    effective_draws: float | None = None  # of the weights that they were resampled by, if they were

    def at(self, horizon: int) -> Draws:
        """The distribution of y(T + horizon)."""
        if not 1 <= horizon <= len(self.values):
            raise EstimationError(f"The paths cover horizons 1 to {len(self.values)}, not {horizon}.")
        return Draws.of(self.values[horizon - 1], self.weights, self.effective_draws)

    def spell_probability(
        self, lower: ArrayLike, upper: ArrayLike, *, length: int, so_far: int = 0
    ) -> Floats:
        """For each horizon, the probability that by then a spell outside the band has lasted `length`.

        The limits are numbers or have one value a period; infinite ones leave a period uncounted.
        `so_far` is the spell running at T. Even one that has reached `length` counts only if it goes on.
        """
        periods, draws = self.values.shape
        lows, highs = (np.broadcast_to(limit, periods) for limit in (lower, upper))
        spell, reached = np.full(draws, so_far), np.zeros(draws, dtype=bool)
        chances = []
        for value, low, high in zip(self.values, lows, highs, strict=True):
            spell = np.where((value < low) | (value > high), spell + 1, 0)
            reached |= spell >= length
            chances.append(np.average(reached, weights=self.weights))
        return np.clip(chances, 0.0, 1.0)


def recursion(coefficients: ArrayLike, inputs: Floats, history: Floats) -> Floats:
    """y(t) = a₁y(t−1) + … + aₚy(t−p) + input(t), going on from `history`. Time is the first axis."""
    a = np.asarray(coefficients, dtype=np.float64)
    p = len(a)
    y = np.empty((p + len(inputs), *inputs.shape[1:]))
    y[:p].T[...] = history[len(history) - p :]
    y[p:] = inputs
    for t in range(p, len(y)):
        for lag in range(1, p + 1):
            y[t] += a[lag - 1] * y[t - lag]
    return y[p:]
