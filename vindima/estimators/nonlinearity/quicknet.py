"""The neural-network test for neglected nonlinearity, with ridgelets chosen by QuickNet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.bootstrap import bootstrap, p_value, random_signs
from vindima.estimators.regression import least_squares, with_constant

_COLLINEAR = 1e-6
"""A candidate with less than this share of its variance left unexplained is not chosen."""


@dataclass(frozen=True)
class PValues:
    """A panel of m equations by k numbers of hidden units, with its margins corrected for multiplicity."""

    cells: Floats  # (m, k)
    equations: Floats  # (m,)
    units: Floats  # (k,)
    overall: float


@dataclass(frozen=True)
class QuickNet:
    """`wald` holds χ² p-values and Hochberg's margins, which ignore that the units were chosen by fit and
    so reject too often. `bootstrap` repeats the choice in every draw; its margins are the p-values of the
    smallest Wald p-value in the row, column or panel.
    """

    statistics: Floats  # (m, k)
    wald: PValues
    bootstrap: PValues


def ridgelet(x: Floats) -> Floats:
    """G(x) = (−x⁵ + 10x³ − 15x) exp(−x²/2)."""
    squared = x * x
    return x * ((10 - squared) * squared - 15) * np.exp(-squared / 2)


def hochberg(p_values: ArrayLike, axis: int | None = None) -> Floats:
    """Hochberg's (1988) p-value for all of m nulls holding: minᵢ (m − i + 1) p₍ᵢ₎."""
    values = finite(p_values, "The p-values")
    ordered = np.sort(values.ravel() if axis is None else np.moveaxis(values, axis, -1))
    return (ordered * np.arange(ordered.shape[-1], 0, -1)).min(axis=-1)


def quicknet_test(
    y: ArrayLike, x: ArrayLike, *, units: int = 5, candidates: int = 200, draws: int = 499, seed: int = 0
) -> QuickNet:
    """Test ζ = 0 in y = a + xb + Σⱼ G(γⱼ₀ + xγⱼ)ζⱼ + e for 1 to `units` hidden units.

    y is (n,) or (n, m), and x is (n, k) without a constant. Units are added one at a time from random
    candidates, each the one that most improves the fit (White, 2006); the Wald statistics use HC0. The
    bootstrap keeps x and flips the signs of the linear residuals, the same in every equation.
    Equations (29) to (31) of White and Pettenuzzo (2010).
    """
    fit = least_squares(y, with_constant(x))
    n, k = fit.x.shape
    if not 1 <= units <= candidates or n < 2 * (k + units):
        raise EstimationError(
            f"{units} hidden units cannot be chosen from {candidates} candidates and tested on {n} rows.",
            "Use fewer units, or more candidates and data.",
        )
    basis = np.linalg.qr(fit.x).Q
    pool = _candidates(fit.x[:, 1:], basis, candidates, np.random.default_rng(seed))
    gram, residuals = pool @ pool.T, fit.residuals.reshape(n, -1).T

    def statistics(signs: Floats) -> Floats:
        outcomes = (signs * column for column in residuals)
        return np.stack([_walds(e - e @ basis @ basis.T, pool, gram, units) for e in outcomes], axis=1)

    observed = statistics(np.ones((1, n)))[0]
    null = bootstrap(statistics, random_signs(n), draws=draws, seed=seed, chunk=64)
    ours, theirs = (special.chdtrc(np.arange(1, units + 1), values) for values in (observed, null))
    return QuickNet(
        observed,
        PValues(ours, hochberg(ours, 1), hochberg(ours, 0), float(hochberg(ours))),
        PValues(
            p_value(observed, null),
            p_value(-ours.min(axis=1), -theirs.min(axis=2)),
            p_value(-ours.min(axis=0), -theirs.min(axis=1)),
            float(p_value(-ours.min(), -theirs.min(axis=(1, 2)))),
        ),
    )


def _candidates(x: Floats, basis: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(count, n) ridgelets of unit length, less their linear fit.

    Each has a random direction among a few of the standardised regressors, since one among all of them
    would seldom line up with anything. Its centre is one of the middle 90% of the observations along that
    direction, and its width is from one to eight standard deviations.
    """
    n, k = x.shape
    involved = rng.random((count, k)).argsort(axis=1) < rng.geometric(0.4, (count, 1))
    index = (rng.normal(size=(count, k)) * involved) @ (x / x.std(axis=0)).T
    index /= index.std(axis=1, keepdims=True)
    centres = np.sort(index)[np.arange(count), (rng.uniform(0.05, 0.95, count) * n).astype(int)]
    hidden = ridgelet((index - centres[:, None]) / 2 ** rng.uniform(0, 3, (count, 1)))
    hidden /= np.linalg.norm(hidden, axis=1, keepdims=True)
    return hidden - hidden @ basis @ basis.T


def _walds(errors: Floats, pool: Floats, gram: Floats, units: int) -> Floats:
    """(b, units) Wald statistics for b outcomes (b, n), already free of the linear terms.

    The chosen units are orthonormalised as they come, so each step updates the candidates' fit and length
    from their Gram matrix and refits nothing.
    """
    (b, n), each = errors.shape, np.arange(len(errors))
    fits, lengths = errors @ pool.T, np.tile(np.diag(gram), (b, 1))
    chosen, overlaps = np.zeros((b, units, n)), np.zeros((b, units, len(pool)))
    zeta, walds = np.zeros((b, units, 1)), np.zeros((b, units))
    for j in range(units):
        best = np.where(lengths > _COLLINEAR, fits**2 / np.maximum(lengths, _COLLINEAR), -1).argmax(axis=1)
        if (lengths[each, best] <= _COLLINEAR).any():
            raise EstimationError(f"The regressors take too few values for {units} units.", "Use fewer.")
        length, shared = np.sqrt(lengths[each, best])[:, None], overlaps[each, None, :j, best]
        chosen[:, j] = (pool[best] - (shared @ chosen[:, :j])[:, 0]) / length
        overlaps[:, j] = (gram[best] - (shared @ overlaps[:, :j])[:, 0]) / length
        zeta[:, j] = fits[each, best, None] / length
        fits, lengths = fits - zeta[:, j] * overlaps[:, j], lengths - overlaps[:, j] ** 2
        errors = errors - zeta[:, j] * chosen[:, j]
        scores, tested = chosen[:, : j + 1] * errors[:, None], zeta[:, : j + 1]
        walds[:, j] = (tested * np.linalg.solve(scores @ scores.swapaxes(1, 2), tested)).sum(axis=(1, 2))
    return walds
