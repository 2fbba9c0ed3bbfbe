"""The recursive stability test, beside refitting statsmodels' VECM on each sub-sample."""

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM

from benchmarks.harness import Comparison, best_of
from vindima.estimators.arrays import Floats
from vindima.estimators.cointegration import johansen, recursive_likelihood
from vindima.estimators.control import OpenLoop, Rule, simulate

MONTHS, TARGETS, BASELINE = 264, 4, 61
"""The paper's sizes."""


def run(scale: int) -> list[Comparison]:
    system = OpenLoop(
        np.full(TARGETS, 0.1),
        0.3 * np.eye(TARGETS),
        [-0.3, 0.1, 0.2, 0],
        alpha=[-0.1, 0.1, 0, 0],
        beta=[1, -1, 1, 0],
    )
    y = simulate(system, Rule(0.1, [0.3, 0.2, -0.3, 0]), MONTHS * scale).y
    results: dict[str, Floats] = {}
    seconds = best_of(
        lambda: results.update(ours=recursive_likelihood(johansen(y), rank=1, baseline=BASELINE).x)
    )
    refitting = best_of(lambda: results.update(theirs=_refitted(y)), repeats=3 if scale == 1 else 1)
    np.testing.assert_allclose(results["ours"], results["theirs"], atol=1e-6)
    size = f"{TARGETS} series, {len(y):,} months, {len(results['ours']):,} sub-samples"
    return [Comparison("Recursive stability test", size, seconds, "statsmodels' VECM refitted", refitting, 5)]


def _refitted(y: Floats) -> Floats:
    """The X form alone, though our time covers the R1 form too."""
    total = len(y) - 2
    t = np.arange(total, BASELINE - 1, -1)
    fits = (VECM(y[-rows - 2 :], k_ar_diff=1, coint_rank=1, deterministic="co").fit() for rows in t)
    log_det = np.array([np.linalg.slogdet(fit.sigma_u)[1] for fit in fits])
    parameters = TARGETS * (TARGETS + 1) / 2 + (2 * TARGETS - 1) + TARGETS * (TARGETS + 1)  # Ω, αβ′, Γ and μ
    bias = parameters * (1 / t - 1 / total)
    return np.abs(t / total * np.sqrt(total / (2 * TARGETS)) * (log_det - log_det[0] + bias))
