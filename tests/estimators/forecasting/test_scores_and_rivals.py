"""Predictive distributions, their scores, the pool and the simple rivals."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg

from vindima.errors import EstimationError
from vindima.estimators.forecasting import (
    Draws,
    Gaussian,
    Mixture,
    Paths,
    brier,
    calibration,
    compound_over_year,
    crps,
    diebold_mariano,
    gaussian_ar,
    log_score,
    pool_weights,
    seasonal_ar_draws,
    survey_draws,
)


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("outcome", [1.0, -2.0, 12.0])
def test_scores_of_a_normal_match_their_closed_forms(outcome):
    z = (outcome - 1) / 2
    closed = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(Gaussian(1, 2), outcome) == pytest.approx(closed, rel=1e-3)
    assert log_score(Gaussian(1, 2), outcome) == pytest.approx(-stats.norm.logpdf(outcome, 1, 2))


def test_weighted_draws_recover_the_law_they_are_weighted_to(random):
    values = random.normal(0, 3, 100_000)
    draws = Draws.of(values, stats.norm.pdf(values, 1) / stats.norm.pdf(values, 0, 3))
    assert draws.probability(0, 2) == pytest.approx(0.6827, abs=0.01)
    assert draws.median == pytest.approx(1, abs=0.02)
    assert draws.density([0, 1, 2]) == pytest.approx(stats.norm.pdf([0, 1, 2], 1), rel=0.05)
    assert 30_000 < draws.effective_draws < 60_000
    assert np.isfinite(log_score(draws, 1e4))


def test_a_mixture_averages_probabilities_and_inverts_them():
    mixture = Mixture((Gaussian(0, 1), Gaussian(5, 2)), np.array([0.3, 0.7]))
    assert mixture.cdf(1.0) == pytest.approx(0.3 * stats.norm.cdf(1) + 0.7 * stats.norm.cdf(1, 5, 2))
    assert mixture.cdf(mixture.quantiles([0.01, 0.4, 0.9])) == pytest.approx([0.01, 0.4, 0.9], abs=1e-4)


def test_the_pool_starts_equal_and_finds_the_best_mixture(random):
    assert pool_weights(np.empty((0, 4))) == pytest.approx([0.25] * 4)
    outcomes = random.normal(np.where(random.random(3000) < 0.7, 0, 3))
    p = stats.norm.pdf(outcomes[:, None], [0, 3])
    best = optimize.minimize_scalar(
        lambda w: -np.log(p @ [w, 1 - w]).sum() - np.log(w * (1 - w)), bounds=(0, 1)
    )
    assert pool_weights(p)[0] == pytest.approx(best.x, abs=1e-4)
    assert best.x == pytest.approx(0.7, abs=0.03)


def test_diebold_mariano_is_a_paired_t_test_one_step_ahead(random):
    ours, theirs = random.random(50), random.random(50) + 0.1
    test, paired = diebold_mariano(ours, theirs), stats.ttest_rel(ours, theirs)
    assert (test.statistic, test.p_value) == pytest.approx((paired.statistic, paired.pvalue))
    assert diebold_mariano(ours, ours).p_value == 1


def test_diebold_mariano_allows_for_overlap(random):
    gaps = lfilter(np.ones(6), 1, random.normal(size=(400, 230)))
    hac = OLS(gaps[0], np.ones(230)).fit(cov_type="HAC", cov_kwds={"maxlags": 10}).tvalues[0]
    factor = np.sqrt((231 - 12 + 30 / 230) / 230)
    assert diebold_mariano(gaps[0], np.zeros(230), horizon=6).statistic == pytest.approx(hac * factor)
    assert 0.02 < np.mean([diebold_mariano(gap, np.zeros(230), horizon=6).rejects() for gap in gaps]) < 0.12


def test_calibration_tells_honest_probabilities_from_overconfident_ones(random):
    p = random.random(20_000)
    happened = random.random(20_000) < p
    assert calibration(p, happened).error < 0.015
    bold = calibration(p.round(), happened)
    assert bold.frequency == pytest.approx([0.25, 0.75], abs=0.02) and bold.forecasts.sum() == 20_000
    assert brier(p, happened).mean() == pytest.approx(1 / 6, abs=0.005)
    with pytest.raises(EstimationError, match="not percentages"):
        brier(100 * p, happened)


def test_a_spell_counts_the_months_already_outside_and_restarts_inside():
    paths = Paths(
        np.array([[9, 9, 9, 9], [9, 1, 9, 9], [9, -9, 5, 9], [1, 9, 9, 9]]).T, np.array([1, 2, 3, 4])
    )
    assert paths.spell_probability(0, 5, length=3) == pytest.approx([0, 0, 0.1, 0.5])
    assert paths.spell_probability(0, 5, length=3, so_far=1) == pytest.approx([0, 0.4, 0.4, 0.8])
    assert paths.spell_probability(0, 5, length=3, so_far=7) == pytest.approx([0.6, 0.6, 0.6, 1])
    assert paths.spell_probability(0, [np.inf, 5, 5, 5], length=3, so_far=2) == pytest.approx([0, 0, 0, 0.5])


def test_the_gaussian_ar_agrees_with_statsmodels(random):
    y = 5 + lfilter([1.0], [1.0, -1.2, 0.4], random.normal(size=200))
    theirs, ours = AutoReg(y, 2).fit().get_prediction(200, 205), gaussian_ar(y, 6)
    assert ours.mean == pytest.approx(theirs.predicted_mean)
    assert [ours.at(h).sd for h in range(1, 7)] == pytest.approx(theirs.se_mean)
    assert ours.paths(draws=20_000, seed=0).values.std(axis=1) == pytest.approx(theirs.se_mean, rel=0.02)


@pytest.mark.parametrize("anchored", [False, True])
def test_the_seasonal_model_agrees_with_statsmodels(random, anchored):
    anchor = random.normal(size=125) if anchored else np.zeros(125)
    m = lfilter(
        [1.0],
        [1.0, -0.5],
        np.sin(np.arange(125) * np.pi / 6) + np.roll(anchor, 1) + random.normal(0, 0.2, 125),
    )
    past, held = (np.roll(anchor, 1), np.full((14, 1), anchor[-1])) if anchored else (None, None)
    theirs = AutoReg(m, 1, seasonal=True, period=12, exog=past).fit().forecast(14, exog=held)
    ours = seasonal_ar_draws(m, 14, anchor=anchor if anchored else None)
    assert ours.mean(axis=1) == pytest.approx(theirs, abs=0.01)
    with pytest.raises(EstimationError, match="three years"):
        seasonal_ar_draws(m[:30], 3)


def test_survey_draws_keep_the_bias_and_covariance_of_past_errors(random):
    errors = random.normal(0.3, 1, (60, 3)).cumsum(axis=1)
    draws = survey_draws([1, 2, 3], errors, draws=50_000)
    assert draws.mean(axis=1) == pytest.approx(np.array([1, 2, 3]) + errors.mean(axis=0), abs=0.03)
    assert np.cov(draws) == pytest.approx(np.cov(errors.T, ddof=0), rel=0.03)


def test_the_base_effect_is_the_change_of_the_price_level_over_a_year(random):
    known, future = random.normal(0.4, 0.3, 30), random.normal(0.4, 0.3, 18)
    prices = np.cumprod(1 + np.concatenate([known, future]) / 100)
    expected = 100 * (prices[30:] / prices[18:-12] - 1)
    assert compound_over_year(known, future[:, None]).values[:, 0] == pytest.approx(expected)
