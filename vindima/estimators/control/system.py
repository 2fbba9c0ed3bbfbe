"""Controlled systems: the open loop, the rule, and the closed loop that they make together.

Sections 6 and 7.1 of White and Pettenuzzo (2010), in their symbols. There are N₁ targets Y and N₂
instruments Z.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite

TOLERANCE = 1e-9
"""Relative sizes below this count as zero in the algebra of exact systems."""


@dataclass(frozen=True, init=False)
class OpenLoop:
    """ΔYₜ = b₁ + α₁β₁′Yₜ₋₁ + B₁₁ΔYₜ₋₁ + B₁₂ΔZₜ₋₁ + B₁₀ΔZₜ + v₁ₜ.

    B₁₁ may stack several lags. Without `alpha` and `beta` the targets are not cointegrated. B₁₀ is zero
    under recursivity, which everything but `reduced_form` and `simulate` requires.
    """

    b1: Floats  # (N₁,)
    B11: Floats  # (lags, N₁, N₁)
    B12: Floats  # (N₁, N₂)
    alpha: Floats  # (N₁, r)
    beta: Floats  # (N₁, r)
    B10: Floats  # (N₁, N₂)

    def __init__(
        self,
        b1: ArrayLike,
        B11: ArrayLike,
        B12: ArrayLike,
        *,
        alpha: ArrayLike = (),
        beta: ArrayLike = (),
        B10: ArrayLike | None = None,
    ) -> None:
        n = np.size(b1)
        if not (n and np.size(B11) and np.size(B12)):
            raise EstimationError(
                "b1, B11 and B12 must not be empty.", "Give zeros for a term that is absent."
            )
        effects, vectors = shaped(B12, "B12", n, -1), shaped(beta, "beta", n, -1)
        vars(self).update(
            b1=shaped(b1, "b1", n),
            B11=shaped(B11, "B11", -1, n, n),
            B12=effects,
            alpha=shaped(alpha, "alpha", *vectors.shape),
            beta=vectors,
            B10=shaped(B10, "B10", *effects.shape),
        )

    @property
    def D1(self) -> Floats:
        return self.alpha @ self.beta.T

    def offset(self, change: Floats) -> Floats:
        """B₁₂⁻¹ × change: the least response of the instruments that alters the targets' equation so."""
        response = np.linalg.pinv(self.B12) @ change
        if not close(self.B12 @ response, change):
            raise EstimationError(
                f"B12 has rank {np.linalg.matrix_rank(self.B12)} for {len(self.b1)} targets, so the "
                "instruments cannot make that change to their dynamics.",
                "Choose a change that lies in the span of B12, or give the rule's D2 directly.",
            )
        return response


@dataclass(frozen=True, init=False)
class Rule:
    """ΔZₜ = b₂ + B₂₀ΔYₜ + D₂Yₜ + B₂₁Δ²Yₜ + v₂ₜ: proportional, integral and derivative terms.

    A term that is not given is zero, so `Rule(b2, B20)` is P control. Any rule becomes PID with B₂₁.
    """

    b2: Floats  # (N₂,)
    B20: Floats  # (N₂, N₁), like D2 and B21
    D2: Floats
    B21: Floats

    def __init__(
        self, b2: ArrayLike, B20: ArrayLike, *, D2: ArrayLike | None = None, B21: ArrayLike | None = None
    ) -> None:
        gain = shaped(B20, "B20", np.size(b2), -1)
        vars(self).update(
            b2=shaped(b2, "b2", len(gain)),
            B20=gain,
            D2=shaped(D2, "D2", *gain.shape),
            B21=shaped(B21, "B21", *gain.shape),
        )

    def pi1(self, system: OpenLoop, *, lam: ArrayLike) -> Self:
        """This rule with the integral term that turns β₁ into β₁ + λ₁."""
        return self.pi2(system, lam=shaped(lam, "lam", *system.beta.shape), kappa=0 * system.alpha)

    def pi2(self, system: OpenLoop, *, lam: ArrayLike, kappa: ArrayLike) -> Self:
        """This rule with D₂ = B₁₂⁻¹[(α₁ + κ₁)(β₁ + λ₁)′ − α₁β₁′]. It can create cointegration."""
        shift = shaped(lam, "lam", len(system.b1), system.beta.shape[1] or -1)
        speed = shaped(kappa, "kappa", *shift.shape)
        alpha, beta = (system.alpha, system.beta) if system.beta.size else (0 * shift, 0 * shift)
        integral = system.offset((alpha + speed) @ (beta + shift).T - system.D1)
        return type(self)(self.b2, self.B20, D2=integral, B21=self.B21)

    def pi3(self, system: OpenLoop, *, kappa: ArrayLike) -> Self:
        """This rule with the integral term that turns α₁ into α₁ + κ₁ and keeps β₁."""
        return self.pi2(system, lam=0 * system.beta, kappa=shaped(kappa, "kappa", *system.alpha.shape))


