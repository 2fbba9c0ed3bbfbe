"""The Student-t likelihood of a MARX, in the parameters θ = (φ, ψ, c, β, log σ, log ν)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from vindima.estimators.arrays import Floats
from vindima.estimators.mar.model import t_constant


@dataclass(frozen=True)
class Likelihood:
    """The approximate likelihood of Lanne and Saikkonen (2011), which leaves out both ends of the sample."""

    design: Floats  # (n, r + s + 2 + q): y(t−r) … y(t+s), then −1 and −x
    r: int
    s: int

    def residuals(self, theta: Floats) -> Floats:
        return self._residuals(theta, *self._filters(theta))

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        """The mean negative log-likelihood, and its gradient."""
        r, p, n = self.r, self.r + self.s, len(self.design)
        log_scale, df = float(theta[-2]), math.exp(theta[-1])
        lag, lead = self._filters(theta)
        e = self._residuals(theta, lag, lead)
        squares = e * e / (df * math.exp(2 * log_scale))
        kernel = float(np.log1p(squares).sum()) / n
        score = e / (1 + squares) * ((df + 1) / (df * math.exp(2 * log_scale) * n))
        pull, slopes = float(score @ e), score @ self.design
        digammas = special.digamma((df + 1) / 2) - special.digamma(df / 2)

        gradient = np.empty(len(theta))
        gradient[:r] = -np.correlate(slopes[: p + 1], lead)[-2::-1]
        gradient[r:p] = -np.correlate(slopes[: p + 1], lag)[1:]
        gradient[p:-2] = slopes[p + 1 :]
        gradient[-2:] = 1 - pull, (df * (kernel - digammas) + 1 - pull) / 2
        return log_scale - t_constant(df) + (df + 1) / 2 * kernel, gradient

    def information(self, theta: Floats) -> Floats:
        """Minus the Hessian of the log-likelihood, by central differences of the gradient."""
        step = 1e-6
        rows = np.array([self(theta + d)[1] - self(theta - d)[1] for d in step * np.eye(len(theta))])
        return len(self.design) * (rows + rows.T) / (4 * step)

    def _filters(self, theta: Floats) -> tuple[Floats, Floats]:
        """φ(L) and ψ(L⁻¹) as weights on consecutive periods, the earliest first."""
        negated = (-theta[: self.r + self.s]).tolist()
        return np.array([*negated[: self.r][::-1], 1.0]), np.array([1.0, *negated[self.r :]])

    def _residuals(self, theta: Floats, lag: Floats, lead: Floats) -> Floats:
        return self.design @ np.concatenate([np.convolve(lag, lead), theta[self.r + self.s : -2]])
