"""The backward recursive test of the log-likelihood."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.cointegration.johansen import Johansen
from vindima.estimators.inference import TestResult

Correction = Literal["full", "paper"]


@dataclass(frozen=True)
class Stability:
    """|Q| for each sub-sample. All end in the last period; the first is the whole sample."""

    starts: NDArray[np.intp]  # (m,): the period in which each sub-sample starts
    x: Floats  # (m,): every coefficient re-estimated
    r1: Floats  # (m,): the short-run coefficients held at their full-sample values

    def test(self, form: Literal["x", "r1"] = "x") -> TestResult:
        """The peak against the supremum of a Brownian bridge, whose 95% quantile is 1.36."""
        peak = float(getattr(self, form).max())
        return TestResult(
            f"Recursive likelihood, {form.upper()} form",
            peak,
            float(special.kolmogorov(peak)),
            "the system is the same throughout",
            "it changes",
            "sup |Brownian bridge|",
        )


def recursive_likelihood(
    model: Johansen, *, rank: int, baseline: int = 60, correction: Correction = "full"
) -> Stability:
    """Compare the fit on the last t rows with that on all T, for t from `baseline` to T.

    Q(t) = (t/T) √(T/2p) [log|Ω̂ₜ| − log|Ω̂_T| + b(1 − t/T)]

    Juselius (2006), as in section 8 of White and Pettenuzzo (2010). The limit assumes normal errors of
    constant variance, so fat tails or a change in volatility also lead to rejection.

    b offsets the closer fit of a short sample. The `paper` has (p(p+1)/2 + r + p·lags + 1)/T, with which
    the X form rejects stable systems too often. The `full` correction is the expected gap itself: the
    number of parameters that the form re-estimates, over t.
    """
    total, p = model.changes.shape
    if not 0 <= rank <= p or correction not in get_args(Correction):
        raise EstimationError(f"`rank` must be from 0 to {p}, and `correction` 'full' or 'paper'.")
    columns = np.hstack([model.short_run, model.levels, model.changes])
    _require_baseline(baseline, total, columns.shape[1])
    # One running sum holds the moments of every sub-sample. Taking the full-sample short-run fit out of
    # the levels and changes first alters no sub-sample's X form, and leaves the R1 form as a corner.
    backward = (columns / np.linalg.norm(columns, axis=0))[::-1]
    moments = np.cumsum(backward[:, :, None] * backward[:, None, :], axis=0)[baseline - 1 :][::-1]
    t = np.arange(total, baseline - 1, -1)

    def path(blocks: Floats) -> Floats:
        if correction == "paper":
            b = np.full(len(t), (p * (p + 1) / 2 + rank + p * model.lags + 1) / total)
        else:
            b = (p * (p + 1) / 2 + rank * (2 * p - rank) + p * (blocks.shape[1] - 2 * p)) / t
        log_det = _log_determinants(blocks, p, rank) - p * np.log(t)
        return np.abs(t / total * np.sqrt(total / (2 * p)) * (log_det - log_det[0] + b * (1 - t / total)))

    return Stability(
        np.flatnonzero(model.used)[: len(t)], path(moments), path(moments[:, -2 * p :, -2 * p :])
    )


def _log_determinants(moments: Floats, p: int, rank: int) -> Floats:
    """log|tΩ̂ₜ| under the rank, from moments ordered (short run, levels, changes).

    The Cholesky factor's last block gives the unrestricted fit. The squared singular values of the
    block beside it, once whitened, are λ/(1 − λ), and each one dropped costs −log(1 − λ).
    """
    try:
        factor = np.linalg.cholesky(moments)
    except np.linalg.LinAlgError:
        raise EstimationError(
            "The series are collinear in the baseline: one of them may not move there.", "Lengthen it."
        ) from None
    unexplained, explained = factor[:, -p:, -p:], factor[:, -p:, -2 * p : -p]
    whitened = np.linalg.solve(unexplained, explained)
    odds = np.linalg.eigvalsh(whitened @ whitened.swapaxes(1, 2))
    unrestricted = 2 * np.log(np.diagonal(unexplained, axis1=1, axis2=2)).sum(axis=1)
    return unrestricted + np.log1p(odds[:, : p - rank]).sum(axis=1)


def _require_baseline(baseline: int, total: int, columns: int) -> None:
    # Just above `columns` the fit exists, but its determinant is so biased that a stable system fails.
    if baseline < 2 * columns:
        raise EstimationError(
            f"The baseline of {baseline} rows is too short for a system with {columns} columns.",
            f"Set `baseline` to at least {2 * columns}.",
        )
    if baseline >= total:
        raise EstimationError(
            f"The sample's {total} usable rows leave none beyond the baseline of {baseline}.",
            "Use a longer sample or a shorter `baseline`.",
        )
