import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from vindima.errors import EstimationError
from vindima.estimators.treatments import (
    DiscreteLaw,
    NormalLaw,
    design,
    fit_frequencies,
    fit_ordered_logit,
    horvitz_thompson,
    optimal_bandwidth,
)

COIN, NORMAL = DiscreteLaw([0, 1], [0.5, 0.5]), NormalLaw(0, 1)
SOME = np.array([0, 1, 1, 0, 1, 0, 0, 1.0])


def test_equal_weights_give_the_difference_in_means_and_welchs_error():
    rng = np.random.default_rng(0)
    w, y = rng.choice([-1.0, 0.0, 1.0], 90), rng.normal(size=90)
    fit = horvitz_thompson(y, design(w, fit_frequencies(w), (1, -1)), horizon=0, proxy=False)
    assert_allclose(fit.neyman_test(0).statistic, stats.ttest_ind(y[w == 1], y[w == -1], equal_var=False)[0])


def test_the_kernel_form_is_the_published_formula():
    rng = np.random.default_rng(1)
    w, y, h, p = rng.normal(size=200), rng.normal(size=200).cumsum(), 0.3, 3
    terms = [
        (y[t] - y[t - p - 1])
        * (int(abs(w[t - p] - 0.5) <= h) - int(abs(w[t - p] + 1) <= h))
        / (stats.norm.cdf(w[t - p] + h) - stats.norm.cdf(w[t - p] - h))
        for t in range(p + 1, 200)
    ]
    fit = horvitz_thompson(
        y, design(w, NORMAL, (0.5, -1), bandwidth=h), horizon=p, normalise=False, centre="treatment"
    )
    assert_allclose(fit.effect[p], np.mean(terms))
    assert_allclose(fit.variance_bound[p], np.mean(np.square(terms)) / len(terms))


def test_normalised_weights_ignore_a_trend_that_raw_ones_take_for_an_effect():
    rng = np.random.default_rng(2)
    w, y = rng.random(300) < 0.7, rng.normal(size=300)
    wrong_law = design(w, COIN, (1, 0))
    flat, trending = (
        horvitz_thompson(series, wrong_law, horizon=5) for series in (y, y + 50 + np.arange(300))
    )
    assert_allclose([trending.effect, trending.se], [flat.effect, flat.se])
    assert horvitz_thompson(y + np.arange(300), wrong_law, horizon=5, normalise=False).effect[5] > 3
    assert [arm.fits_law for arm in wrong_law.arms()] == [False, False]
    assert_allclose([arm.mean_weight for arm in wrong_law.arms()], [2 * w.mean(), 2 - 2 * w.mean()])


def test_a_cumulated_response_is_the_change_in_the_running_sum():
    rng = np.random.default_rng(3)
    w, y = np.append(np.nan, rng.random(80) < 0.5), rng.normal(size=81)
    made = design(w, COIN, (1, 0))
    summed = horvitz_thompson(y, made, horizon=4, response="cumulated")
    assert_allclose(summed.effect, horvitz_thompson(y.cumsum(), made, horizon=4).effect)
    assert summed.tidy()["n"].to_list() == [80, 79, 78, 77, 76]


def test_estimated_probabilities_remove_the_confounding_that_frequencies_leave():
    rng = np.random.default_rng(4)
    pressure = rng.normal(size=4000)
    w = np.digitize(pressure + rng.logistic(size=4000), [-1, 1]) - 1.0
    y = 2 * pressure + 1.5 * w + rng.normal(size=4000)
    law = fit_ordered_logit(w, pressure)
    assert_allclose(law.probabilities[:, 0], special.expit(-1 - pressure), atol=0.03)
    fit, naive = (
        horvitz_thompson(y, design(w, chosen, (1, 0)), horizon=0, proxy=False)
        for chosen in (law, fit_frequencies(w))
    )
    assert abs(fit.effect[0] - 1.5) < 2 * fit.se[0] < 0.4
    assert naive.effect[0] > 2.5


def test_with_two_levels_the_ordered_logit_is_the_logit():
    rng = np.random.default_rng(5)
    x = rng.normal(5, 3, size=(200, 2))
    w = (rng.random(200) < special.expit(0.4 * (x[:, 0] - x[:, 1]))).astype(float)
    reference = sm.Logit(w[1:], sm.add_constant(x[1:])).fit(disp=False).predict()
    x[0, 1] = np.nan
    assert_allclose(fit_ordered_logit(w, x).probabilities[:, 1], [np.nan, *reference], atol=1e-5)


