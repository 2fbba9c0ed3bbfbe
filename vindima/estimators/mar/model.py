"""The MAR(r, s) process."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from vindima.estimators.arrays import Floats


@dataclass(frozen=True)
class Mar:
    """φ(L)ψ(L⁻¹)y(t) = c + σ·ε(t), with ε i.i.d. Student-t of ν degrees of freedom.

    φ(z) = 1 − φ₁z − … − φᵣzʳ, and ψ(z) likewise. Hecq, Issler and Voisin (2022), equation (1),
    with an intercept.
    """

    phi: tuple[float, ...]
    psi: tuple[float, ...]
    intercept: float
    scale: float
    df: float

    @property
    def centre(self) -> float:
        """The point around which y is symmetric."""
        return self.intercept / ((1 - sum(self.phi)) * (1 - sum(self.psi)))

    def simulate(self, length: int, *, seed: int, burn: int = 1000) -> Floats:
        """A stationary path: the lead filter runs backwards in time, then the lag filter forwards."""
        errors = self.scale * np.random.default_rng(seed).standard_t(self.df, length + 2 * burn)
        u = lfilter([1.0], polynomial(self.psi), errors[::-1])[::-1]
        return self.centre + lfilter([1.0], polynomial(self.phi), u)[burn : burn + length]


def polynomial(coefficients: tuple[float, ...] | Floats) -> Floats:
    """(1, −a₁, …, −aₚ)."""
    return np.concatenate([[1.0], -np.asarray(coefficients, dtype=np.float64)])
