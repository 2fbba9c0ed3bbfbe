"""The bandwidth of the kernel estimator."""

import numpy as np
from numpy.typing import ArrayLike

from vindima.estimators.projections import Response
from vindima.estimators.regression import least_squares
from vindima.estimators.treatments.designs import design
from vindima.estimators.treatments.laws import NormalLaw


def optimal_bandwidth(
    outcome: ArrayLike,
    treatment: ArrayLike,
    law: NormalLaw,
    contrast: tuple[float, float],
    *,
    horizon: int,
    response: Response = "level",
) -> float:
    """The h that minimises the normalised estimator's mean squared error, summed over the horizons.

    With g(w) the mean proxy outcome after the treatment w, s² its variance and f the law's density,

        bias = h²·B/6,  B = b(w) − b(w′),  b = g″ + 2g′·f′/f;    variance = V/(2hn),  V = s²/f(w) + s²/f(w′),

    so h = (9V / (2nB²))^(1/5), and the error falls as n^(−4/5). A cubic in the treatment stands in for g. Its
    sampling variance is added to B², so that a curvature near zero by chance does not give a huge h. The
    windows may touch but not overlap: h is at most |w − w′|/2.
    """
    widest = design(treatment, law, contrast, bandwidth=abs(contrast[0] - contrast[1]) / 2)
    law, unit = law.on(widest.treated), widest.treatment.std()
    centre, powers = widest.treatment.mean(), np.arange(4)
    cubic = ((widest.treatment[:, None] - centre) / unit) ** powers

    curvature = np.zeros(4)
    for sign, value in zip((1, -1), contrast, strict=True):
        z, density_slope = (value - centre) / unit, np.mean((law.mean - value) / law.sd**2)
        slope, bend = np.array([0, 1, 2 * z, 3 * z**2]) / unit, np.array([0, 0, 2, 6 * z]) / unit**2
        curvature += sign * (bend + 2 * density_slope * slope)
    scarcity = sum(np.mean(1 / law.density(value)) for value in contrast)

    variance = squared_bias = 0.0
    for target in widest.targets(outcome, horizon, response=response, proxy=True).T:
        seen = ~np.isnan(target)
        pilot = least_squares(target[seen], cubic[seen], names=[f"the treatment's power {k}" for k in powers])
        variance += pilot.residuals.var() * scarcity / seen.sum()
        squared_bias += float(curvature @ pilot.coefficients) ** 2
        squared_bias += float(curvature @ pilot.covariance() @ curvature)
    if not squared_bias > 0:
        return widest.bandwidth
    return float(min((4.5 * variance / squared_bias) ** 0.2, widest.bandwidth))
