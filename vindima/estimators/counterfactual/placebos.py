"""The pooled ex-post test with the rounds moved to dates on which the policy was not in force."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.bootstrap import p_value
from vindima.estimators.counterfactual.equations import Equations
from vindima.estimators.counterfactual.model import PolicyModel
from vindima.estimators.counterfactual.resampling import CHUNK, Resampler, dummied

MOST_DATINGS = 60


@dataclass(frozen=True)
class PlaceboDatings:
    """The test on each of P datings, which moves all rounds later by its shift, for d domestic variables."""

    shifts: NDArray[np.intp]  # (P,), in rows
    statistics: Floats  # (P, d)
    p_values: Floats  # (P, d)
    null_p_values: Floats | None = None  # (draws, P, d): the same in each sample drawn with no effect

    def rejection_rate(self, significance: float = 0.1) -> Floats:
        """(d,). For a test that tells when the policy was in force, it is near `significance`."""
        return (self.p_values <= significance).mean(axis=0)

    def chance(self, significance: float = 0.1) -> Floats:
        """(d,): how often a sound test rejects on so many datings or more; NaN without `null_p_values`.

        The datings share their months and the estimated ex-ante effect, so they tend to reject together,
        and a high rate is far likelier than among independent trials.
        """
        observed = self.rejection_rate(significance)
        if self.null_p_values is None:
            return np.full_like(observed, np.nan)
        return p_value(observed, (self.null_p_values <= significance).mean(axis=1))


def placebo_datings(
    model: PolicyModel, *, draws: int, size: float = 1.0, step: int = 3, seed: int = 0
) -> PlaceboDatings:
    """The pooled test of `ex_post_tests`, with the rounds moved by every multiple of `step` rows.

    A dating stays clear of the span of the true rounds, and its rounds of any row with a dummy of its own,
    whose forecast error is zero. Of more than 60, evenly spaced ones are kept. They overlap one another,
    so they are not independent trials. One set of draws serves them all.
    """
    if step < 1:
        raise EstimationError(f"The step between placebo datings must be at least 1 row, not {step}.")
    shifts = _shifts(model, step)
    if not len(shifts):
        raise EstimationError(
            "The sample has no room for the rounds on other dates.", "Use a longer sample or fewer rounds."
        )
    horizon, lags = len(model.world_effects), model.var.lags

    def pooled(equations: Equations) -> Floats:
        """(…, P + 2, d): each dating's forecast error, the ex-ante effect, and the error's deviation."""
        sums = equations.summed_responses(horizon, np.ones_like(equations.scales))
        ex_ante, deviations = equations.ex_ante(model.world_effects), equations.deviation(horizon)
        errors, effects, variances = [], [], []
        for rows in model.rounds:
            months = len(rows)
            shocks = equations.shocks[..., shifts[:, None] + np.array(rows) - lags, :]
            weights = sums[..., months - 1 :: -1, :, :].swapaxes(-1, -2) / months
            flat = weights.reshape(*weights.shape[:-3], -1, weights.shape[-1])
            errors.append(shocks.reshape(*shocks.shape[:-2], -1) @ flat)
            effects.append(ex_ante[..., :months, :].mean(axis=-2, keepdims=True))
            variances.append(deviations[..., months - 1 : months, :] ** 2)
        return np.concatenate([np.sum(errors, 0), np.sum(effects, 0), np.sqrt(np.sum(variances, 0))], axis=-2)

    fitted = pooled(Equations.of(model.var).after(model.world))
    drawn = Resampler(model.var, model.world, slice(None)).run(pooled, draws=draws, seed=seed, chunk=CHUNK)
    statistics = (size * fitted[-2] + fitted[:-2]) / fitted[-1]
    under_null = np.abs((size * (drawn[:, [-2]] - fitted[-2]) + drawn[:, :-2]) / drawn[:, [-1]])
    # The estimate counts as one more draw, so that it and the draws are ranked alike.
    ranks = (-np.concatenate([under_null, np.abs(statistics)[None]])).argsort(axis=0).argsort(axis=0) + 1
    return PlaceboDatings(
        shifts, statistics, p_value(np.abs(statistics), under_null), ranks[:-1] / len(ranks)
    )


def _shifts(model: PolicyModel, step: int) -> NDArray[np.intp]:
    if not model.rounds:
        return np.empty(0, np.intp)
    first, stop, blank = model.window.start, model.window.stop, dummied(model.var)
    shifts = np.arange(-first, len(blank) - stop + 1)
    shifts = shifts[(shifts % step == 0) & (np.abs(shifts) >= stop - first)]
    rows = np.concatenate([np.array(rows) for rows in model.rounds]) - model.var.lags
    shifts = shifts[~blank[shifts[:, None] + rows].any(axis=1)]
    return shifts[:: max(1, -(-len(shifts) // MOST_DATINGS))]
