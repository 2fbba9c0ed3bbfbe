"""Least squares with a ridge penalty that the data chooses. The GAM and the ridge controls both use it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.regression import LeastSquares, least_squares

Criterion = Literal["gcv", "reml"]

_GRID = 81
_REFINEMENTS = 3


@dataclass(frozen=True)
class Penalised:
    """The minimum of ‖y − Fa − Bb‖² + λ‖b‖² for each of m outcomes, with its own λ."""

    coefficients: Floats  # (f + p, m): a, then b
    residuals: Floats  # (n, m)
    penalty: Floats  # (m,): λ
    degrees_of_freedom: Floats  # (m,): the trace of the hat matrix
    purged: LeastSquares  # B on F
    values: Floats  # (p,): the eigenvalues of the purged B′B
    vectors: Floats  # (p, p)

    def residuals_of(self, y: Floats) -> Floats:
        """Of other outcomes, (n, any), given the first one's λ."""
        plain, basis = least_squares(y, self.purged.x).residuals, self.purged.residuals @ self.vectors
        return plain - basis @ (basis.T @ plain / (self.values + self.penalty[0])[:, None])

    def weights(self, contrast: Floats) -> Floats:
        """(n, m): the w with contrast′coefficients = w′y, holding λ fixed."""
        free, penalised = np.split(contrast, [self.purged.x.shape[1]])
        rotated = self.vectors.T @ (penalised - free @ self.purged.coefficients)
        shrunk = self.vectors @ (rotated[:, None] / (self.values[:, None] + self.penalty))
        return (self.purged.x @ (self.purged.bread @ free))[:, None] + self.purged.residuals @ shrunk


def penalised_least_squares(
    y: Floats, free: Floats, basis: Floats, *, criterion: Criterion = "gcv"
) -> Penalised:
    """Fit the outcomes `y`, (n, m), on F = `free`, (n, f), and B = `basis`, (n, p).

    One eigendecomposition makes the problem diagonal, so trying another λ or outcome costs O(p).
    """
    if criterion not in ("gcv", "reml"):
        raise EstimationError(f"Unknown criterion {criterion!r}.", "Use gcv or reml.")
    purged, plain = least_squares(basis, free), least_squares(y, free)
    values, vectors = np.linalg.eigh(purged.residuals.T @ purged.residuals)
    values = values.clip(max(values[-1], 1e-280) * 1e-13)
    moments = vectors.T @ (purged.residuals.T @ plain.residuals)
    rows, totals = len(y) - free.shape[1], (plain.residuals**2).sum(axis=0)
    penalty = np.array(
        [
            _best_penalty(values, moment**2 / values, total, rows, criterion)
            for moment, total in zip(moments.T, totals, strict=True)
        ]
    )
    inverse = 1 / (values[:, None] + penalty)
    b = vectors @ (moments * inverse)
    coefficients = np.vstack([plain.coefficients - purged.coefficients @ b, b])
    residuals = plain.residuals - purged.residuals @ b
    return Penalised(
        coefficients, residuals, penalty, free.shape[1] + values @ inverse, purged, values, vectors
    )


def _best_penalty(values: Floats, explained: Floats, total: float, rows: int, criterion: Criterion) -> float:
    """A search over ever finer grids, since either criterion can have several minima."""
    low, high = np.log(values[0]) - 7, np.log(values[-1]) + 14
    for _ in range(_REFINEMENTS):
        grid = np.linspace(low, high, _GRID)
        kept = values / (values + np.exp(grid)[:, None])
        if criterion == "gcv":
            squares, left = total - (kept * (2 - kept)) @ explained, rows - kept.sum(axis=1)
            scores = np.where(left >= 1, squares / left.clip(1) ** 2, np.inf)
        else:
            squares = (total - kept @ explained).clip(1e-300)
            scores = rows * np.log(squares) + np.log1p(values / np.exp(grid)[:, None]).sum(axis=1)
        best = int(scores.argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return float(np.exp(grid[best]))
