"""Is it a shock? Nothing earlier predicts one, and it moves neither the past nor what is beyond its reach.

All three take their variance from the shock's own sizes, as the score test of Wooldridge (1990) does. Wald
tests reject far too often when shocks have fat tails or are mostly zero. Under the null the shock is serially
uncorrelated, so the scores are too, however much the other series overlaps itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, as_columns, lagged
from vindima.estimators.gaps import complete, differenced
from vindima.estimators.refutation.design import ShockDesign
from vindima.estimators.refutation.partial import NEGLIGIBLE, Partial, span

LEAD_SPANS = (1, 3, 12)
_FEWEST_SPARE_ROWS = 10


@dataclass(frozen=True)
class Predictability:
    """How well earlier information predicts the shock. `predictors` counts those that are not redundant."""

    r_squared: float
    statistic: float  # the χ², with `predictors` degrees of freedom, that has this p-value
    p_value: float
    predictors: int
    n: int


@dataclass(frozen=True)
class Associations:
    """Series that should not respond to the shock. NaN marks one that the controls determine."""

    slopes: Floats  # (m,): on one unit of the shock
    statistics: Floats  # (m,): standard normal
    p_values: Floats  # (m,): each on its own

    @property
    def adjusted(self) -> Floats:
        """The p-values with Holm's correction."""
        return holm(self.p_values)


def recent_changes(levels: ArrayLike, spans: Sequence[int] = (1, 3)) -> Floats:
    """x(t−1) − x(t−1−k) for each span k: from (T,) or (T, m) to (T, spans · m).

    A few changes find a predictable shock that many lagged levels miss, since they spend fewer degrees
    of freedom.
    """
    if not spans or min(spans) < 1:
        raise EstimationError("Give at least one span, each of 1 period or more.")
    x = as_columns(levels, "The levels")
    return np.tile(lagged(x), len(spans)) - lagged(x, [1 + k for k in spans])


def predictability(design: ShockDesign, earlier: ArrayLike) -> Predictability:
    """Regress the shock on what was known before it, (T, m). R² is net of the controls if it needs them.

    The p-value is that of R² among shocks of the same sizes and random signs. A joint score test would
    estimate a covariance from the few large shocks, and then reject half as often as it should.
    """
    past = design.columns(earlier, "The earlier information")
    partial, shock, spread = _surprises(design, past, design.given_controls)
    known = past[partial.used]
    basis = span(partial.residuals(known), np.linalg.norm(known, axis=0))
    if not (count := basis.shape[1]):
        return Predictability(0.0, 0.0, 1.0, 0, len(shock))
    explained = float(((basis.T @ shock) ** 2).sum())
    p_value = _chance_with_random_signs(basis * spread[:, None], explained)
    statistic = float(special.chdtri(count, max(p_value, np.finfo(float).tiny)))
    return Predictability(explained / float(shock @ shock), statistic, p_value, count, len(shock))


def lead_responses(design: ShockDesign, before: ArrayLike | None = None) -> Associations:
    """Does the outcome "respond" to a shock that has yet to come?

    `before`, (T, m), holds moves of the outcome that ended before each row's shock. By default they are
    its changes over the last 1, 3 and 12 rows, and in the row itself if it is sluggish.
    """
    if before is None:
        if design.outcome is None:
            raise EstimationError("The design has no `outcome` to take leads from.", "Give `before`.")
        before = recent_changes(design.outcome, LEAD_SPANS)
        if design.sluggish:
            before = np.hstack([before, differenced(design.columns(design.outcome, "The outcome"))])
    return _associations(design, design.columns(before, "The earlier moves"), design.given_controls)


def unmoved_responses(design: ShockDesign, unmoved: ArrayLike) -> Associations:
    """Do outcomes that the shock cannot move respond, given the controls? Give their changes, (T, m)."""
    return _associations(design, design.columns(unmoved, "The outcomes that cannot move"), True)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's (1979) p-values: rejecting those below α errs at all with a chance of at most α. NaN stays."""
    p = np.asarray(p_values, dtype=np.float64)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _chance_with_random_signs(scores: Floats, observed: float) -> float:
    """P(‖Σᵢ ±wᵢ‖² ≥ observed) for the rows wᵢ of `scores`, from the χ² with the same three moments.

    With B the matrix of the wᵢ·wⱼ off the diagonal, the variance is 2·tr B² and the third moment 8·tr B³.
    """
    mean = (scores**2).sum()
    w = scores / np.sqrt(mean)
    gram, own = w.T @ w, (w**2).sum(axis=1)
    variance = 2 * ((gram**2).sum() - own @ own)
    if variance <= NEGLIGIBLE:  # no two rows share a direction, so all signs explain as much
        return 1.0
    third = 8 * (np.trace(gram @ gram @ gram) - 3 * own @ ((w @ gram) * w).sum(axis=1) + 2 * (own**3).sum())
    freedom = 8 / max(third / variance**1.5, 0.01) ** 2
    matched = freedom + (observed / mean - 1) * np.sqrt(2 * freedom / variance)
    return float(special.chdtrc(freedom, max(matched, 0)))


def _associations(design: ShockDesign, series: Floats, given_controls: bool) -> Associations:
    slopes, statistics = np.full((2, series.shape[1]), np.nan)
    samples: dict[bytes, tuple[Partial, Floats, Floats]] = {}
    for j, column in enumerate(series.T):
        if (rows := np.isnan(column).tobytes()) not in samples:
            samples[rows] = _surprises(design, column[:, None], given_controls)
        partial, shock, spread = samples[rows]
        moves = partial.residuals(column[partial.used])
        error = np.linalg.norm(moves * spread)
        if error > 0 and np.linalg.norm(moves) > NEGLIGIBLE * np.linalg.norm(column[partial.used]):
            slopes[j], statistics[j] = shock @ moves / (shock @ shock), shock @ moves / error
    return Associations(slopes, statistics, 2 * special.ndtr(-np.abs(statistics)))


def _surprises(design: ShockDesign, others: Floats, given_controls: bool) -> tuple[Partial, Floats, Floats]:
    """The shock's residuals, and the same scaled up by as much as fitting the controls shrinks them.

    The rows do not depend on the target, so that all the findings of one shock share a result.
    """
    shocks, controls = design.shocks, design.control_columns
    partial = Partial.of(controls if given_controls else controls[:, :0], complete(shocks, controls, others))
    if partial.freedom < others.shape[1] + _FEWEST_SPARE_ROWS:
        raise EstimationError(
            f"Only {partial.used.sum()} rows have the shock and all that it is tested against.",
            "Use a longer sample or fewer series.",
        )
    shock = partial.residuals(shocks[partial.used])
    if np.linalg.norm(shock) <= NEGLIGIBLE * np.linalg.norm(shocks[partial.used]):
        raise EstimationError("The shock does not vary in the rows that it is tested on.")
    return partial, shock, shock / np.sqrt((1 - partial.leverage).clip(1e-10))
