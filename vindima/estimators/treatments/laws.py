"""Assignment laws: the distribution of each date's treatment, given what came before it.

A treatment is drawn by inverting its distribution function at a uniform number. So "the treatment is w",
or "is near w", says that the number fell in an interval, whose length is the event's probability.
"""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.regression import least_squares, with_constant

TIE = 1e-9
"""Treatments this close are the same treatment: 14.25 − 14.15 is not exactly 0.1."""


@dataclass(frozen=True, init=False)
class DiscreteLaw:
    """P(W(t) = levels[k]), from `probabilities` of shape (K,), or (T, K) if they change with the date.

    With the shape (T, K, K), [t, i, k] is that probability when the previous treatment was levels[i]; the
    first date uses [·, 0]. Dates without a treatment may hold NaN.
    """

    levels: Floats
    probabilities: Floats

    def __init__(self, levels: ArrayLike, probabilities: ArrayLike) -> None:
        values, chances = finite(levels, "The list of levels", ndim=1), np.asarray(probabilities, dtype=float)
        if (np.diff(np.sort(values)) <= TIE).any():
            raise EstimationError("A level of the treatment is listed twice.")
        if chances.ndim not in (1, 2, 3) or {*chances.shape[1:], chances.shape[-1]} != {len(values)}:
            raise EstimationError(f"{len(values)} levels do not fit probabilities of shape {chances.shape}.")
        if (chances < 0).any() or (np.abs(chances.sum(axis=-1) - 1) > 1e-6).any():
            raise EstimationError("The probabilities of the levels must be 0 or more and add up to 1.")
        object.__setattr__(self, "levels", values)
        object.__setattr__(self, "probabilities", chances)

    @property
    def adaptive(self) -> bool:
        """Whether the law depends on the previous treatment."""
        return self.probabilities.ndim == 3

    def on(self, dates: NDArray[np.bool_]) -> Self:
        """The law of the chosen dates alone."""
        shape = (len(dates), len(self.levels))
        chances = (
            np.broadcast_to(self.probabilities, shape) if self.probabilities.ndim == 1 else self.probabilities
        )
        return type(self)(self.levels, _on(chances, dates))

    def draw(self, uniform: Floats) -> Floats:
        """Treatment paths, (…, T), from uniform numbers of the same shape."""
        cuts = self.probabilities.cumsum(axis=-1)[..., :-1]
        if not self.adaptive:
            return self.levels[(uniform[..., None] >= cuts).sum(axis=-1)]
        chosen = np.zeros(uniform.shape, dtype=np.intp)
        for t in range(uniform.shape[-1]):
            chosen[..., t] = (uniform[..., t, None] >= cuts[t, chosen[..., max(t - 1, 0)]]).sum(axis=-1)
        return self.levels[chosen]

    def interval(self, value: float, bandwidth: float, path: Floats) -> tuple[Floats, Floats]:
        """The uniform numbers that give `value` on each date of `path`. An exact level needs no bandwidth."""
        level = int(self.positions(np.array(value)))
        low = self.probabilities[..., :level].sum(axis=-1)
        high = low + self.probabilities[..., level]
        if not self.adaptive:
            return low, high
        previous = np.roll(self.positions(path), 1, axis=-1)
        previous[..., 0] = 0
        dates = np.arange(path.shape[-1])
        return low[dates, previous], high[dates, previous]

    def positions(self, treatments: Floats) -> NDArray[np.intp]:
        """Where each treatment stands among the levels."""
        matches = np.abs(treatments[..., None] - self.levels) <= TIE
        if (strangers := treatments[~matches.any(axis=-1)]).size:
            raise EstimationError(
                f"The treatment {strangers[0]:g} is not among the law's levels "
                f"({', '.join(f'{level:g}' for level in self.levels[:12])}).",
                "Contrast two of the levels, and list every value that the treatment takes.",
            )
        return matches.argmax(axis=-1)


