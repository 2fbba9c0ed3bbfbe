"""Tests across the equations of a system, robust to heteroskedasticity."""

from collections.abc import Sequence

import numpy as np

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.inference import TestResult
from vindima.estimators.regression import LeastSquares, least_squares


def stacked(fits: Sequence[LeastSquares], columns: Sequence[int]) -> tuple[Floats, Floats]:
    """The coefficients of some columns, equation after equation, and White's HC0 covariance of them all.

    The fits must share their rows; each may have several outcomes.
    """
    chosen = list(columns)
    estimates = np.concatenate([fit.coefficients[chosen].T.ravel() for fit in fits])
    scores = np.hstack([_products(fit.residuals, fit.x @ fit.bread[:, chosen]) for fit in fits])
    return estimates, scores.T @ scores


def wald_test(estimates: Floats, covariance: Floats, name: str, *, null: str, alternative: str) -> TestResult:
    """b′V⁻¹b against χ², for the null that b is zero."""
    scale = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(scale, scale) if scale.all() else np.zeros_like(covariance)
    if np.linalg.matrix_rank(correlation, hermitian=True) < len(estimates):
        raise EstimationError(
            f"{name}: the covariance of the {len(estimates)} tested coefficients is singular.",
            "Use a longer sample, or drop a series that the others determine.",
        )
    statistic = float((estimates / scale) @ np.linalg.solve(correlation, estimates / scale))
    return TestResult.chi_squared(name, statistic, len(estimates), null=null, alternative=alternative)


def score_test(y: Floats, x: Floats, added: Floats, name: str, *, null: str, alternative: str) -> TestResult:
    """Do the columns `added` belong in the regression of y, (n,) or (n, m), on x?

    Wooldridge's (1990) robust LM test: with e the residuals of y and r those of `added`, both on x, the
    scores eₜ ⊗ rₜ have mean zero. It keeps its size with many restrictions, where HC0 Wald over-rejects.
    """
    scores = _products(least_squares(y, x).residuals, least_squares(added, x).residuals)
    return wald_test(scores.sum(axis=0), scores.T @ scores, name, null=null, alternative=alternative)


def _products(residuals: Floats, regressors: Floats) -> Floats:
    n = len(residuals)
    return (residuals.reshape(n, -1, 1) * regressors[:, None, :]).reshape(n, -1)
