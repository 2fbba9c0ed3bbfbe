"""Proper scores of probability forecasts, all lower when better, and tests of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.forecasting.predictive import Predictive
from vindima.estimators.inference import TestResult
from vindima.estimators.regression import long_run_sum

_LEVELS = (np.arange(500) + 0.5) / 500


def brier(probability: ArrayLike, happened: ArrayLike) -> Floats:
    """(p − 1{the event})², for each forecast."""
    return (_probabilities(probability) - finite(happened, "The events")) ** 2


def log_score(forecast: Predictive, outcome: float) -> float:
    """Minus the log density at the outcome. A density that underflows counts as 1e-300."""
    return -float(np.log(max(float(forecast.density(outcome)), 1e-300)))


def crps(forecast: Predictive, outcome: float) -> float:
    """∫ (F(x) − 1{outcome ≤ x})² dx, in the outcome's units, as twice the mean loss of the quantiles."""
    errors = outcome - forecast.quantiles(_LEVELS)
    return float(2 * np.mean(errors * (_LEVELS - (errors < 0))))


def diebold_mariano(losses: ArrayLike, rival_losses: ArrayLike, *, horizon: int = 1) -> TestResult:
    """Test that two forecasts have the same expected loss. A negative statistic favours the first.

    Diebold and Mariano (1995), with the factor and t law of Harvey, Leybourne and Newbold (1997).
    The variance has Bartlett's weights, to stay positive; they discount the horizon − 1 lags that
    overlap, so twice as many are used.
    """
    ours, theirs = finite(losses, "The losses", ndim=1), finite(rival_losses, "The rival's losses", ndim=1)
    n = len(ours)
    if len(theirs) != n or n <= 2 * horizon:
        raise EstimationError(
            f"The test needs two equal runs of over {2 * horizon} losses, and has {n} and {len(theirs)}."
        )
    gap = ours - theirs
    variance = long_run_sum((gap - gap.mean())[:, None], 2 * (horizon - 1)).item() / n**2
    factor = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = float(gap.mean() * np.sqrt(factor / max(variance, 1e-300)))
    p_value = float(2 * special.stdtr(n - 1, -abs(statistic)))
    return TestResult(
        "Diebold-Mariano", statistic, p_value, "equal expected loss", "unequal expected loss", f"t({n - 1})"
    )


@dataclass(frozen=True)
class Calibration:
    """For each bin of probabilities that has a forecast: their number and mean, and the event's share."""

    forecasts: Floats
    probability: Floats
    frequency: Floats

    @property
    def error(self) -> float:
        """The mean gap between probability and frequency, weighted by the number of forecasts."""
        return float(np.average(np.abs(self.probability - self.frequency), weights=self.forecasts))


def calibration(probability: ArrayLike, happened: ArrayLike, *, bins: int = 5) -> Calibration:
    """How often the event followed the forecasts in each of `bins` equal ranges of probability."""
    p = _probabilities(probability)
    index = np.minimum((p * bins).astype(np.intp), bins - 1)
    counts, promised, seen = (
        np.bincount(index, weights).astype(np.float64)[np.unique(index)]
        for weights in (None, p, finite(happened, "The events"))
    )
    return Calibration(counts, promised / counts, seen / counts)


def _probabilities(values: ArrayLike) -> Floats:
    p = finite(values, "The probabilities")
    if ((p < 0) | (p > 1)).any():
        raise EstimationError("A probability is outside 0 to 1.", "Give fractions, not percentages.")
    return p
