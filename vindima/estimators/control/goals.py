"""The rule that attains a goal for long-run growth, or the reason that none does.

Section 6 and the appendix of White and Pettenuzzo (2010). A goal is H·E(ΔY) = h. By default H is the
identity; with fewer instruments than targets, its rows say which combinations the bank cares about.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.control.system import TOLERANCE, OpenLoop, Rule, close, closed_loop, shaped


class InfeasibleGoalError(EstimationError):
    """The goal cannot be attained. The message says what stands in the way."""


def aim(system: OpenLoop, rule: Rule, goal: ArrayLike, *, weights: ArrayLike | None = None) -> Rule:
    """`rule` with the intercept b₂ that attains the goal; the least one if there are many.

    Equations (18), (22) and (32). The feedback terms stay as they are.
    """
    H, h = _goal(system, goal, weights)
    loop = closed_loop(system, rule)
    if not loop.stable:
        raise InfeasibleGoalError(
            f"This feedback leaves the closed loop unstable, with a root of {loop.largest_root:.3f}.",
            "Choose other feedback, or let `rule_for_goal` look for it.",
        )
    if loop.rank and _solution(H @ linalg.null_space(loop.beta.T), h, H) is None:
        raise InfeasibleGoalError(
            "The goal breaks a cointegrating relation of the closed loop, which holds β′γ at zero.",
            "Only PI1 or PI2 control can alter that relation: see `rule_for_goal`.",
        )
    long_run = loop.long_run()
    scale = np.linalg.norm(H) * np.linalg.norm(long_run) * system.B12
    b2 = _solution(H @ long_run @ system.B12, h, scale, offset=H @ long_run @ system.b1)
    if b2 is None:
        raise _beyond_reach(system, len(h))
    return Rule(b2, rule.B20, D2=rule.D2, B21=rule.B21)


def rule_for_goal(system: OpenLoop, goal: ArrayLike, *, weights: ArrayLike | None = None) -> Rule:
    """The simplest rule found that attains the goal: no feedback, then P control, then PI control."""
    H, h = _goal(system, goal, weights)
    growth = _steady_growth(system, H, h)
    for feedback in _feedbacks(system, growth):
        with suppress(InfeasibleGoalError):
            return aim(system, feedback, h, weights=H)
    raise InfeasibleGoalError(
        "The goal is a steady state of the system, but none of the rules tried makes it a stable one.",
        "Give `aim` a rule whose feedback stabilises the loop.",
    )


def _steady_growth(system: OpenLoop, H: Floats, h: Floats) -> Floats:
    """A γ that meets the goal and that some path of the instruments sustains, whatever rule sets it.

    With Yₜ = y + γt and ΔZₜ = ζ + ξt, the open loop needs (I − ΣB₁₁)γ − α₁μ − B₁₂ζ = b₁ and
    α₁β₁′γ + B₁₂ξ = 0. If these have no solution, no rule of any kind attains the goal.
    """
    (n, m), r = system.B12.shape, system.alpha.shape[1]
    wanted = np.hstack([H, np.zeros((len(H), r + 2 * m))])
    level = np.hstack([np.eye(n) - system.B11.sum(axis=0), -system.alpha, -system.B12, np.zeros((n, m))])
    trend = np.hstack([system.D1, np.zeros((n, r + m)), system.B12])
    if _solution(H, h, H) is None:
        raise InfeasibleGoalError("The parts of the goal contradict each other.", "Drop one of them.")
    if _solution(both := np.vstack([wanted, trend]), np.r_[h, np.zeros(n)], both) is None:
        raise InfeasibleGoalError(
            "No rule attains the goal: it breaks a cointegrating relation, and the instruments cannot "
            "offset the pull back to that relation.",
            "Choose a goal with β′γ = 0.",
        )
    solution = _solution(every := np.vstack([both, level]), np.r_[h, np.zeros(n), system.b1], every)
    if solution is None:
        raise _beyond_reach(system, len(h))
    return solution[:n]


def _feedbacks(system: OpenLoop, growth: Floats) -> Iterator[Rule]:
    inverse, b2 = np.linalg.pinv(system.B12), np.zeros(system.B12.shape[1])
    gains = (0 * inverse, -inverse @ system.B11[0])  # the second offsets the open loop's own dynamics
    along = np.outer(growth, growth) / (growth @ growth or 1.0)
    integrals = (
        0 * inverse,
        -inverse @ system.D1 @ along,  # PI₁, turning β₁ until it is at right angles to γ
        -inverse @ system.D1,  # PI₁, removing cointegration
    )
    return (Rule(b2, gain, D2=integral) for integral in integrals for gain in gains)


def _beyond_reach(system: OpenLoop, parts: int) -> InfeasibleGoalError:
    rank = np.linalg.matrix_rank(system.B12)
    if rank == 0:
        return InfeasibleGoalError("The goal is out of reach: B12 is zero, so policy has no effect.")
    return InfeasibleGoalError(
        f"The goal is out of reach: it has {parts} part(s), and the instruments move the targets in "
        f"{rank} direction(s) that cannot meet them all in the long run.",
        "Set a goal for fewer targets, or for a weighted sum of them.",
    )


def _goal(system: OpenLoop, goal: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    H = np.eye(len(system.b1)) if weights is None else shaped(weights, "weights", -1, len(system.b1))
    return H, shaped(goal, "The goal", len(H))


def _solution(A: Floats, b: Floats, scale: Floats, *, offset: Floats | float = 0.0) -> Floats | None:
    """The least x with Ax + offset = b, or None. Directions of A that are tiny beside `scale` are zero."""
    u, values, vt = np.linalg.svd(A, full_matrices=False)
    kept = values > TOLERANCE * np.linalg.norm(scale)
    x = vt[kept].T @ (u[:, kept].T @ (b - offset) / values[kept])
    return x if close(A @ x + offset, b) or close(A @ x, b - offset) else None
