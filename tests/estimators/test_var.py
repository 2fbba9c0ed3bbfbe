import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.diagnostic import breaks_cusumolsresid, het_arch

from vindima.errors import EstimationError
from vindima.estimators.var import (
    autocorrelation_test,
    break_test,
    fit_var,
    fluctuation_test,
    heteroskedasticity_test,
    normality_test,
    portmanteau_test,
    select_lags,
    simulate_var,
)

MATRICES = np.array(
    [[[0.5, 0.1, 0], [0.2, 0.4, 0], [0, 0.3, 0.6]], [[0.2, 0, 0], [0, -0.3, 0.1], [0.1, 0, 0]]]
)
IMPACT = np.array([[1, 0, 0], [0.5, 1, 0], [-0.3, 0.2, 0.7]])
TESTS = {
    "portmanteau": portmanteau_test,
    "autocorrelation": autocorrelation_test,
    "heteroskedasticity": heteroskedasticity_test,
    "normality": normality_test,
    "fluctuation": fluctuation_test,
    "break": lambda var: break_test(var, 100),
}


def series(errors):
    return simulate_var(MATRICES, np.zeros((2, 3)), 1 + errors @ IMPACT.T)[..., 22:, :]


@pytest.fixture(scope="module")
def y():
    return series(np.random.default_rng(0).normal(size=(220, 3)))


@pytest.mark.parametrize(("lags", "terms"), [(1, 0), (2, 0), (3, 2)])
def test_the_fit_agrees_with_statsmodels(y, lags, terms):
    w = np.random.default_rng(1).normal(size=(len(y) + 5, terms))
    past, future = (w[:-5], w[-5:]) if terms else (None, None)
    ours, theirs = fit_var(y, lags, exogenous=past), sm.tsa.VAR(y, exog=past).fit(lags)
    assert ours.matrices == pytest.approx(theirs.coefs)
    assert ours.intercept == pytest.approx(theirs.intercept)
    assert ours.covariance == pytest.approx(theirs.sigma_u)
    assert ours.roots == pytest.approx(np.sort(1 / np.abs(theirs.roots))[::-1])
    assert ours.impulse_responses(12) == pytest.approx(theirs.irf(12).orth_irfs)
    assert ours.forecast(5, exogenous=future) == pytest.approx(theirs.forecast(y[-lags:], 5, future))


def test_the_criteria_agree_with_statsmodels_and_find_the_true_order(y):
    ours, theirs = select_lags(y, 5), sm.tsa.VAR(y).select_order(5)
    for criterion in ("aic", "bic", "hqic"):
        assert getattr(ours, criterion) == pytest.approx(theirs.ics[criterion][1:])
    assert ours.best("hqic") == 2


def test_structural_shocks_are_uncorrelated_and_unit_shocks_are_one(y):
    var = fit_var(y, 2)
    assert np.corrcoef((var.residuals @ var.contemporaneous.T).T) == pytest.approx(np.eye(3), abs=1e-12)
    assert np.diag(var.impulse_responses(0, unit=True)[0]) == pytest.approx(1)


def test_portmanteau_and_normality_agree_with_statsmodels(y):
    var, theirs = fit_var(y, 2), sm.tsa.VAR(y).fit(2)
    for ours, other in (
        (portmanteau_test(var), theirs.test_whiteness(12, adjusted=True)),
        (normality_test(var), theirs.test_normality()),
    ):
        assert (ours.statistic, ours.p_value) == pytest.approx((other.test_statistic, other.pvalue))


def test_the_break_test_is_wilks_test_of_the_interactions(y):
    var = fit_var(y, 2)
    x = var.regression.x
    model = MANOVA(y[2:], np.hstack([x, x * (np.arange(2, len(y)) >= 100)[:, None]]))
    wilks = model.mv_test([("break", np.eye(14)[7:])]).results["break"]["stat"].loc["Wilks' lambda"]
    ours = break_test(var, 100)
    assert (ours.statistic, ours.p_value) == pytest.approx((wilks["F Value"], wilks["Pr > F"]))


def test_on_one_series_the_tests_are_the_familiar_ones(y):
    var = fit_var(y[:, :1], 2)
    ols = sm.OLS(var.regression.y[:, 0], var.regression.x).fit()
    godfrey = sm.stats.acorr_breusch_godfrey(ols, nlags=3, result_object=False)
    assert autocorrelation_test(var, lags=3).p_value == pytest.approx(godfrey[3])
    assert heteroskedasticity_test(var, lags=2).p_value == pytest.approx(
        het_arch(ols.resid, 2, result_object=False)[1]
    )
    assert fluctuation_test(var).p_value == pytest.approx(breaks_cusumolsresid(ols.resid)[1])


def test_the_tests_seldom_reject_a_true_model():
    fits = [fit_var(y, 2) for y in series(np.random.default_rng(2).normal(size=(200, 220, 3)))]
    rates = {name: np.mean([test(var).rejects() for var in fits]) for name, test in TESTS.items()}
    assert max(rates.values()) < 0.1, rates


@pytest.mark.parametrize("name", TESTS)
def test_each_test_finds_its_fault(name):
    rng = np.random.default_rng(3)
    errors, t = rng.normal(size=(220, 3)), np.arange(220)[:, None]
    if name == "fluctuation":  # the lags absorb most of a shift in the mean, so it needs a long sample
        errors, t = rng.normal(size=(3000, 3)), np.arange(3000)[:, None]
    faulty = {
        "portmanteau": errors + 0.8 * np.roll(errors, 6, axis=0),
        "autocorrelation": errors + 0.95 * np.roll(errors, 1, axis=0),
        "heteroskedasticity": errors * np.where(t // 20 % 3, 1, 5),
        "normality": errors**3,
        "fluctuation": errors + 0.6 * (t > 1500),
        "break": errors + 3 * (t > 120),
    }
    assert TESTS[name](fit_var(series(faulty[name]), 2)).rejects(0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y[:10], "9 coefficients an equation, and only 8 periods"),
        (lambda y: np.column_stack([y[:, :2], y[:, 0] - y[:, 1]]), r"collinear: c \(lag 1\)"),
        (lambda y: np.column_stack([y[2:, :2], y[:-2, 0]]), "collinear: c is an exact"),
        (lambda y: np.where(y == y[7, 1], np.nan, y), "gap or an infinite value at row 7"),
    ],
)
def test_bad_series_are_refused_by_name(y, change, message):
    with pytest.raises(EstimationError, match=message):
        fit_var(change(y), 2, names="abc")


def test_a_break_too_near_the_end_is_refused(y):
    with pytest.raises(EstimationError, match="7 periods on each side"):
        break_test(fit_var(y, 2), len(y) - 3)
