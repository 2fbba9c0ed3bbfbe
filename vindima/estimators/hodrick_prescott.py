"""The Hodrick–Prescott filter."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite

__all__ = ["hp_cycle"]


def hp_cycle(series: ArrayLike, smoothing: float = 1600.0) -> Floats:
    """y − τ, where τ minimises Σ(y − τ)² + λ·Σ(Δ²τ)².

    With D the second difference, y − τ = D′(DD′ + I/λ)⁻¹Dy: one banded solve. It is here because
    importing statsmodels for its filter takes longer than the estimation that needs it.
    """
    y = finite(series, "The series to filter", ndim=1)
    if len(y) < 5 or smoothing <= 0:
        raise EstimationError("The filter needs at least five values and a positive smoothing parameter.")
    bands = np.outer([1.0, -4.0, 6 + 1 / smoothing], np.ones(len(y) - 2))
    return np.convolve(linalg.solveh_banded(bands, np.diff(y, 2)), [1, -2, 1])