@dataclass(frozen=True, init=False)
class NormalLaw:
    """W(t) ~ N(mean, sd²). Each is a number, or (T,) if it changes with the date."""

    mean: Floats
    sd: Floats

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        object.__setattr__(self, "mean", np.asarray(mean, dtype=float))
        object.__setattr__(self, "sd", np.asarray(sd, dtype=float))
        if (self.sd <= 0).any():
            raise EstimationError("A normal law needs a positive deviation, or the treatment never varies.")

    @classmethod
    def fit(cls, treatment: ArrayLike) -> Self:
        """By maximum likelihood, with one mean and deviation for all dates. NaN is no treatment."""
        values = assigned(treatment)
        return cls(values.mean(), values.std())

    @property
    def adaptive(self) -> bool:
        return False

    def on(self, dates: NDArray[np.bool_]) -> Self:
        """The law of the chosen dates alone."""
        return type(self)(
            *(_on(x if x.ndim else np.full(len(dates), x), dates) for x in (self.mean, self.sd))
        )

    def draw(self, uniform: Floats) -> Floats:
        """Treatment paths, (…, T), from uniform numbers of the same shape."""
        return self.mean + self.sd * special.ndtri(uniform)

    def interval(self, value: float | Floats, bandwidth: float, path: Floats) -> tuple[Floats, Floats]:
        """F(value − bandwidth) and F(value + bandwidth) on each date, whatever the path."""
        low, high = (special.ndtr((value + step - self.mean) / self.sd) for step in (-bandwidth, bandwidth))
        return low, high

    def density(self, value: float | Floats) -> Floats:
        return np.exp(-0.5 * ((value - self.mean) / self.sd) ** 2) / (self.sd * np.sqrt(2 * np.pi))


Law = DiscreteLaw | NormalLaw


def fit_frequencies(treatment: ArrayLike) -> DiscreteLaw:
    """Each level's share of the dates: the law of a treatment that the past says nothing about."""
    levels, counts = np.unique(assigned(treatment).round(9) + 0.0, return_counts=True)
    return DiscreteLaw(levels, counts / counts.sum())


def fit_ordered_logit(treatment: ArrayLike, predictors: ArrayLike) -> DiscreteLaw:
    """P(W(t) ≤ level k) = Λ(cₖ − x(t)′b), by maximum likelihood. With two levels it is the plain logit.

    `treatment` is (T,) and `predictors` (T, m), with no constant, all settled before the treatment. A date
    with a NaN in either is left out, and its probabilities are NaN.
    """
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    w, x = np.asarray(treatment, dtype=float), np.asarray(predictors, dtype=float)
    x = x.reshape(len(x), -1)
    if len(w) != len(x):
        raise EstimationError(
            f"The treatment has {len(w)} dates and its predictors {len(x)}.", "Align them on the same dates."
        )
    known = ~np.isnan(w) & ~np.isnan(x).any(axis=1)
    shares = fit_frequencies(w[known])
    codes, x = shares.positions(w[known]), x[known]
    least_squares(codes, with_constant(x))  # names a redundant predictor, which the optimiser would not
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    _require_mixing(codes, x)
    with warnings.catch_warnings(action="ignore"):
        fit = OrderedModel(codes, x, distr="logit").fit(method="bfgs", maxiter=1000, gtol=1e-7, disp=False)
    if np.abs(fit.mle_retvals["gopt"]).max() > 1e-4:
        raise EstimationError("The ordered logit did not converge.", "Use fewer predictors.")
    probabilities = np.full((len(w), len(shares.levels)), np.nan)
    probabilities[known] = fit.predict(x)
    return DiscreteLaw(shares.levels, probabilities)


def assigned(treatment: ArrayLike) -> Floats:
    """The treatments of the dates that have one, refusing a treatment that never varies."""
    series = np.asarray(treatment, dtype=float)
    if series.ndim != 1:
        raise EstimationError(f"The treatment must be one series, not of shape {series.shape}.")
    values = finite(series[~np.isnan(series)], "The treatment")
    if not len(values) or np.ptp(values) <= TIE:
        raise EstimationError(
            f"The treatment never varies over its {len(values)} dates, so its effect cannot be measured.",
            "Use a sample in which it changes.",
        )
    return values


def _require_mixing(codes: NDArray[np.intp], x: Floats) -> None:
    """The likelihood has no maximum if some index x′b and cuts put no date on the wrong side."""
    from scipy.optimize import linprog

    cuts = np.eye(codes.max())
    below, above = codes < codes.max(), codes > 0
    margins = np.vstack(
        [np.hstack([-x[below], cuts[codes[below]]]), np.hstack([x[above], -cuts[codes[above] - 1]])]
    )
    if -linprog(-margins.sum(axis=0), A_ub=-margins, b_ub=np.zeros(len(margins)), bounds=(-1, 1)).fun > 1e-6:
        raise EstimationError(
            "The predictors tell the treatment with certainty, so the estimated probabilities are 0 or 1.",
            "Use fewer predictors or a longer sample.",
        )


def _on(values: Floats, dates: NDArray[Any]) -> Floats:
    if len(values) != len(dates):
        raise EstimationError(
            f"The treatment has {len(dates)} dates and its law {len(values)}.",
            "Align them on the same dates.",
        )
    return finite(values[dates], "The law of the treated dates")
