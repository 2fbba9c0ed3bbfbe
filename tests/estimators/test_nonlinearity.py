"""RESET, QuickNet and Hochberg's correction."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.polynomial.hermite_e import hermeval
from numpy.testing import assert_allclose

from tests.estimators.control.systems import bank_paths
from vindima.errors import EstimationError
from vindima.estimators.control import fit_control
from vindima.estimators.nonlinearity import hochberg, quicknet, quicknet_test, reset_test

RNG = np.random.default_rng(0)
X = RNG.normal(size=(260, 3))
LINEAR = X @ [1.0, -0.5, 0.2] + RNG.normal(size=260)
TABLE_3 = [
    [0.004823, 0.000764, 0.002111, 0.003855, 0.002843],
    [0.231894, 0.262284, 0.099672, 0.091767, 0.010387],
    [0.395854, 0.514657, 0.222053, 0.235633, 0.15057],
    [0.084189, 0.053384, 0.059099, 0.039732, 0.012985],
]


def test_hochberg_gives_the_margins_of_the_papers_table_3():
    assert_allclose(hochberg(TABLE_3, 1), [0.003821, 0.051933, 0.514657, 0.064924], rtol=1e-3)
    assert_allclose(hochberg(TABLE_3, 0), [0.019293, 0.003057, 0.008445, 0.015419, 0.011372], rtol=1e-3)
    assert hochberg(TABLE_3) == pytest.approx(0.015284, rel=1e-3)


def test_the_ridgelet_is_the_fifth_derivative_of_a_gaussian():
    x = np.linspace(-4, 4, 17)
    assert_allclose(quicknet.ridgelet(x), -hermeval(x, [0, 0, 0, 0, 0, 1]) * np.exp(-(x**2) / 2), atol=1e-12)


def test_the_statistics_are_those_of_refitting_every_candidate_at_every_step():
    design = sm.add_constant(X)
    pool = quicknet._candidates(X, np.linalg.qr(design).Q, 20, np.random.default_rng(4))
    chosen, expected = [], []
    for units in (1, 2, 3):
        rest = [j for j in range(20) if j not in chosen]
        models = {j: sm.OLS(LINEAR, np.column_stack([design, *pool[[*chosen, j]]])) for j in rest}
        chosen.append(min(models, key=lambda j: models[j].fit().ssr))
        test = models[chosen[-1]].fit(cov_type="HC0").wald_test(np.eye(4 + units)[4:], scalar=True)
        expected.append(test.statistic)
    assert_allclose(
        quicknet_test(LINEAR, X, units=3, candidates=20, draws=19, seed=4).statistics[0], expected
    )


def test_both_tests_tell_the_nonlinear_equation_from_the_linear_one():
    bent = LINEAR + np.abs(X[:, 0])
    found = quicknet_test(np.column_stack([LINEAR, bent]), X, draws=199)
    assert found.bootstrap.equations[0] > 0.05 >= found.bootstrap.equations[1]
    assert found.bootstrap.overall <= 0.05
    assert reset_test(bent, X).rejects(0.01) and not reset_test(LINEAR, X).rejects()


def test_units_and_linear_terms_change_nothing():
    plain = quicknet_test(LINEAR, X, draws=19)
    moved = quicknet_test(50 * LINEAR + X[:, 0] - 9, X * [100, 1, 0.01] + 5, draws=19)
    assert_allclose(moved.statistics, plain.statistics, rtol=1e-6)
    assert_allclose(moved.bootstrap.cells, plain.bootstrap.cells)


@pytest.mark.parametrize(("rows", "x", "cause"), [(12, X, "12 rows"), (260, X[:, :1] > 0, "too few values")])
def test_regressors_that_cannot_carry_the_units_are_refused(rows, x, cause):
    with pytest.raises(EstimationError, match=cause):
        quicknet_test(LINEAR[:rows], x[:rows])


@pytest.mark.slow
def test_the_bootstrap_rejects_a_true_null_3_to_8_percent_of_the_time_and_the_wald_far_more():
    rejected = []
    for seed in range(600):
        fit = fit_control(*bank_paths("PI3", 264, seed), rank=1).effect.fit
        found = quicknet_test(fit.y, fit.x[:, 1:], draws=59, seed=seed)
        p_values = [found.bootstrap.overall, found.bootstrap.equations[0], found.wald.overall]
        rejected.append([*(p <= 0.05 for p in p_values), reset_test(fit.y[:, 0], fit.x[:, 1:]).rejects()])
    overall, single, wald, reset = np.mean(rejected, axis=0)
    print(overall, single, wald, reset)
    assert all(0.03 <= rate <= 0.08 for rate in (overall, single, reset)) and wald > 0.5
