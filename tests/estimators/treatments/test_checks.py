import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from vindima.estimators import treatments
from vindima.estimators.projections import lag_columns, local_projections

BETA = lfilter([1.0, 0.5], [1.0, -0.6], np.eye(5)[0])


def outcome(rng, effect):
    return lfilter([1.0, 0.5], [1.0, -0.6], effect) + lfilter(
        [1.0], [1.0, -0.6], rng.normal(size=len(effect))
    )


def additivity(y, w):
    design = treatments.design(w, treatments.fit_frequencies(w), (1, -1))
    weighted = treatments.horvitz_thompson(y, design, horizon=4)
    return treatments.additivity(
        design, weighted, local_projections(y, w, lag_columns(np.column_stack([w, y]), 1), horizons=4)
    )


def test_with_additive_effects_and_true_shocks_all_the_methods_recover_the_same_coefficients():
    rng, n = np.random.default_rng(0), 60_000
    w, signs = rng.normal(size=n), rng.choice([-1.0, 0.0, 1.0], n)
    y, y_of_signs = outcome(rng, w), outcome(rng, signs)
    past = lag_columns(np.column_stack([w, y]), 1)
    normal, thirds = treatments.NormalLaw(0, 1), treatments.DiscreteLaw([-1, 0, 1], [1 / 3] * 3)
    h = treatments.optimal_bandwidth(y, w, normal, (1, -1), horizon=4)
    windows, arms = (
        treatments.design(w, normal, (1, -1), bandwidth=h),
        treatments.design(signs, thirds, (1, -1)),
    )
    found = {
        "lp": local_projections(y, w, past, horizons=4).effect,
        "lp_iv": treatments.instrumented_projections(y, w, w + rng.normal(size=n), past, horizon=4).effect,
        "svar": treatments.svar_responses(np.column_stack([w, y]), lags=1, horizon=4, draws=1).responses[
            :, 1
        ],
    }
    for proxy, normalise in ((False, False), (True, False), (True, True)):
        options = {"horizon": 4, "proxy": proxy, "normalise": normalise}
        found[f"ht {options}"] = treatments.horvitz_thompson(y_of_signs, arms, **options).effect / 2
        found[f"kernel {options}"] = treatments.horvitz_thompson(y, windows, **options).effect / 2
    for method, effects in found.items():
        assert_allclose(effects, BETA, atol=0.06, err_msg=method)


@pytest.mark.parametrize("kind", ["normal", "fat tails", "mostly zero"])
def test_a_true_shock_is_seldom_called_predictable(kind):
    rng, rejections = np.random.default_rng(1), []
    for _ in range(300):
        w = rng.standard_t(2.5 if kind == "fat tails" else 200, 150)
        w *= rng.random(150) < (0.2 if kind == "mostly zero" else 1)
        past = lag_columns(np.column_stack([w, outcome(rng, w), rng.normal(size=150).cumsum()]), 2)
        rejections.append(treatments.predictability_test(w, past).rejects())
    assert np.mean(rejections) < 0.08


def test_a_treatment_that_follows_the_past_is_called_predictable():
    rng = np.random.default_rng(2)
    x = rng.normal(size=200)
    w = 0.4 * np.roll(x, 1) + rng.normal(size=200)
    test = treatments.predictability_test(w, lag_columns(x, 2))
    assert test.p_value < 0.001
    assert test.distribution == "chi2(2)"


def test_additive_effects_are_seldom_rejected():
    rng, p_values = np.random.default_rng(3), []
    for w in rng.choice([-3.0, -1.0, 0.0, 1.0, 3.0], (300, 200), p=[0.05, 0.07, 0.76, 0.07, 0.05]):
        check = additivity(outcome(rng, w), w)
        p_values.append([*check.p_values, check.joint_test().p_value])
    assert (np.mean(np.array(p_values) < 0.05, axis=0) < 0.08).all()


def test_effects_that_level_off_are_not_additive():
    rng = np.random.default_rng(4)
    w = rng.choice([-3.0, -1.0, 0.0, 1.0, 3.0], 600)
    check = additivity(outcome(rng, np.sign(w)), w)
    assert check.joint_test().p_value < 1e-6
    assert_allclose([check.nonparametric[0], check.additive[0]], [2, 0.8], atol=0.3)
