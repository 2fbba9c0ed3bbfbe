"""Maximum likelihood for the MAR(r, s)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite, lagged
from vindima.estimators.mar.model import Mar, polynomial
from vindima.estimators.regression import least_squares, with_constant

ROWS_PER_PARAMETER = 8
DF_RANGE = (0.5, 200.0)


@dataclass(frozen=True)
class MarFit:
    """The fitted process, and the likelihood of its T − r − s residuals."""

    model: Mar
    loglik: float
    residuals: Floats  # (T − r − s,), in the units of y
    converged: bool


def fit_mar(y: ArrayLike, *, r: int = 1, s: int = 1) -> MarFit:
    """Fit from every allocation of a causal AR(r + s)'s roots to lags and leads, and keep the best."""
    y = finite(y, "The series", ndim=1)
    if len(y) < (needed := ROWS_PER_PARAMETER * (r + s + 3)):
        raise EstimationError(
            f"The sample is too short: a MAR({r},{s}) needs {needed} observations and has {len(y)}.",
            "Start it earlier or end it later.",
        )
    if np.ptp(y) == 0:
        raise EstimationError("The series is constant, so there is nothing to fit.")
    mean, spread = y.mean(), y.std()
    z = (y - mean) / spread
    bounds = [(None, None)] * (r + s + 1) + [(-20, 5), tuple(np.log(DF_RANGE))]
    options = {"ftol": 1e-14, "gtol": 1e-8}
    runs = [
        optimize.minimize(_objective, start, (z, r, s), "L-BFGS-B", jac=True, bounds=bounds, options=options)
        for start in _starts(z, r, s)
    ]
    stationary = [run for run in runs if _is_stationary(run.x[:r]) and _is_stationary(run.x[r : r + s])]
    if not stationary:
        raise EstimationError(
            "Every fit has a root at or beyond one.", "Difference the series or lengthen it."
        )
    best = min(stationary, key=lambda run: run.fun)
    phi, psi, (c, log_scale, log_df) = np.split(best.x, [r, r + s])
    intercept = spread * c + mean * (1 - phi.sum()) * (1 - psi.sum())
    model = Mar(
        tuple(phi.tolist()),
        tuple(psi.tolist()),
        float(intercept),
        float(spread * np.exp(log_scale)),
        float(np.exp(log_df)),
    )
    residuals = _lead_filter(_lag_filter(y, phi), psi) - intercept
    loglik = float(-len(residuals) * (best.fun + np.log(spread)))
    return MarFit(model, loglik, residuals, converged=bool(best.success or np.abs(best.jac).max() < 1e-5))


def _objective(theta: Floats, y: Floats, r: int, s: int) -> tuple[float, Floats]:
    """The mean negative log-likelihood in (φ, ψ, c, log σ, log ν), and its gradient."""
    phi, psi, (c, log_scale, log_df) = np.split(theta, [r, r + s])
    scale, df = np.exp(log_scale), np.exp(log_df)
    u, v = _lag_filter(y, phi), _lead_filter(y, psi)
    e = (_lead_filter(u, psi) - c) / scale
    n, log_kernel = len(e), np.log1p(e**2 / df).mean()
    constant = special.gammaln((df + 1) / 2) - special.gammaln(df / 2) - np.log(df * np.pi) / 2
    score = (df + 1) * e / (df + e**2)
    pull = score @ e / n
    digammas = special.digamma((df + 1) / 2) - special.digamma(df / 2)
    gradient = [
        *(-score @ v[r - i : r - i + n] / (n * scale) for i in range(1, r + 1)),
        *(-score @ u[j : j + n] / (n * scale) for j in range(1, s + 1)),
        -score.mean() / scale,
        1 - pull,
        (df * (log_kernel - digammas) + 1 - pull) / 2,
    ]
    return log_scale - constant + (df + 1) / 2 * log_kernel, np.array(gradient)


def _starts(y: Floats, r: int, s: int) -> Iterator[Floats]:
    causal = least_squares(y[r + s :], with_constant(lagged(y, r + s)))
    roots = np.roots(polynomial(causal.coefficients[1:]))
    roots = roots * np.minimum(1, 0.98 / np.maximum(np.abs(roots), 1e-12))
    for lags in combinations(range(r + s), r):
        # Splitting a complex pair leaves complex coefficients; their real parts still make a fair start.
        phi, psi = (
            -np.atleast_1d(np.poly(part)).real[1:] for part in (roots[list(lags)], np.delete(roots, lags))
        )
        yield np.concatenate([phi, psi, [0.0, np.log(0.7 * causal.residuals.std() + 1e-8), np.log(4.0)]])


def _is_stationary(coefficients: Floats) -> bool:
    return bool((np.abs(np.roots(polynomial(coefficients))) < 1).all())


def _lag_filter(y: Floats, phi: Floats) -> Floats:
    return np.convolve(y, polynomial(phi), "valid")


def _lead_filter(y: Floats, psi: Floats) -> Floats:
    return np.correlate(y, polynomial(psi), "valid")
