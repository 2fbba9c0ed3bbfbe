"""The full equilibrium of a controlled system, and paths drawn from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.control.system import OpenLoop, Rule, require_matching, shaped


@dataclass(frozen=True)
class ReducedForm:
    """ΔXₜ = δ₀ + ΠXₜ₋₁ + Σⱼ ΓⱼΔXₜ₋ⱼ + Δvₜ for X = (Y′, Z′)′: equation (1) in error-correction form."""

    intercept: Floats  # (N,)
    levels: Floats  # (N, N): Π
    changes: Floats  # (lags, N, N): Γ
    impact: Floats  # (N, N): the paper's Δ


@dataclass(frozen=True)
class Paths:
    """Simulated levels."""

    y: Floats  # (T, N₁)
    z: Floats  # (T, N₂)


def reduced_form(system: OpenLoop, rule: Rule) -> ReducedForm:
    """Equation (4). Its rows for Y are the same under every rule only if B₁₀ = 0 (Proposition 2.1)."""
    require_matching(system, rule)
    n, size = len(system.b1), sum(system.B12.shape)
    current = np.eye(size)
    current[:n, n:], current[n:, :n] = -system.B10, -(rule.B20 + rule.D2 + rule.B21)
    if np.linalg.matrix_rank(current) < size:
        raise EstimationError("The public's and the bank's responses have no unique equilibrium.")
    levels, changes = np.zeros((size, size)), np.zeros((len(system.B11), size, size))
    levels[:, :n] = np.vstack([system.D1, rule.D2])
    changes[:, :n, :n], changes[0, :n, n:], changes[0, n:, :n] = system.B11, system.B12, -rule.B21
    impact = linalg.inv(current)
    return ReducedForm(impact @ np.r_[system.b1, rule.b2], impact @ levels, impact @ changes, impact)


def simulate(
    system: OpenLoop,
    rule: Rule,
    periods: int,
    *,
    target_noise: ArrayLike = 1.0,
    rule_noise: ArrayLike = 1.0,
    changes: Mapping[int, Rule] | None = None,
    seed: int | np.random.Generator = 0,
) -> Paths:
    """Levels that start at zero, with independent normal shocks v₁ and v₂.

    The noises are standard deviations: one for all, or one for each series. `changes` maps the period
    of each policy intervention to the rule from then on.
    """
    rules = {0: rule, **(changes or {})}
    if periods < 1 or not all(0 <= period < periods for period in rules):
        raise EstimationError("`periods` must be at least 1, and each change of rule must fall within them.")
    forms = {period: reduced_form(system, each) for period, each in rules.items()}
    (n, instruments), lags = system.B12.shape, len(system.B11)
    scales = [
        shaped(np.full(count, noise) if np.ndim(noise) == 0 else noise, name, count)
        for noise, name, count in ((target_noise, "target_noise", n), (rule_noise, "rule_noise", instruments))
    ]
    shocks = np.random.default_rng(seed).normal(size=(periods, n + instruments)) * np.concatenate(scales)
    steps, level, form = np.zeros((lags + periods, n + instruments)), np.zeros(n + instruments), forms[0]
    for t in range(periods):
        form = forms.get(t, form)
        recent = np.einsum("jab,jb->a", form.changes, steps[t : t + lags][::-1])
        steps[t + lags] = form.intercept + form.levels @ level + recent + form.impact @ shocks[t]
        level = level + steps[t + lags]
    path = steps[lags:].cumsum(axis=0)
    return Paths(path[:, :n], path[:, n:])
