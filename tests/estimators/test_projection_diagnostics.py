import numpy as np
import pytest
from statsmodels.stats import outliers_influence, stattools

from vindima.estimators.projection_diagnostics import diagnose, durbin_watson, stationarity_tests
from vindima.estimators.projections import local_projections
from vindima.estimators.regression import least_squares, with_constant


def test_the_stationarity_tests_tell_a_random_walk_from_noise():
    noise = np.random.default_rng(0).normal(size=400)
    rejected = [[t.rejects(0.01) for t in stationarity_tests(x).values()] for x in (noise, noise.cumsum())]
    assert rejected == [[True, False, True], [False, True, False]]


def test_durbin_watson_has_its_size_with_many_persistent_regressors():
    rng = np.random.default_rng(1)
    x = with_constant(rng.normal(size=(100, 20)).cumsum(axis=0))
    residuals = least_squares(rng.normal(size=(100, 1000)), x).residuals
    assert 0.03 < np.mean([durbin_watson(column, x).rejects() for column in residuals.T]) < 0.07


def test_each_horizon_is_diagnosed_on_its_own_rows():
    rng = np.random.default_rng(2)
    controls = rng.normal(size=(200, 2))
    treatment = 2 * controls[:, 0] + rng.normal(size=200)
    fit = local_projections(rng.exponential(size=200), treatment, controls, horizons=5, response="cumulated")
    first, *_, last = diagnose(fit)
    assert last.vif == pytest.approx(outliers_influence.variance_inflation_factor(fit.regressors[:-5], 3))
    assert last.tests["durbin_watson"].statistic == pytest.approx(
        stattools.durbin_watson(fit.residuals[:-5, 5])
    )
    assert [item.tests["durbin_watson"].rejects(0.01) for item in (first, last)] == [False, True]
    assert first.tests["shapiro_wilk"].rejects()


def test_an_exact_fit_has_no_residual_tests():
    treatment = np.random.default_rng(3).normal(size=50)
    assert [len(item.tests) for item in diagnose(local_projections(treatment, treatment, horizons=1))] == [
        0,
        5,
    ]
