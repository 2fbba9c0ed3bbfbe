"""The thin-plate regression spline basis (Wood, 2003), with the defaults of R's mgcv."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats

MOST_KNOTS = 2000
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class ThinPlateBasis:
    """Polynomials of degree below `order`, which are free, and smooth functions whose roughness is ‖b‖²."""

    centre: Floats  # (d,)
    scale: Floats  # (d,)
    knots: Floats  # (K, d), centred and scaled
    order: int
    loadings: Floats  # (K, p): from radial functions to the smooth ones

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """The polynomials, (n, f), and the smooth functions, (n, p), at the rows of `x`."""
        points = (x - self.centre) / self.scale
        blocks = np.split(points, range(_ROWS_AT_ONCE, len(points), _ROWS_AT_ONCE))
        smooth = np.vstack([_radial(block, self.knots, self.order) @ self.loadings for block in blocks])
        return _polynomials(points, self.order), smooth


def thin_plate_basis(x: Floats, size: int, *, standardise: bool, seed: int) -> ThinPlateBasis:
    """The best `size` functions: the leading eigenvectors of the full spline's radial matrix E.

    The penalty is on derivatives of the least order m with 2m > d + 1. The knots are the distinct rows,
    or a seeded choice of `MOST_KNOTS` of them.
    """
    dimensions = x.shape[1]
    order = (dimensions + 1) // 2 + 1
    free = math.comb(order + dimensions - 1, dimensions)
    spread = x.std(axis=0)
    # One common scale leaves the smooth as it is, and keeps the powers of distances near one.
    scale = spread if standardise else np.full(dimensions, spread.mean())
    knots = np.unique((x - x.mean(axis=0)) / scale, axis=0)
    if len(knots) > max(MOST_KNOTS, size):
        knots = knots[np.random.default_rng(seed).choice(len(knots), max(MOST_KNOTS, size), replace=False)]
    if size <= free:
        raise EstimationError(
            f"A smooth of {dimensions} regressors needs more than {free} basis functions, not {size}.",
            "Use a larger basis or fewer regressors.",
        )
    if size > len(knots):
        raise EstimationError(
            f"{size} basis functions cannot be fitted to {len(knots)} distinct rows.", "Use a smaller basis."
        )
    values, vectors = linalg.eigh(_radial(knots, knots, order), driver="evd", overwrite_a=True)
    leading = np.argsort(-np.abs(values))[:size]
    values, vectors = values[leading], vectors[:, leading]
    # The radial part must be orthogonal to the polynomials; only there is E a penalty.
    allowed = linalg.null_space(_polynomials(knots, order).T @ vectors)
    roughness, directions = np.linalg.eigh(allowed.T @ (values[:, None] * allowed))
    kept = np.abs(roughness) > 1e-14 * np.abs(values[0])
    loadings = vectors @ (allowed @ directions[:, kept]) / np.sqrt(np.abs(roughness[kept]))
    return ThinPlateBasis(x.mean(axis=0), scale, knots, order, loadings)


def _radial(points: Floats, knots: Floats, order: int) -> Floats:
    """η(r) = r^(2m−d), times log r when d is even. Its constant factor is absorbed in λ."""
    squares = cdist(points, knots, "sqeuclidean")
    power = 2 * order - knots.shape[1]
    even_part = squares ** (power // 2)
    return even_part * (np.sqrt(squares) if power % 2 else np.log(squares.clip(1e-300)))


def _polynomials(points: Floats, order: int) -> Floats:
    columns = range(points.shape[1])
    terms = (
        term for degree in range(order) for term in itertools.combinations_with_replacement(columns, degree)
    )
    return np.column_stack([points[:, list(term)].prod(axis=1) for term in terms])
