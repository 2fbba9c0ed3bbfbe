"""The weights of a linear pool of forecasts."""

import numpy as np
from numpy.typing import ArrayLike

from vindima.estimators.arrays import Floats, finite


def pool_weights(densities: ArrayLike) -> Floats:
    """The w that maximises Σₜ log Σₖ wₖpₜₖ + Σₖ log wₖ, by EM.

    `densities` (n, k) are those that k forecasts gave to n past outcomes. The first sum is the optimal
    pool of Geweke and Amisano (2011). The second gives each forecast one outcome's worth of credit, so
    the weights start equal and none reaches zero.
    """
    p = np.maximum(finite(densities, "The densities", ndim=2), 1e-300)
    n, k = p.shape
    weights = np.full(k, 1 / k)
    for _ in range(1000):
        previous, weights = weights, (weights * ((1 / (p @ weights)) @ p) + 1) / (n + k)
        if np.abs(weights - previous).max() < 1e-5:
            break
    return weights
