import numpy as np
import pytest
import statsmodels.api as sm

from vindima.errors import EstimationError
from vindima.estimators.bootstrap import bootstrap, p_value, resampled_rows
from vindima.estimators.regression import least_squares, with_constant

RNG = np.random.default_rng(3)
X = with_constant(RNG.normal(size=(80, 3)))
Y = X @ RNG.normal(size=(4, 2)) + RNG.normal(size=(80, 2)).cumsum(axis=0)


@pytest.mark.parametrize(
    ("errors", "options"),
    [
        ("classical", {}),
        ("hc0", {"cov_type": "HC0"}),
        ("newey_west", {"cov_type": "HAC", "cov_kwds": {"maxlags": 5}}),
    ],
)
def test_least_squares_agrees_with_statsmodels(errors, options):
    ours, theirs = least_squares(Y, X), sm.OLS(Y[:, 1], X).fit(**options)
    assert ours.coefficients[:, 1] == pytest.approx(theirs.params, rel=1e-10)
    assert ours.covariance(errors, lags=5)[1] == pytest.approx(theirs.cov_params(), rel=1e-9)
    assert ours.r_squared[1] == pytest.approx(theirs.rsquared)
    wald = theirs.wald_test(np.eye(4)[1:3], use_f=False, scalar=True)
    assert least_squares(Y[:, 1], X).wald([1, 2], errors, lags=5).p_value == pytest.approx(wald.pvalue)


@pytest.mark.parametrize(
    ("y", "x", "words"),
    [
        (Y, np.column_stack([X, 2 * X[:, 1]]), "collinear: column 4"),
        (Y[:3], X[:3], "4 coefficients cannot be fitted to 3 rows"),
        (np.where(np.arange(80) == 7, np.nan, 1), X, "gap or an infinite value at row 7"),
    ],
)
def test_bad_input_is_named(y, x, words):
    with pytest.raises(EstimationError, match=words):
        least_squares(y, x)


def means(draws, chunk):
    return bootstrap(
        lambda rows: X[rows, 1].mean(axis=1), resampled_rows(80), draws=draws, seed=1, chunk=chunk
    )


def test_draws_depend_on_neither_the_chunk_nor_those_that_follow():
    assert np.array_equal(means(200, 7), means(300, 256)[:200])


def test_the_bootstrap_gives_the_standard_error_of_a_mean():
    assert means(20_000, 4096).std() == pytest.approx(X[:, 1].std() / np.sqrt(80), rel=0.02)


def test_a_p_value_counts_the_observed_statistic():
    assert p_value(10.0, np.arange(9.0)) == 0.1
