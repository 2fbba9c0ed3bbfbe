"""Is the treatment a shock, and are its effects additive? Projections and SVARs need both."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.inference import TestResult
from vindima.estimators.projections import Projections, lag_columns
from vindima.estimators.regression import least_squares, with_constant
from vindima.estimators.treatments.designs import Design
from vindima.estimators.treatments.laws import assigned
from vindima.estimators.treatments.weighting import WeightedEffects, overlapping_variance


def predictability_test(treatment: ArrayLike, past: ArrayLike) -> TestResult:
    """Test E[W(t) | past] = constant, against a mean that is linear in `past`, (T, m). NaN rows are left out.

    It is the score test that allows for heteroskedasticity (Wooldridge, 1990): n less the residual sum of
    squares from regressing 1 on (W − W̄)·(x − x̄), against χ²(m). The robust Wald test rejects far too often
    when shocks have fat tails or are mostly zero.
    """
    w, x = lag_columns(treatment, [0])[:, 0], lag_columns(past, [0])
    if len(w) != len(x):
        raise EstimationError(
            f"The treatment has {len(w)} dates and its past {len(x)}.", "Align them on the same dates."
        )
    known = ~np.isnan(w) & ~np.isnan(x).any(axis=1)
    w, x = assigned(w[known]), x[known]
    least_squares(w, with_constant(x))  # a redundant column would add a false degree of freedom
    scores = (w - w.mean())[:, None] * (x - x.mean(axis=0))
    explained = len(w) - (least_squares(np.ones(len(w)), scores).residuals ** 2).sum()
    return TestResult.chi_squared(
        "Predictability",
        explained,
        x.shape[1],
        null="the past does not predict the treatment",
        alternative="it does",
    )


@dataclass(frozen=True)
class Additivity:
    """The non-parametric effects beside those that additivity predicts, at the horizons 0 … H − 1."""

    nonparametric: Floats  # (H,)
    additive: Floats  # (H,)
    se: Floats  # (H,): of the difference
    p_values: Floats  # (H,)

    def joint_test(self) -> TestResult:
        """The smallest p-value, times the number of horizons (Bonferroni)."""
        smallest = self.p_values.min()
        return TestResult(
            "Additivity",
            float(-special.ndtri(smallest / 2)),
            float(min(1.0, len(self.p_values) * smallest)),
            null="the effects are proportional to the treatment",
            alternative="they are not, at some horizon",
            distribution="Student, Bonferroni",
        )


def additivity(design: Design, weighted: WeightedEffects, projections: Projections) -> Additivity:
    """Test τ(w, w′)(p) = β(p)·(w − w′), from normalised weights and a projection on the same dates.

    w − w′ is the gap between the arms' mean treatments, which in a window may fall short of the nominal one.
    The two estimates share their data, so the variance is that of the difference of their scores. The
    degrees of freedom are the smaller arm's effective dates less one.
    """
    if weighted.scores.shape != projections.scores.shape:
        raise EstimationError("The two estimates must have the same dates and horizons.")
    first, second = design.arms()
    gap = first.mean_treatment - second.mean_treatment
    scores = weighted.scores - gap * projections.scores
    se = np.sqrt(np.maximum((scores**2).sum(axis=0), overlapping_variance(scores)))
    # With two levels and no controls the two estimators are one, and only rounding tells them apart.
    difference = weighted.effect - gap * projections.effect
    testable = np.isfinite(weighted.se) & (np.abs(difference) > 1e-9 * np.abs(weighted.effect)) & (se > 0)
    t = np.divide(difference, se, out=np.zeros_like(se), where=testable)
    freedom = max(min(first.effective_dates, second.effective_dates) - 1, 1)
    return Additivity(weighted.effect, gap * projections.effect, se, 2 * special.stdtr(freedom, -np.abs(t)))
