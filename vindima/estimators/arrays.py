"""The array type of the estimators, and the check of their inputs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vindima.errors import EstimationError

Floats = NDArray[np.float64]


def finite(values: ArrayLike, name: str, *, ndim: int | None = None) -> Floats:
    """The values as floats, refusing gaps, infinities and the wrong number of dimensions."""
    array = np.asarray(values, dtype=np.float64)
    if ndim is not None and array.ndim != ndim:
        raise EstimationError(f"{name} must have {ndim} dimension(s), not the shape {array.shape}.")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise EstimationError(
            f"{name} has a gap or an infinite value at row {row}.", "Fill it or cut the sample."
        )
    return array


def lagged(values: Floats, lags: int) -> Floats:
    """Rows t = lags … T−1 of [x(t−1), …, x(t−lags)]: shape (T − lags, lags · k) from (T,) or (T, k)."""
    columns = values.reshape(len(values), -1)
    blocks = [columns[lags - lag : len(values) - lag] for lag in range(1, lags + 1)]
    return np.hstack(blocks) if blocks else columns[:, :0]
