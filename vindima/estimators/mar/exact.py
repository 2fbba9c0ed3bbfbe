"""The predictive distribution of a MAR(r, 1), by Fourier inversion and with no simulation noise.

Work in units of σ around the centre, with u = φ(L)y and θ the weights of 1/φ(L). Then

    u(T) = Σ_{j<h} ψʲ ε(T+j) + ψʰ u(T+h)
    Z    = Σ_{j<h} wⱼ ε(T+j) + wₕ u(T+h),    wⱼ = Σ_{1≤i≤j} θ_{h−i} ψʲ⁻ⁱ,

where Z is y(T+h) less the part that its lags fix. The terms are independent, so the joint
characteristic function is Φ(a, b) = U(aψʰ + bwₕ) Πⱼ g(aψʲ + bwⱼ), with g that of ε and U that of u.
Inverting over a conditions on u(T); inverting over b gives the distribution of Z.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.mar.model import Mar, polynomial

_NEGLIGIBLE = 1e-11
_TABLE_POINTS = 2**15


@dataclass(frozen=True)
class ExactForecast:
    """The distribution of y(T+h), held as its characteristic function at b = (k + ½)·step."""

    location: float
    step: float
    characteristic: np.ndarray[tuple[int], np.dtype[np.complex128]]

    def cdf(self, y: ArrayLike) -> Floats:
        """P(y(T+h) ≤ y), by the Gil-Pelaez formula."""
        k = np.arange(len(self.characteristic)) + 0.5
        angle = np.clip((np.asarray(y, dtype=np.float64) - self.location) * self.step, -np.pi, np.pi)
        terms = np.exp(-1j * angle[..., None] * k) @ (self.characteristic / k)
        return np.clip(0.5 - terms.imag / np.pi, 0.0, 1.0)

    def probability(self, lower: float, upper: float) -> float:
        """P(lower ≤ y(T+h) ≤ upper)."""
        below, above = self.cdf([lower, upper])
        return float(max(above - below, 0.0))

    def quantiles(self, levels: ArrayLike) -> Floats:
        levels = np.asarray(levels, dtype=np.float64)
        middle, half = np.full(levels.shape, self.location), np.pi / self.step
        for _ in range(45):
            half /= 2
            middle += np.where(self.cdf(middle) < levels, half, -half)
        return middle


def exact_forecast(model: Mar, history: ArrayLike, horizon: int) -> ExactForecast:
    """The distribution of y(T + horizon) given y up to T, of which the last r + 1 values matter."""
    y = (finite(history, "The history", ndim=1) - model.centre) / model.scale
    r, h = len(model.phi), horizon
    if len(model.psi) > 1 or len(y) <= r or h < 1:
        raise EstimationError(
            "The exact method needs at most one lead, r + 1 values and a horizon of 1 or more."
        )
    psi, lag = (model.psi or (0.0,))[0], polynomial(model.phi)
    u_now = float(lag @ y[::-1][: r + 1])
    theta = lfilter([1.0], lag, np.eye(1, h)[0])
    w = np.concatenate([[0.0], lfilter([1.0], [1.0, -psi], theta[::-1])])
    path = list(y[len(y) - r :])
    for _ in range(h):
        path.append(-lag[1:] @ path[: -r - 1 : -1] if r else 0.0)

    g, u_law = _characteristic_tables(model.df, psi)
    spread = float((1 - abs(psi) ** min(model.df, 2)) ** (-1 / min(model.df, 2)))
    # The grids' periods bound aliasing: copies of u(T) one period away must have negligible density.
    reach = abs(u_now) + 3 * spread
    a_step = 2 * np.pi / (reach * min(1 + 1e6 ** (1 / (model.df + 1)), 150))
    gain = np.abs(theta).sum()
    b_step = 2 * np.pi / (gain * (40 * spread + 4 * abs(u_now) / max(abs(psi) ** h, 0.2)))
    # For each b, only a window of a matters: that where U, or else the factor of ε(T), is not negligible.
    sheared = abs(psi) ** h * g.limit > u_law.limit
    count = int((u_law.limit / abs(psi) ** h if sheared else g.limit) / a_step) + 1
    offsets = np.arange(-count, count + 1) * a_step
    phases = np.exp(-1j * offsets * u_now)

    def inverted(b: Floats) -> np.ndarray[tuple[int], np.dtype[np.complex128]]:
        middle = -b * w[h] / psi**h if sheared else np.zeros_like(b)
        a, b = middle[:, None] + offsets, b[:, None]
        joint = u_law(a * psi**h + b * w[h])
        for j in range(h):
            joint *= g(a * psi**j + b * w[j])
        return (joint @ phases.real + 1j * (joint @ phases.imag)) * np.exp(-1j * middle * u_now)

    density = inverted(np.zeros(1))[0].real
    if density * a_step * spread < 1e-7:
        raise EstimationError(
            "The last observation is too far in the tail of the fitted law for the exact method.",
            "Check it for an error.",
        )
    blocks = [inverted((np.arange(128) + 0.5) * b_step) / density]
    while np.abs(blocks[-1]).max() > 1e-8:
        blocks.append(inverted((np.arange(128) + 128 * len(blocks) + 0.5) * b_step) / density)
    return ExactForecast(model.centre + model.scale * path[-1], b_step / model.scale, np.concatenate(blocks))


@dataclass(frozen=True)
class _Table:
    """An even function on a regular grid from 0, negligible beyond `limit`."""

    values: Floats
    limit: float

    def __call__(self, t: Floats) -> Floats:
        position = np.minimum(np.abs(t) * ((len(self.values) - 2) / self.limit), len(self.values) - 2)
        index = position.astype(np.intp)
        left = self.values[index]
        return left + (position - index) * (self.values[index + 1] - left)


def _characteristic_tables(df: float, psi: float) -> tuple[_Table, _Table]:
    """g, and U(t) = Πⱼ g(ψʲt)."""

    def log_g(t: Floats) -> Floats:
        x = np.sqrt(df) * np.maximum(t, 1e-300)
        with np.errstate(over="ignore"):
            bessel = np.log(special.kve(df / 2, x))
        value = bessel - x + df / 2 * np.log(x / 2) + np.log(2) - special.gammaln(df / 2)
        return np.where(np.isfinite(value), value, -(t**2) / 2 * df / max(df - 2, 1))

    def limit(logs: Floats, grid: Floats) -> float:
        return float(grid[np.argmax(logs < np.log(_NEGLIGIBLE))])

    # On a grid that is geometric in |ψ|, log U(t) = log g(t) + log U(|ψ|t) is a running sum.
    decay = -np.log(max(abs(psi), 1e-12))
    per_factor = int(np.ceil(decay / 0.002))
    factors = int(np.ceil(np.log(100 / 1e-9) / decay))
    grid = 100 * np.exp(-decay / per_factor * np.arange(factors * per_factor))[::-1]
    logs_g = log_g(grid)
    logs_u = logs_g.reshape(factors, per_factor).cumsum(axis=0).ravel()

    def table(logs: Floats) -> _Table:
        end = limit(logs, grid)
        t = np.arange(_TABLE_POINTS + 2) * (end / _TABLE_POINTS)
        values = np.exp(CubicSpline(np.log(grid), logs)(np.log(np.maximum(t, grid[0]))))
        values[-2:] = 0.0
        return _Table(values, end)

    return table(logs_g), table(logs_u)
