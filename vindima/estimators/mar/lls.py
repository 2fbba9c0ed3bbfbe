"""The simulation-based forecast of Lanne, Luoto and Saikkonen (2012)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.forecasting.paths import Paths, recursion
from vindima.estimators.mar.model import Mar, largest_root


def lls_forecast(
    model: Mar,
    history: ArrayLike,
    horizon: int,
    *,
    draws: int = 100_000,
    truncation: int | None = None,
    seed: int = 0,
) -> Paths:
    """Weighted paths of y(T+1) … y(T + horizon). Hecq, Issler and Voisin (2022), equation (8).

    Draw ε(T+1) … ε(T+M), which fix the future of u. With the last s values of u they imply
    ε(T−s+1) … ε(T), whose density is the draw's weight. The process is centred first, so that
    truncating drops no part of the intercept. By default M is where the leads have decayed to 2%.
    """
    if model.beta:
        raise EstimationError("The method lls would need the regressors' whole future.", "Use sir.")
    y, s = model.centred_history(history, horizon), len(model.psi)
    memory = math.log(0.02) / math.log(max(largest_root(model.psi), 1e-3))
    truncation = horizon + s + min(math.ceil(memory), 2000) if truncation is None else truncation
    if draws < 1 or truncation < horizon:
        raise EstimationError(
            "The method lls needs a draw or more, and a truncation of at least the horizon."
        )

    random = np.random.default_rng(seed)
    future = [np.zeros(draws)] * s  # the nearest period first
    for _ in range(truncation):
        u = model.scale * random.standard_t(model.df, draws)
        for psi, later in zip(model.psi, future, strict=False):
            u += psi * later
        future = [u, *future[: max(horizon, s) - 1]]

    known = model.noncausal(y)
    around = [*known[len(known) - s :], *future[:s]]
    log_weights = np.zeros(draws)
    for t in range(s):
        log_weights += model.log_density(
            around[t] - sum(p * around[t + j] for j, p in enumerate(model.psi, 1))
        )
    values = model.centre + recursion(model.phi, np.array(future[:horizon]), y)
    return Paths(values, np.exp(log_weights - log_weights.max()))
