"""The three example systems of Marinho (2022)."""

import numpy as np

from vindima.estimators.arrays import Floats
from vindima.estimators.causal.equations import Equation
from vindima.estimators.causal.model import StructuralModel

_BELL = np.exp(-((np.arange(9) / 2 - 2) ** 2))
KERNEL = _BELL / _BELL.sum()
"""k(0), …, k(8): how policy reaches z in (5.9)."""

_CONFOUNDED = {
    "c": "0.4*c[t-1] + 0.3*c[t-2] + 0.2*y[t-1] + shock",
    "z": "0.6*z[t-1] + 0.5*c[t] + shock",
    "x": "0.4*z[t] - 0.3*y[t-1] + shock",
}


def linear_system() -> StructuralModel:
    """(3.1): x moves y, z moves both, and the unobserved c carries y back to z."""
    return StructuralModel(_CONFOUNDED | {"y": "0.5*z[t] + 0.5*x[t] + shock"}, unobserved="c")


def nonlinear_system() -> StructuralModel:
    """(4.2): the graph of (3.1), with a cosine in the equation of y."""
    return StructuralModel(_CONFOUNDED | {"y": "4*cos(0.5*z[t] + 0.5*x[t]) + shock"}, unobserved="c")


def policy_rule_system() -> StructuralModel:
    """(5.9) to (5.11): z is a random walk x plus the delayed effect y of a policy e that leans against it."""
    equations: dict[str, str | Equation] = {
        "x": "x[t-1] + 0.2*shock",
        "e": Equation([f"z[t-{lag}]" for lag in range(8, 0, -1)], _policy_rule),
        "y": " + ".join(f"{weight}*e[t-{lag}]" for lag, weight in enumerate(KERNEL)),
        "z": "x[t] + y[t]",
    }
    return StructuralModel(equations, unobserved=("x", "y"))


def _policy_rule(*arguments: Floats) -> Floats:
    """Normal, around minus a weighted mean of the last seven changes of z, with their sample variance."""
    *levels, shock = arguments
    changes = np.diff(levels, axis=0)
    return -(np.arange(1, 8) ** 2) @ changes / 140 + changes.std(axis=0, ddof=1) * shock