@dataclass(frozen=True)
class ClosedLoop:
    """ΔYₜ = c₁ + α̃₁β̃₁′Yₜ₋₁ + Σⱼ C₁ⱼΔYₜ₋ⱼ + η₁ₜ: the targets with the rule substituted in."""

    c1: Floats  # (N₁,)
    alpha: Floats  # (N₁, r)
    beta: Floats  # (N₁, r)
    C11: Floats  # (lags, N₁, N₁)

    @property
    def rank(self) -> int:
        return self.beta.shape[1]

    @property
    def largest_root(self) -> float:
        """Of the system in β̃₁′Y and ΔY. Below 1, growth settles; the nearer to 0, the sooner."""
        r, lags, n = self.rank, len(self.C11), len(self.c1)
        change = np.hstack([self.alpha, *self.C11])
        transition = np.vstack(
            [np.eye(r, r + lags * n) + self.beta.T @ change, change, np.eye((lags - 1) * n, r + lags * n, r)]
        )
        return float(np.abs(np.linalg.eigvals(transition)).max())

    @property
    def stable(self) -> bool:
        return self.largest_root < 1 - TOLERANCE

    def long_run(self) -> Floats:
        """The (N₁, N₁) matrix that takes the intercept to long-run growth, or a shock to the final level."""
        if not self.stable:
            raise EstimationError(
                f"The closed loop has a root of {self.largest_root:.3f}, so growth does not settle.",
                "Choose other feedback.",
            )
        return long_run_matrix(self.alpha, self.beta, self.C11)

    def growth(self) -> Floats:
        """γ₀, the limit of E(ΔYₜ)."""
        return self.long_run() @ self.c1


def long_run_matrix(alpha: Floats, beta: Floats, C11: Floats) -> Floats:
    """Solve (I − ΣC₁ⱼ)γ − αμ = c and β′γ = 0 for the map from c to γ. `alpha` and `C11` may be stacked.

    The paper's (I − J₁C₁₁)⁻¹J₁ is the same matrix, but needs β′α to be invertible, and it need not be.
    """
    n, r = beta.shape
    bordered = np.zeros((*alpha.shape[:-2], n + r, n + r))
    bordered[..., :n, :n] = np.eye(n) - C11.sum(axis=-3)
    bordered[..., :n, n:] = -alpha
    bordered[..., n:, :n] = beta.T
    return np.linalg.inv(bordered)[..., :n, :n]


def closed_loop(system: OpenLoop, rule: Rule) -> ClosedLoop:
    """Equation (26): c₁ = b₁ + B₁₂b₂, α̃₁β̃₁′ = α₁β₁′ + B₁₂D₂ and C₁₁ = B₁₁ + B₁₂B₂₀."""
    require_matching(system, rule)
    if system.B10.any():
        raise EstimationError(
            "B10 is not zero, so the targets' equation changes with the rule.", "Use `reduced_form`."
        )
    C11 = np.zeros((max(len(system.B11), 2 if rule.B21.any() else 1), *system.D1.shape))
    C11[: len(system.B11)] = system.B11
    C11[0] += system.B12 @ (rule.B20 + rule.B21)
    if rule.B21.any():
        C11[1] -= system.B12 @ rule.B21
    levels = system.D1 + system.B12 @ rule.D2
    rank = int(np.linalg.matrix_rank(levels, tol=TOLERANCE * np.linalg.norm([system.D1, levels])))
    return ClosedLoop(system.b1 + system.B12 @ rule.b2, *factorise(levels, rank), C11)


def rule_between(system: OpenLoop, loop: ClosedLoop) -> Rule:
    """The least P or PI rule that turns the open loop into the closed one: b₂ = B₁₂⁻¹(c₁ − b₁) and so on.

    Section 7.2 prints these with a minus sign, which contradicts c₁ = b₁ + B₁₂b₂.
    """
    if loop.C11.shape != system.B11.shape or not close(loop.C11[1:], system.B11[1:]):
        raise EstimationError("The loops differ beyond their first lag, which no P or PI rule explains.")
    return Rule(
        system.offset(loop.c1 - system.b1),
        system.offset(loop.C11[0] - system.B11[0]),
        D2=system.offset(loop.alpha @ loop.beta.T - system.D1),
    )


def factorise(matrix: Floats, rank: int) -> tuple[Floats, Floats]:
    """α = UΛ^½S and β = VΛ^½S, whose product αβ′ is the nearest matrix of that rank (section 7.3)."""
    u, values, vt = np.linalg.svd(matrix)
    return u[:, :rank] * np.sqrt(values[:rank]), vt[:rank].T * np.sqrt(values[:rank])


def require_matching(system: OpenLoop, rule: Rule) -> None:
    if rule.B20.shape != system.B12.T.shape:
        raise EstimationError(
            f"The rule has (instruments, targets) = {rule.B20.shape}, and the system {system.B12.T.shape}."
        )


def close(left: Floats, right: Floats) -> bool:
    return bool(np.linalg.norm(left - right) <= TOLERANCE * np.linalg.norm(right) + 1e-14)


def shaped(values: ArrayLike | None, name: str, *shape: int) -> Floats:
    """The values in a shape, where −1 is any length. Axes of length 1 may be left out; None is zeros."""
    if values is None:
        return np.zeros(shape)
    array: Any = finite(values, name)
    try:
        result = array.reshape(shape)
    except ValueError:
        result = None
    if result is None or (array.size and result.squeeze().shape != array.squeeze().shape):
        wanted = ", ".join("any" if length < 0 else str(length) for length in shape)
        raise EstimationError(f"{name} must have the shape ({wanted}), not {array.shape}.")
    return result