def test_the_neyman_test_is_conservative_when_effects_differ_by_date_and_average_zero():
    rng = np.random.default_rng(6)
    effects, noise, rejections = np.tile([2.0, -2.0], 75), rng.normal(size=150), []
    for w in rng.random((600, 150)) < 0.5:
        fit = horvitz_thompson(
            noise + effects * w, design(w, COIN, (1, 0)), horizon=0, proxy=False, normalise=False
        )
        rejections.append(fit.neyman_test(0).rejects())
    assert np.mean(rejections) < 0.035


def test_the_error_allows_for_overlapping_terms_where_the_published_bound_falls_short():
    """Y(t) = W(t) + W(t−2) has no effect at lag 1, and twice the variance that the bound allows there."""
    rng, fits = np.random.default_rng(7), []
    for w in rng.random((600, 300)) < 0.5:
        y = np.convolve(w - 0.5, [1, 0, 1])[:300]
        fits.append(horvitz_thompson(y, design(w, COIN, (1, 0)), horizon=1, proxy=False, normalise=False))
    variance = np.var([fit.effect[1] for fit in fits])
    assert variance > 1.7 * np.mean([fit.variance_bound[1] for fit in fits])
    assert_allclose(np.mean([fit.se[1] ** 2 for fit in fits]), variance, rtol=0.15)
    assert np.mean([fit.neyman_test(1).rejects() for fit in fits]) < 0.07


def test_the_bandwidth_is_the_formulas_and_shrinks_with_the_fifth_root_of_the_sample():
    """g = w³ gives B = 6w − 6w³ on each side: 2.25 at ±0.5, so 4.5. The proxy outcome is g(w) + noise."""
    rng = np.random.default_rng(8)
    for n in (5_000, 160_000):
        w = rng.normal(size=n)
        y = (w**3 + rng.normal(size=n)).cumsum()
        expected = (9 * 2 / stats.norm.pdf(0.5) / (2 * n * 4.5**2)) ** 0.2
        assert_allclose(optimal_bandwidth(y, w, NORMAL, (0.5, -0.5), horizon=0), expected, rtol=0.02)
    assert optimal_bandwidth(y[:50], w[:50], NORMAL, (0.2, -0.2), horizon=0) == 0.2


def test_an_arm_of_one_date_has_no_finite_error():
    fit = horvitz_thompson(np.arange(5.0) ** 2, design([0, 0, 1, 0, 0], COIN, (1, 0)), horizon=0)
    assert np.isinf(fit.se[0])
    assert fit.neyman_test(0).p_value == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design(SOME, DiscreteLaw([0, 1, 2], [0.4, 0.4, 0.2]), (2, 0)), "arm of 2 is empty"),
        (lambda: design(SOME, NORMAL, (3, 0), bandwidth=0.5), "window 3 ± 0.5 is empty"),
        (lambda: design(SOME, NORMAL, (1, 0), bandwidth=0.6), "at most 0.5"),
        (lambda: design(SOME, NORMAL, (1, 0)), "must be above 0"),
        (lambda: design(SOME, COIN, (1, 0), bandwidth=0.1), "takes no bandwidth"),
        (lambda: design(SOME, COIN, (1, 1)), "two different treatments"),
        (lambda: design(2 * SOME, COIN, (1, 0)), "2 is not among the law's levels"),
        (lambda: design(SOME, DiscreteLaw([0, 1], [[0.5, 0.5]] * 7 + [[0, 1]]), (1, 0)), "is 1 at row 7"),
        (lambda: design(SOME, DiscreteLaw([0, 1], [[1, 0]] + [[0.5, 0.5]] * 7), (1, 0)), "is 0 at row 0"),
        (lambda: design(np.ones(8), COIN, (1, 0)), "never varies"),
        (lambda: NormalLaw.fit([2, np.nan, 2]), "never varies"),
        (lambda: DiscreteLaw([0, 1], [0.5, 0.6]), "add up to 1"),
        (lambda: DiscreteLaw([0, 1], [1.5, -0.5]), "0 or more"),
        (lambda: design(SOME, DiscreteLaw([0, 1], [[0.5, 0.5]] * 7), (1, 0)), "8 dates and its law 7"),
        (
            lambda: horvitz_thompson(np.ones(9), design(SOME, COIN, (1, 0)), horizon=1),
            "9 dates and the treatment 8",
        ),
        (
            lambda: horvitz_thompson(SOME, design(SOME, COIN, (1, 0)), horizon=5),
            "arm of 0 is empty at horizon 5",
        ),
        (lambda: fit_ordered_logit(SOME, SOME + np.arange(8) / 20), "probabilities are 0 or 1"),
        (lambda: fit_ordered_logit(SOME, np.ones(8)), "collinear"),
    ],
)
def test_bad_input_is_refused_by_its_cause(call, cause):
    with pytest.raises(EstimationError, match=cause):
        call()
