"""Tests of a fit's residuals."""

import numpy as np

from vindima.estimators.arrays import Floats
from vindima.estimators.inference import TestResult


def jarque_bera(residuals: Floats) -> TestResult:
    z = (residuals - residuals.mean()) / residuals.std()
    statistic = len(z) / 6 * ((z**3).mean() ** 2 + ((z**4).mean() - 3) ** 2 / 4)
    return TestResult.chi_squared("Jarque-Bera", statistic, 2, null="Gaussian errors", alternative="others")


def ljung_box(values: Floats, lags: int, *, fitted: int = 0, name: str = "Ljung-Box") -> TestResult:
    """`fitted` autoregressive coefficients come off the degrees of freedom."""
    z, n, lag = values - values.mean(), len(values), np.arange(1, lags + 1)
    correlations = np.array([z[k:] @ z[:-k] for k in lag]) / (z @ z)
    statistic = n * (n + 2) * (correlations**2 / (n - lag)).sum()
    return TestResult.chi_squared(
        name, statistic, lags - fitted, null=f"no autocorrelation to lag {lags}", alternative="some"
    )
