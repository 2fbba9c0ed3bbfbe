"""The size and power of the tests, on simulated systems with the dimensions of a fitted model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from vindima.estimators.arrays import Floats
from vindima.estimators.counterfactual import (
    bootstrap_effects,
    bootstrapped_tests,
    ex_post_tests,
    policy_model,
    printed_tests,
)
from vindima.estimators.var import fit_var, simulate_var

LEVEL = 0.05
DRAWS = 99
"""With one more for the estimate, the level is a whole number of draws."""
PLANTED = 0.2
_WARM_UP = 50


@dataclass(frozen=True)
class System:
    """A stationary VAR(2) whose largest own root is 0.8, with shocks of 0.25 that spill to the next variable.

    The world reaches the domestic variables only through `link`, the coefficient of the lagged policy
    variable in domestic equation number `channel`.
    """

    months: int
    world: int
    domestic: int
    policy: int
    link: float = 0.0
    channel: int = 0

    def simulate(self, rng: np.random.Generator) -> Floats:
        return self.driven_by(rng.normal(size=(_WARM_UP + self.months, self.world + self.domestic)))

    def driven_by(self, shocks: Floats) -> Floats:
        """The last `months` of the path that follows from shocks of variance one."""
        k = self.world + self.domestic
        next_one = np.eye(k, k=-1)
        next_one[self.world, self.world - 1] = 0
        matrices = np.stack([0.9 * np.eye(k) + 0.1 * next_one, -0.08 * np.eye(k)])
        matrices[0, self.world + self.channel, self.policy] = self.link
        errors = 0.25 * shocks @ (np.eye(k) + 0.3 * next_one).T
        return simulate_var(matrices, np.zeros((2, k)), errors)[-self.months :]


def rejection_rates(
    system: System, rounds: Sequence[range], *, lags: int, size: float, replications: int, seed: int
) -> pl.DataFrame:
    """How often each 5% test rejects: over all domestic variables without a link, else for the linked one."""
    rejected: dict[tuple[str, str], list[bool]] = defaultdict(list)
    rng = np.random.default_rng(seed)
    for _ in range(replications):
        var = fit_var(system.simulate(rng), lags)
        model = policy_model(var, world=system.world, policy=system.policy, rounds=rounds, max_root=np.inf)
        outcome = system.channel if system.link else None
        drawn = bootstrap_effects(model, draws=DRAWS, seed=int(rng.integers(2**32)), outcome=outcome)
        rejected["ex_ante", "mean"] += list(drawn.ex_ante().accumulated(model.lengths).p_value[-1] <= LEVEL)
        for method, (by_outcome,) in {
            "printed_asymptotic": printed_tests(drawn.estimate, sizes=[size]),
            "printed_bootstrap": bootstrapped_tests(drawn, sizes=[size]),
            "corrected": ex_post_tests(drawn, sizes=[size]),
            "printed_long_run": printed_tests(drawn.estimate, sizes=[size], variance="long_run"),
        }.items():
            for tests in by_outcome:
                rejected[method, "round"] += [test.p_value <= LEVEL for test in tests.by_round]
                rejected[method, "pooled"].append(tests.pooled.p_value <= LEVEL)
                rejected[method, "each"].append(tests.each.p_value <= LEVEL)
    rows = [(*key, float(np.mean(verdicts))) for key, verdicts in rejected.items()]
    return pl.DataFrame(rows, ["method", "test", "rate"], orient="row")


def size_and_power(
    system: System, rounds: Sequence[range], *, lags: int, size: float, replications: int, seed: int
) -> pl.DataFrame:
    """method, test, size and power. Power is against a link of `PLANTED` into the first domestic equation."""
    planted = System(system.months, system.world, system.domestic, system.policy, PLANTED)
    null, linked = (
        rejection_rates(one, rounds, lags=lags, size=size, replications=replications, seed=seed)
        for one in (system, planted)
    )
    return null.rename({"rate": "size"}).with_columns(power=linked["rate"], replications=replications)
