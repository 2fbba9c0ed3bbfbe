"""Stationarity tests, and the checks of each horizon's regression (Marinho, 2022, Appendix A.7)."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.inference import TestResult
from vindima.estimators.projections import Projections

__all__ = ["Diagnostics", "diagnose", "durbin_watson", "stationarity_tests"]

_FEWEST_VALUES = 20


@dataclass(frozen=True)
class Diagnostics:
    """One horizon's residual tests by name, and the variance inflation factor of the treatment."""

    horizon: int
    tests: dict[str, TestResult]
    vif: float


def diagnose(fit: Projections) -> list[Diagnostics]:
    """`adf`, `kpss`, `phillips_perron`, `shapiro_wilk` and `durbin_watson` at each horizon.

    A horizon that is fitted exactly, or has under twenty rows, has no tests.
    """
    from scipy import stats

    found = []
    for column, rows in enumerate(fit.used.T):
        x, residuals, tests = fit.regressors[rows], fit.residuals[rows, column], {}
        if len(x) >= _FEWEST_VALUES and residuals.std() > 1e-9 * abs(fit.effect).max() * x[:, -1].std():
            statistic, p_value = map(float, stats.shapiro(residuals))
            tests = stationarity_tests(residuals) | {
                "shapiro_wilk": TestResult("Shapiro–Wilk", statistic, p_value, "normal", "not normal"),
                "durbin_watson": durbin_watson(residuals, x),
            }
        vif = x[:, -1].var() / fit.surprises[rows, column].var()
        found.append(Diagnostics(int(fit.horizons[column]), tests, float(vif)))
    return found


def stationarity_tests(series: ArrayLike) -> dict[str, TestResult]:
    """`adf`, `kpss` and `phillips_perron`, each with a constant.

    ADF has ⌊(n − 1)^⅓⌋ lags and the others ⌊4·(n/100)^¼⌋, the usual choices in R.
    """
    from arch.unitroot import ADF, KPSS, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    values = finite(series, "The series", ndim=1)
    if len(values) < _FEWEST_VALUES or np.ptp(values) == 0:
        raise EstimationError(f"A stationarity test needs at least {_FEWEST_VALUES} values that vary.")
    short = int(4 * (len(values) / 100) ** 0.25)
    root, stationary = "a unit root", "stationary"
    tests = {
        "adf": ("ADF", ADF(values, lags=int((len(values) - 1) ** (1 / 3))), root, stationary),
        "kpss": ("KPSS", KPSS(values, lags=short), stationary, root),
        "phillips_perron": ("Phillips–Perron", PhillipsPerron(values, lags=short), root, stationary),
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            return {
                key: TestResult(name, float(test.stat), float(test.pvalue), null, alternative)
                for key, (name, test, null, alternative) in tests.items()
            }
    except InfeasibleTestException:
        raise EstimationError("The series is too regular for a stationarity test.") from None


def durbin_watson(residuals: Floats, x: Floats) -> TestResult:
    """Against positive autocorrelation, by the normal law with the exact mean and variance given `x`.

    With A the matrix of squared differences and M the residual maker, these follow from tr(MA) and
    tr(MAMA) (Durbin and Watson, 1971).
    """
    n, k = x.shape
    differences = np.diff(np.linalg.qr(x)[0], axis=0)
    inner, twice = differences.T @ differences, np.diff(np.pad(differences, ((1, 1), (0, 0))), axis=0)
    first = 2 * (n - 1) - np.trace(inner)
    second = 2 * (3 * n - 4) - 2 * (twice**2).sum() + (inner**2).sum()
    mean = first / (n - k)
    variance = 2 * (second - first * mean) / ((n - k) * (n - k + 2))
    statistic = float((np.diff(residuals) ** 2).sum() / (residuals**2).sum())
    p_value = float(special.ndtr((statistic - mean) / np.sqrt(variance))) if variance > 1e-12 else np.nan
    return TestResult("Durbin–Watson", statistic, p_value, "no autocorrelation", "positive", "normal")
