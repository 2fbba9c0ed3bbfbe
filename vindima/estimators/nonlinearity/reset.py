"""Ramsey's RESET."""

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import finite
from vindima.estimators.inference import TestResult
from vindima.estimators.joint import score_test
from vindima.estimators.regression import least_squares, with_constant


def reset_test(y: ArrayLike, x: ArrayLike, *, power: int = 3) -> TestResult:
    """Do ŷ², …, ŷ^power add to the regression of y, (n,), on a constant and x, (n, k)?

    Ramsey (1969), in the score form that is robust to heteroskedasticity.
    """
    if power < 2:
        raise EstimationError("RESET needs a `power` of at least 2.")
    fit = least_squares(finite(y, "The outcome", ndim=1), with_constant(x))
    fitted = fit.y - fit.residuals
    powers = ((fitted - fitted.mean()) / fitted.std())[:, None] ** np.arange(2, power + 1)
    return score_test(fit.y, fit.x, powers, "RESET", null="the mean is linear", alternative="it is not")
