"""Granger causality and conditional exogeneity: Propositions 3.1 and 3.2 on simulated systems."""

import numpy as np
import pytest
import statsmodels.api as sm

from vindima.errors import EstimationError
from vindima.estimators.causality import exogeneity_test, granger_test


def economy(seed, *, effect=0.0, foresight=0.0, periods=400):
    """Two random walks, an instrument that may act on news of the first's next shock, and that news."""
    rng = np.random.default_rng(seed)
    news, noise, shocks = (
        rng.normal(size=periods + 1),
        rng.normal(size=periods),
        rng.normal(size=(periods, 2)),
    )
    dz = foresight * news[1:] + noise
    shocks[:, 0] += news[:-1] + effect * np.r_[0, dz[:-1]]
    return shocks.cumsum(axis=0), dz.cumsum(), news[1:]


def test_the_statistic_is_wooldridges_auxiliary_regression():
    y, z, _ = economy(0, effect=0.2)
    lags = [slice(3 - lag, -lag) for lag in (1, 2, 3)]
    kept = sm.add_constant(np.column_stack([*(y[lag] for lag in lags), z[lags[2]]]))
    error, *tested = (sm.OLS(column, kept).fit().resid for column in (y[3:, 0], z[lags[0]], z[lags[1]]))
    expected = 397 - sm.OLS(np.ones(397), error[:, None] * np.column_stack(tested)).fit().ssr
    assert granger_test(y, z).each[0].statistic == pytest.approx(expected)


def test_given_exogeneity_granger_causality_is_structural_causality():
    assert not granger_test(*economy(1)[:2]).joint.rejects()
    found = granger_test(*economy(1, effect=0.4)[:2])
    assert found.joint.rejects(0.001) and [test.rejects() for test in found.each] == [True, False]


def test_foresight_passes_for_causality_until_a_covariate_holds_the_news():
    y, z, news = economy(2, foresight=1.0)
    assert exogeneity_test(y[:, 0], z, given=y[:, 1]).rejects(0.001)
    assert not exogeneity_test(y[:, 0], z, given=y[:, 1], covariates=news, covariate_lags=[1]).rejects()


def test_a_covariate_may_be_a_lead():
    y, z, news = economy(2, foresight=1.0)
    reported_late = np.roll(news, 2)
    assert granger_test(y, z, covariates=reported_late).joint.rejects(0.001)
    assert not granger_test(y, z, covariates=reported_late, covariate_lags=[-1]).joint.rejects(0.01)


def test_a_cause_that_the_outcomes_determine_is_refused():
    y = economy(0)[0]
    with pytest.raises(EstimationError, match="collinear"):
        granger_test(y, y @ [1, 2])


@pytest.mark.slow
@pytest.mark.parametrize("foresight", [0.0, 1.0])
def test_the_size_holds_with_integrated_data_and_covariates(foresight):
    economies = (economy(seed, foresight=foresight, periods=264) for seed in range(2000))
    tests = (
        granger_test(y, z, covariates=news if foresight else None, covariate_lags=[1])
        for y, z, news in economies
    )
    rate = np.mean([test.joint.rejects() for test in tests])
    print(rate)
    assert 0.03 <= rate <= 0.08
