"""Choosing the number of lags by information criteria."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vindima.estimators.arrays import Floats
from vindima.estimators.regression import least_squares
from vindima.estimators.var.model import fit_var

Criterion = Literal["aic", "bic", "hqic"]


@dataclass(frozen=True)
class LagSelection:
    """Each criterion at 1 … max_lags lags. Smaller is better."""

    aic: Floats
    bic: Floats
    hqic: Floats

    def best(self, criterion: Criterion = "bic") -> int:
        return 1 + int(np.argmin(getattr(self, criterion)))


def select_lags(
    y: ArrayLike, max_lags: int, *, exogenous: ArrayLike | None = None, names: Sequence[str] | None = None
) -> LagSelection:
    """log det Ω + penalty · coefficients / n, with every order fitted to the same n = T − max_lags rows.

    The penalty is 2 for Akaike, log n for Schwarz and 2 log log n for Hannan and Quinn.
    Lütkepohl (2005), section 4.3.
    """
    longest = fit_var(y, max_lags, exogenous=exogenous, names=names)
    rows, k = longest.residuals.shape
    widths = longest.deterministic.shape[1] + k * np.arange(1, max_lags + 1)
    fits = (least_squares(longest.regression.y, longest.regression.x[:, :width]) for width in widths)
    log_det = np.array([np.linalg.slogdet(fit.residuals.T @ fit.residuals / rows)[1] for fit in fits])
    size = k * widths / rows
    return LagSelection(
        log_det + 2 * size, log_det + np.log(rows) * size, log_det + 2 * np.log(np.log(rows)) * size
    )
