import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import IV2SLS

from vindima.errors import EstimationError
from vindima.estimators.projections import local_projections
from vindima.estimators.treatments import instrumented_projections


def confounded(rng, strength, n=250):
    """x moves y by 2 and then by 1. A hidden u moves both."""
    z, u, v, control = rng.normal(size=(4, n))
    x = strength * z + u + 0.5 * control
    return np.convolve(x, [2, 1])[:n] + 3 * u + 0.5 * v, x, z, control


def test_it_is_two_stage_least_squares_with_newey_west_errors():
    y, x, z, control = confounded(np.random.default_rng(0), 0.8)
    fit = instrumented_projections(y, x, z, control, horizon=2)
    regressors, instruments = (sm.add_constant(np.column_stack([series, control]))[:-2] for series in (x, z))
    reference = IV2SLS(y[2:], regressors, instruments).fit()
    first = sm.OLS(x[:-2], instruments).fit()
    fitted = np.column_stack([np.ones(248), first.fittedvalues, control[:-2]])
    hac = sm.OLS(reference.resid, fitted).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    assert_allclose([fit.effect[2], fit.se[2]], [reference.params[1], hac.bse[1]])
    assert_allclose(fit.first_stage_f[2], first.tvalues[1] ** 2)
    assert fit.tidy()["n"].to_list() == [250, 249, 248]
    assert not fit.weak


def test_the_treatment_moves_by_exactly_one_on_impact_whatever_the_instruments_unit():
    y, x, z, control = confounded(np.random.default_rng(1), 0.8)
    own = instrumented_projections(x, x, z, control, horizon=1)
    assert_allclose([own.effect[0], own.se[0]], [1, 0], atol=1e-12)
    assert_allclose([own.anderson_rubin()[0].lower, own.anderson_rubin()[0].upper], 1)
    first, second = (instrumented_projections(y, x, unit * z, horizon=1) for unit in (1, -0.01))
    assert_allclose([first.effect, first.se], [second.effect, second.se])


def test_a_set_of_any_shape_holds_the_effects_that_the_instrument_does_not_reject():
    shapes = set()
    for seed, strength in enumerate([0.0, 0.1] * 6):
        y, x, z, control = confounded(np.random.default_rng(seed), strength)
        found = instrumented_projections(y, x, z, control, horizon=0).anderson_rubin(0.9)[0]
        shapes.add((found.shape, found.bounded))
        for beta in (-50, 0, 2, 4, 4.8, 5, 5.3, 7, 50):
            test = local_projections(y - beta * x, z, control, horizons=0)
            assert (beta in found) == (abs(test.effect[0] / test.se[0]) <= 1.6448536)
    assert shapes == {("interval", True), ("rays", False), ("line", False)}


def test_under_a_weak_instrument_the_set_covers_and_the_usual_interval_does_not():
    rng, robust, usual, weak = np.random.default_rng(2), [], [], []
    for _ in range(600):
        fit = instrumented_projections(*confounded(rng, 0.04), horizon=1)
        lower, upper = fit.band()
        robust.append([beta in found for beta, found in zip((2, 1), fit.anderson_rubin(), strict=True)])
        usual.append(lower[0] <= 2 <= upper[0])
        weak.append(fit.weak)
    assert_allclose(np.mean(robust, axis=0), 0.95, atol=0.025)
    assert np.mean(usual) < 0.8
    assert np.mean(weak) > 0.95


def test_bad_input_is_refused_by_its_cause():
    y, x, z, control = confounded(np.random.default_rng(3), 1)
    with pytest.raises(EstimationError, match="does not move the treatment"):
        instrumented_projections(y, control, z, control, horizon=1)
    with pytest.raises(EstimationError, match="250 dates and the treatment 249"):
        instrumented_projections(y, x[1:], z, horizon=1)
    with pytest.raises(EstimationError, match="never varies"):
        instrumented_projections(y, x, np.ones(250), horizon=1)
