"""Fitting and selecting MAR and MARX models."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.numdiff import approx_hess
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.ardl import ARDL

from vindima.errors import EstimationError
from vindima.estimators.mar import Mar, fit_mar, search_shifts, select_ardl, select_orders
from vindima.estimators.mar.likelihood import Likelihood

MAR11 = Mar((0.5,), (0.85,), 0.3, 0.4, 3.0)
MARX = Mar((0.3,), (0.7,), 0.5, 0.5, 3.0, beta=(1.0, -0.6), shifts=(1, -1))
X = np.random.default_rng(5).normal([2.0, -1.0], [0.6, 1.2], (800, 2))


def scipy_loglik(theta, y, x):
    """MARX(1,1,2) with shifts (1, −1), written out."""
    phi, psi, c, beta_1, beta_2, scale, df = theta
    errors = (1 + phi * psi) * y[1:-1] - phi * y[:-2] - psi * y[2:] - c
    return stats.t.logpdf(errors - beta_1 * x[2:, 0] - beta_2 * x[:-2, 1], df, scale=scale).sum()


@pytest.mark.parametrize(
    "truth",
    [
        MAR11,
        Mar((0.85,), (0.5,), 0.3, 0.4, 3.0),
        Mar((0.9, -0.5), (0.7,), -1.0, 2.0, 3.0),
        Mar((0.7,), (0.9, -0.5), 0.0, 1.0, 4.0),
        Mar((), (0.8,), 1.0, 1.0, 1.0),
        Mar((0.8,), (), 1.0, 1.0, 3.0),
    ],
    ids=lambda model: model.name,
)
def test_selection_recovers_the_orders_and_parameters(truth):
    selection = select_orders(truth.simulate(1500, seed=1), max_order=5)
    fit = selection.best
    assert selection.identified and fit.converged and fit.model.name == truth.name
    true = [*truth.phi, *truth.psi, truth.intercept, truth.scale, truth.df]
    table = fit.tidy()
    assert (np.abs(table["estimate"] - np.array(true)) < 3.5 * table["standard_error"]).all()
    assert fit.model.phi + fit.model.psi == pytest.approx(truth.phi + truth.psi, abs=0.05)


def test_the_search_recovers_a_marx_and_its_shifts():
    y = MARX.simulate(800, seed=2, x=X)
    search = search_shifts(y, X)
    assert len(search.fits) == 9 and {len(fit.residuals) for fit in search.fits.values()} == {798}
    model = search.best.model
    assert model.shifts == MARX.shifts
    assert model.phi + model.psi + model.beta == pytest.approx(MARX.phi + MARX.psi + MARX.beta, abs=0.07)


def test_selection_recovers_the_orders_of_a_marx():
    truth = Mar((0.5,), (0.8,), 0.0, 1.0, 3.0, beta=(0.3,), shifts=(0,))
    assert select_orders(truth.simulate(800, seed=3, x=X[:, 0]), X[:, 0]).best.model.name == "MARX(1,1,1)"


def test_likelihood_maximum_and_standard_errors_agree_with_scipy_and_statsmodels():
    y = MARX.simulate(800, seed=2, x=X)
    fit = fit_mar(y, X, shifts=MARX.shifts)
    theta = np.array(list(fit.parameters.values()))
    assert fit.loglik == pytest.approx(scipy_loglik(theta, y, X), abs=1e-8)
    assert optimize.minimize(lambda t: -scipy_loglik(t, y, X), theta).x == pytest.approx(theta, abs=1e-4)
    covariance = np.linalg.inv(-approx_hess(theta, scipy_loglik, args=(y, X)))
    assert fit.covariance == pytest.approx(covariance, rel=5e-3, abs=1e-7)


@pytest.mark.parametrize(("r", "s"), [(0, 0), (2, 0), (0, 2), (3, 2)])
def test_the_gradient_is_that_of_the_likelihood(r, s):
    random = np.random.default_rng(0)
    likelihood = Likelihood(random.normal(size=(60, r + s + 3)), r, s)
    theta = random.normal(0, 0.3, r + s + 4)
    numerical = optimize.approx_fprime(theta, lambda point: likelihood(point)[0])
    assert likelihood(theta)[1] == pytest.approx(numerical, abs=1e-6)


@pytest.mark.slow
def test_the_intervals_cover_the_truth_95_times_in_100():
    true = np.array([0.5, 0.85, 0.3, 0.4, 3.0])
    tables = [fit_mar(MAR11.simulate(600, seed=seed)).tidy() for seed in range(400)]
    covered = np.mean([((t["lower"] < true) & (t["upper"] > true)).to_numpy() for t in tables], axis=0)
    assert covered == pytest.approx(0.95, abs=0.04)


def test_reversing_time_swaps_lags_and_leads():
    y = MAR11.simulate(400, seed=4)
    forward, backward = fit_mar(y).model, fit_mar(y[::-1]).model
    assert backward.psi + backward.phi == pytest.approx(forward.phi + forward.psi, abs=1e-5)


def test_the_components_filter_to_the_residuals():
    y = MAR11.simulate(200, seed=4)
    fit = fit_mar(y)
    model, u, v = fit.model, fit.model.noncausal(y), fit.model.causal(y)
    assert u[:-1] - model.psi[0] * u[1:] - model.intercept == pytest.approx(fit.residuals)
    assert v[1:] - model.phi[0] * v[:-1] - model.intercept == pytest.approx(fit.residuals)


def test_the_diagnostics_agree_with_scipy_and_statsmodels():
    fit = fit_mar(MAR11.simulate(300, seed=4))
    tests = fit.diagnostics()
    assert tests["normality"].statistic == pytest.approx(stats.jarque_bera(fit.residuals).statistic)
    for name, values, fitted in (
        ("autocorrelation", fit.residuals, 2),
        ("volatility_clusters", fit.residuals**2, 0),
    ):
        expected = acorr_ljungbox(values, [12], model_df=fitted).iloc[0]
        assert (tests[name].statistic, tests[name].p_value) == pytest.approx(tuple(expected))
    assert "MAR(1,1)" in str(fit) and f"{fit.model.psi[0]:.5g}" in str(fit) and not fit.warnings


@pytest.mark.parametrize(("criterion", "theirs"), [("bic", "bic"), ("aic", "aic"), ("hq", "hqic")])
def test_the_causal_order_agrees_with_statsmodels(criterion, theirs):
    y = Mar((0.5, 0.12, 0.1), (), 0.0, 1.0, 5.0).simulate(300, seed=6)
    assert select_ardl(y, criterion=criterion).order == len(ar_select_order(y, 8, ic=theirs).ar_lags)


def test_the_ardl_finds_its_lags_and_agrees_with_statsmodels():
    y = Mar((0.6,), (), 0.0, 0.3, 4.0, beta=(1.0, 0.5), shifts=(0, -1)).simulate(800, seed=7, x=X)
    ardl = select_ardl(y, X)
    assert (ardl.order, ardl.lags) == (1, (0, 1))
    assert ardl.regression.coefficients == pytest.approx(ARDL(y, 1, X, {0: 0, 1: 1}).fit().params)


def test_gaussian_errors_are_said_to_identify_nothing():
    y = lfilter([1.0], [1.0, -1.1, 0.28], np.random.default_rng(0).normal(size=400))
    assert not select_orders(y).identified
    fit = fit_mar(y)
    assert fit.converged and any("look Gaussian" in warning for warning in fit.warnings)


def test_a_random_walk_is_refused_or_flagged_nearly_always():
    caught = 0
    for seed in range(20):
        try:
            found = fit_mar(np.random.default_rng(seed).standard_t(3, 300).cumsum()).warnings
        except EstimationError as error:
            found = [str(error)]
        caught += any("root at" in text for text in found)
    assert caught >= 17


def test_an_optimiser_that_stops_short_is_reported():
    fit = fit_mar(MAR11.simulate(300, seed=4), max_iterations=1)
    assert not fit.converged and "did not converge" in fit.summary()


Y = MAR11.simulate(100, seed=0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit_mar(np.where(np.arange(100) == 40, np.nan, Y)), "gap .* at row 40"),
        (lambda: fit_mar(np.full(100, 4.5)), "constant"),
        (lambda: fit_mar(Y[:20]), "needs 40 observations and has 20"),
        (lambda: fit_mar([]), "too short"),
        (lambda: fit_mar(np.arange(100.0), s=0), "root at one"),
        (lambda: fit_mar(np.arange(100.0)), "without error"),
        (lambda: fit_mar(1.05 ** np.arange(100) + 0.01 * Y, s=0), "root at or beyond one"),
        (lambda: fit_mar(Y, r=-1), "negative"),
        (lambda: fit_mar(Y, X), "shape"),
        (lambda: fit_mar(Y, X[:100], shifts=[1]), "shape"),
        (lambda: fit_mar(Y, np.ones(100)), "Regressor 1 is constant"),
        (lambda: fit_mar(Y, X[:100, [0, 0]]), "collinear: regressor 2"),
        (lambda: select_orders(Y[:25]), "too few"),
        (lambda: Mar((0.5,), (1.0,), 0, 1, 3), "root at or beyond one"),
        (lambda: Mar((0.5,), (0.5,), 0, 0, 3), "positive"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(EstimationError, match=cause):
        call()
