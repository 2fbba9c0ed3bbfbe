"""The sample-based forecast of Gouriéroux and Jasiak (2016), and sampling importance resampling.

By Bayes' rule the density of u(T+1) … u(T+h) is that of the errors they imply, times the stationary
density of the path's last s values, over that of the last s observed. The stationary density is
estimated by letting each stretch of the sample stand for what comes next.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.forecasting.paths import Paths, recursion
from vindima.estimators.forecasting.predictive import effective_size
from vindima.estimators.mar.model import Mar, polynomial, regressors
from vindima.estimators.regression import least_squares, with_constant

_BLOCK = 500


def sample_density(model: Mar, history: ArrayLike, values: ArrayLike) -> Floats:
    """The density of y(T+1) at `values`, with no simulation. Hecq, Issler and Voisin, equation (11)."""
    y, points = model.centred_history(history, 1), np.asarray(values, dtype=np.float64)
    target = _Target(model, y, regressors(None, len(y) + 1, len(model.beta)))
    future = (points.ravel() - model.centre - recursion(model.phi, np.zeros(1), y))[None]
    logs = target.log_errors(future)[0] + target.log_ends(future) - target.log_ends(future[:0, :1])
    return np.exp(logs).reshape(points.shape)


def sir_forecast(
    model: Mar,
    history: ArrayLike,
    horizons: Sequence[int],
    *,
    x: ArrayLike | None = None,
    draws: int = 100_000,
    resamples: int = 10_000,
    seed: int = 0,
) -> dict[int, Paths]:
    """For each horizon, paths up to it, resampled by the weights of that horizon. Section 3.3 of the paper.

    The draws come from a Gaussian AR(1) in u: equation (12), or (20) with regressors. `x` holds these
    over the history and then their forecasts to the longest horizon; a lead beyond s needs more.
    The Gaussian seldom reaches the tails, so the forecast is too narrow, the more so further ahead.
    """
    y, longest = model.centred_history(history, min(horizons, default=0)), max(horizons)
    rows = len(y) + longest + max(max(model.shifts, default=0) - len(model.psi), 0)
    x = regressors(x, rows, len(model.beta))
    if min(draws, resamples) < 1:
        raise EstimationError("The method sir needs a draw or more, and a resample or more.")
    target, random = _Target(model, y, x), np.random.default_rng(seed)

    u, past = target.u, x[len(model.phi) : len(y)]
    instrument = least_squares(u[1:], with_constant(np.column_stack([u[:-1], past[1:]])))
    (constant, rho), eta = instrument.coefficients[:2], instrument.coefficients[2:]
    sd = (instrument.residuals if model.beta else target.residuals).std()
    shocks = random.standard_normal((longest, draws))
    future = recursion([rho], (constant + x[len(y) : len(y) + longest] @ eta)[:, None] + sd * shocks, u)

    log_ratios = (target.log_errors(future) + shocks**2 / 2).cumsum(axis=0)
    forecasts = {}
    for h in horizons:
        logs = log_ratios[h - 1] + target.log_ends(future[:h])
        weights = np.exp(logs - logs.max())
        # Systematic resampling: the same law as independent picks, with less noise.
        marks = (np.arange(resamples) + random.random()) / resamples * weights.sum()
        chosen = np.searchsorted(weights.cumsum()[:-1], marks)
        values = model.centre + recursion(model.phi, future[:h, chosen], y)
        forecasts[h] = Paths(values, effective_draws=min(effective_size(weights), resamples))
    return forecasts


class _Target:
    """The factors of equation (9), for futures of the centred u of shape (h, draws)."""

    def __init__(self, model: Mar, y: Floats, x: Floats) -> None:
        self.model, self.s, self.lead = model, len(model.psi), polynomial(model.psi)
        self.u = model.noncausal(y)
        if len(self.u) < 2 * self.s + 20:
            raise EstimationError(f"The sample-based method needs the whole sample, not {len(y)} values.")
        drift = model.drift(x)[len(model.phi) :]
        errors = np.correlate(self.u, self.lead, "valid") - drift[: len(self.u) - self.s]
        self.residuals = errors[np.isfinite(errors)]
        self.drift = drift[len(errors) :]
        # Row i, column k: what ε(t+k) takes from u(t+k) that does not come from u(t) … u(t+s−1) itself.
        self.own = np.array([np.pad(self.lead, (k, 0))[: self.s] for k in range(self.s)])
        if self.s:
            states = sliding_window_view(self.u[: len(errors)], self.s)
            offsets = states @ self.own.T - sliding_window_view(errors, self.s)
            self.offsets = offsets[np.isfinite(offsets).all(axis=1)]

    def log_errors(self, future: Floats) -> Floats:
        """Row j: the log density of the error that u(T+1+j) completes."""
        path, h = self._with_past(future), len(future)
        errors = sum(weight * path[j : j + h] for j, weight in enumerate(self.lead))
        return self.model.log_density(errors - self.drift[:h, None])

    def log_ends(self, future: Floats) -> Floats:
        """The log stationary density of each path's last s values."""
        if not self.s:
            return np.zeros(future.shape[1])
        ends = (self.own @ self._with_past(future[-self.s :])[-self.s :]).T
        if self.s == 1 and len(ends) > _BLOCK:
            # A smooth function of one number, so a grid spares a sum over the sample for every draw.
            grid = np.linspace(ends.min(), ends.max(), _BLOCK // 2)
            return np.interp(ends[:, 0], grid, self._log_stationary(grid[:, None]))
        return np.concatenate(
            [self._log_stationary(ends[i : i + _BLOCK]) for i in range(0, len(ends), _BLOCK)]
        )

    def _log_stationary(self, ends: Floats) -> Floats:
        logs = np.zeros((len(ends), len(self.offsets)))
        for k in range(self.s):
            logs += self.model.log_density(ends[:, k, None] - self.offsets[:, k])
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).mean(axis=1))

    def _with_past(self, future: Floats) -> Floats:
        last = self.u[len(self.u) - self.s :, None]
        return np.vstack([np.broadcast_to(last, (self.s, future.shape[1])), future])
